/* Each stage of a split has a pass of its own over the group's draws. Their logs come
 * from log_all_ordinary(), since log_all() lets one element affect another's rounding.
 */
#include "dirmult/tree/split.h"
#include "dirmult/tree/fit.h"

#include "numerics/variates.h"
#include "numerics/vectors.h"

#include <float.h>

enum { TRIAL_COST = 100, BETA_COST = 40 };
/* A hull that needs more trials than this, on average, is placed afresh. */
static const double MOST_TRIALS = 3;
/* The right child is the near one, unless the log odds of its share pass this. */
static const double LOPSIDED = 2;
static const double LARGEST_LOGIT = 600;

/* The envelope on an interval. It falls from the higher end at the tangent's
 * rate, or is flat if the tangent nearly is. */
typedef struct {
  double start, direction, length, top, scale, mass;
  bool is_flat;
} hull_piece;

/* The near child takes p, which is seldom close to 1, so 1 - p is accurate. */
typedef struct {
  const tree_node *near, *far;
  const portion *whole;
  portion *near_part, *far_part;
  double logit, width; /* about where the density of logit p peaks */
  double log_total;    /* of the density's integral */
  hull_piece piece[2];
} split;

static ALWAYS_INLINE portion part_of(const dirmult_tree *tree, const tree_node *child,
                                     const portion *whole, double p, double log_p) {
  const double x = whole->x + log_p;
  const double s = whole->s * p;
  return (portion){x, s, whole->share * p, tree_value(tree, child, x, s)};
}

typedef struct {
  double p, height, slope;
} tangent;

/* One child's factor in the log density of its share p, with its slope in log p. */
static ALWAYS_INLINE tangent factor_at(const dirmult_tree *tree, const tree_node *child,
                                       const portion *whole, double p, double log_p) {
  const double x = whole->x + log_p;
  const tree_place place = tree_locate(tree, child, x, whole->s * p);
  double slope = 0;
  const double value =
      polynomial_with_slope(&place.panel->value, place.position, &slope);
  return (tangent){p, (child->shape - 1) * log_p + (value + place.line * x),
                   child->shape - 1 + slope * place.stretch + place.line};
}

/* `share` is p and then 1 - p. */
static ALWAYS_INLINE tangent tangent_at(const dirmult_tree *tree, const split *at,
                                        const double *share, const double *log_share) {
  const tangent near = factor_at(tree, at->near, at->whole, share[0], log_share[0]);
  const tangent far = factor_at(tree, at->far, at->whole, share[1], log_share[1]);
  return (tangent){near.p, near.height + far.height,
                   (near.slope * far.p - far.slope * near.p) / (near.p * far.p)};
}

/* Its mass is filled in later. */
static ALWAYS_INLINE hull_piece piece_under(tangent line, double from, double to) {
  hull_piece piece = {.length = to - from};
  piece.start = line.slope > 0 ? to : from;
  piece.direction = line.slope > 0 ? -1 : 1;
  piece.top = line.height + line.slope * (piece.start - line.p);
  piece.is_flat = fabs(line.slope) * piece.length < 1;
  piece.scale = piece.is_flat ? piece.length : 1 / fabs(line.slope);
  return piece;
}

/* The density of p is log-concave, so every tangent lies above it. The two masses add
 * up to the expected number of trials. */
static void build_hulls(const dirmult_tree *tree, split *at, int32_t size) {
  double odds[TREE_GROUP] = {0};
  double share[4 * TREE_GROUP];
  double log_share[4 * TREE_GROUP];
  tangent line[2 * TREE_GROUP];
  double top[2 * TREE_GROUP];
  for (int64_t i = 0; i < size; i++) {
    odds[i] = clamp(at[i].logit, -LARGEST_LOGIT, LARGEST_LOGIT);
  }
  exp_all(odds, odds, size);
  for (int64_t i = 0; i < size; i++) {
    const double spread = 1 + clamp(at[i].width, 1e-10, 1.5);
    const double below = 1 / (odds[i] + spread);
    const double above = 1 / (odds[i] * spread + 1);
    share[4 * i] = odds[i] * below;
    share[4 * i + 1] = spread * below;
    share[4 * i + 2] = odds[i] * spread * above;
    share[4 * i + 3] = above;
  }
  log_all_ordinary(share, log_share, 4 * size);
  for (int64_t i = 0; i < size; i++) {
    line[2 * i] = tangent_at(tree, &at[i], share + 4 * i, log_share + 4 * i);
    line[2 * i + 1] =
        tangent_at(tree, &at[i], share + 4 * i + 2, log_share + 4 * i + 2);
  }
  for (int64_t i = 0; i < size; i++) {
    const tangent a = line[2 * i];
    const tangent b = line[2 * i + 1];
    const double gap = b.height - a.height - b.slope * (b.p - a.p);
    const double meet =
        a.slope > b.slope ? clamp(a.p + gap / (a.slope - b.slope), a.p, b.p) : a.p;
    at[i].piece[0] = piece_under(a, 0, meet);
    at[i].piece[1] = piece_under(b, meet, 1);
    top[2 * i] = at[i].piece[0].top - at[i].log_total;
    top[2 * i + 1] = at[i].piece[1].top - at[i].log_total;
  }
  exp_all(top, top, 2 * size);
  for (int64_t i = 0; i < size; i++) {
    at[i].piece[0].mass = top[2 * i] * at[i].piece[0].scale;
    at[i].piece[1].mass = top[2 * i + 1] * at[i].piece[1].scale;
  }
}

static double mass_of(const split *at) { return at->piece[0].mass + at->piece[1].mass; }

/* Writes p and 1 - p. Returns the bar that their log density must pass. */
static ALWAYS_INLINE double propose(const split *at, stream *source, double *share) {
  const hull_piece *const own =
      &at->piece[draw_uniform(source) * mass_of(at) > at->piece[0].mass];
  const double fall = own->is_flat ? 0 : draw_exponential(source);
  const double distance = own->scale * (own->is_flat ? draw_uniform(source) : fall);
  const double p = own->start + own->direction * distance;
  const bool is_inside = distance < own->length && p >= DBL_MIN && p < 1;
  share[0] = is_inside ? p : 0.5;
  share[1] = 1 - share[0];
  return is_inside ? own->top - fall - draw_exponential(source) : INFINITY;
}

static void split_under_hulls(const descent *walk, const split *splits) {
  int32_t waiting[TREE_GROUP] = {0};
  double share[2 * TREE_GROUP];
  double log_share[2 * TREE_GROUP];
  double bar[TREE_GROUP];
  int32_t size = walk->group->size;
  for (int32_t i = 0; i < size; i++) {
    waiting[i] = i;
  }
  while (size > 0 && worker_charge(walk->self, (int64_t)TRIAL_COST * size)) {
    for (int64_t i = 0; i < size; i++) {
      bar[i] =
          propose(&splits[waiting[i]], &walk->group->source[waiting[i]], share + 2 * i);
    }
    log_all_ordinary(share, log_share, 2 * size);
    int32_t rejected = 0;
    for (int64_t i = 0; i < size; i++) {
      const split *const at = &splits[waiting[i]];
      const double log_p = log_share[2 * i];
      const double log_q = log_share[2 * i + 1];
      *at->near_part = part_of(walk->tree, at->near, at->whole, share[2 * i], log_p);
      *at->far_part = part_of(walk->tree, at->far, at->whole, share[2 * i + 1], log_q);
      const double height = (at->near->shape - 1) * log_p +
                            (at->far->shape - 1) * log_q +
                            (at->near_part->value + at->far_part->value);
      waiting[rejected] = waiting[i];
      rejected += !(height > bar[i]);
    }
    size = rejected;
  }
}

static double quadratic_at(const double term[3], double u) {
  return term[0] + (term[1] + term[2] * u) * u;
}

static void place_afresh(const descent *walk, const tree_node *node, split *at,
                         bool is_left_near) {
  const double sign = is_left_near ? 1 : -1;
  const tree_peak peak =
      tree_find_peak(walk->tree, node, at->whole->x, sign * at->logit);
  at->logit = sign * peak.logit;
  at->width = 1 / sqrt(peak.curvature);
  build_hulls(walk->tree, at, 1);
  if (!(mass_of(at) > 0 && mass_of(at) < 1e6)) {
    worker_halt(walk->self, RUN_UNRESOLVED);
  }
}

static void split_log_concave(const descent *walk, const tree_node *node,
                              const portion *whole, portion part[2][TREE_GROUP]) {
  const dirmult_tree *const tree = walk->tree;
  const tree_node *const child[2] = {&tree->node[node->left], &tree->node[node->right]};
  const int32_t size = walk->group->size;
  split at[TREE_GROUP];
  for (int32_t i = 0; i < size; i++) {
    const tree_place place = tree_locate(tree, node, whole[i].x, whole[i].s);
    const double logit = quadratic_at(place.panel->peak, place.position);
    const bool is_right_near = logit > -LOPSIDED;
    at[i].near = child[is_right_near];
    at[i].far = child[!is_right_near];
    at[i].whole = &whole[i];
    at[i].near_part = &part[is_right_near][i];
    at[i].far_part = &part[!is_right_near][i];
    at[i].logit = is_right_near ? -logit : logit;
    at[i].width = quadratic_at(place.panel->width, place.position);
    at[i].log_total = whole[i].value + node->log_beta;
  }
  build_hulls(tree, at, size);
  for (int32_t i = 0; i < size; i++) {
    if (!(mass_of(&at[i]) > 0 && mass_of(&at[i]) < MOST_TRIALS)) {
      place_afresh(walk, node, &at[i], at[i].near_part == &part[0][i]);
    }
  }
  split_under_hulls(walk, at);
}

/* The empty columns' share q has a factor q^(shape - 1), which is not
 * log-concave below shape 1. The other factor is, and it falls with q. */
static void split_off_empty(const descent *walk, const tree_node *node,
                            const portion *whole, portion part[2][TREE_GROUP]) {
  const tree_node *const filled = &walk->tree->node[node->left];
  const double shape = walk->tree->node[node->right].shape;
  for (int32_t i = 0; i < walk->group->size; i++) {
    stream *const source = &walk->group->source[i];
    const tangent line = factor_at(walk->tree, filled, &whole[i], 1, 0);
    const double rate = line.slope < 1 ? 0 : line.slope;
    while (worker_charge(walk->self, TRIAL_COST)) {
      const double q = rate > 0 ? draw_gamma(source, shape) / rate
                                : exp(-draw_exponential(source) / shape);
      if (q < 1) {
        const double log_p = log1p(-q);
        part[0][i] = part_of(walk->tree, filled, &whole[i], 1 - q, log_p);
        part[1][i] = (portion){.share = whole[i].share * q};
        const double height = (filled->shape - 1) * log_p + part[0][i].value;
        if (line.height - rate * q - height < draw_exponential(source)) {
          break;
        }
      }
    }
  }
}

/* With no count above 1 below it, a node splits by a beta, whatever its sum. */
static void split_by_beta(const descent *walk, const tree_node *node,
                          const portion *whole, portion part[2][TREE_GROUP]) {
  const gamma_law left = gamma_with_shape(walk->tree->node[node->left].shape);
  const gamma_law right = gamma_with_shape(walk->tree->node[node->right].shape);
  for (int32_t i = 0; i < walk->group->size; i++) {
    const double a = draw_gamma_law(&walk->group->source[i], &left);
    const double b = draw_gamma_law(&walk->group->source[i], &right);
    part[0][i] = (portion){.share = whole[i].share * (a / (a + b))};
    part[1][i] = (portion){.share = whole[i].share * (b / (a + b))};
  }
  worker_charge(walk->self, (int64_t)BETA_COST * walk->group->size);
}

void tree_split(const descent *walk, const tree_node *node, const portion *whole,
                portion part[2][TREE_GROUP]) {
  if (node->trials == 0) {
    split_by_beta(walk, node, whole, part);
  } else if (walk->tree->node[node->right].shape < 1) {
    split_off_empty(walk, node, whole, part);
  } else {
    split_log_concave(walk, node, whole, part);
  }
}
