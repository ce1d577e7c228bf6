/* The proportions given the concentration: each node splits its sum in two. */
#include "dirmult/tree.h"
#include "numerics/variates.h"

enum { TRIAL_COST = 120, EMPTY_COST = 40 };
/* A hull that needs more trials than this, on average, is placed afresh. */
static const double MOST_TRIALS = 3;

/* What a node has been given: s = e^x, a `share` of the whole, and R(x). */
typedef struct {
  double x, s, share, value;
} portion;

/* The near child takes p, which is seldom close to 1, so 1 - p is accurate. */
typedef struct {
  const dirmult_tree *tree;
  const tree_node *near, *far;
  portion whole;
} split;

static ALWAYS_INLINE portion part_of(const split *at, const tree_node *child, double p,
                                     double log_p) {
  const double x = at->whole.x + log_p;
  const double s = at->whole.s * p;
  return (portion){x, s, at->whole.share * p, tree_value(at->tree, child, x, s)};
}

typedef struct {
  double p, height, slope;
} tangent;

/* One child's factor in the log density of its share p. */
static ALWAYS_INLINE tangent factor_at(const split *at, const tree_node *child,
                                       double p) {
  const double log_p = log(p);
  const double x = at->whole.x + log_p;
  const tree_place place = tree_locate(at->tree, child, x, at->whole.s * p);
  double slope = 0;
  const double value =
      polynomial_with_slope(&place.panel->value, place.position, &slope);
  return (tangent){p, (child->shape - 1) * log_p + (value + place.line * x),
                   (child->shape - 1 + slope * place.stretch + place.line) / p};
}

static ALWAYS_INLINE tangent tangent_at(const split *at, double odds) {
  const double q = 1 / (1 + odds);
  const tangent near = factor_at(at, at->near, odds * q);
  const tangent far = factor_at(at, at->far, q);
  return (tangent){near.p, near.height + far.height, near.slope - far.slope};
}

/* The envelope on an interval. It falls from the higher end at the tangent's
 * rate, or is flat if the tangent nearly is. */
typedef struct {
  double start, direction, length, top, scale, mass;
  bool is_flat;
} hull_piece;

static ALWAYS_INLINE hull_piece piece_under(tangent line, double from, double to,
                                            double log_total) {
  hull_piece piece = {.length = to - from};
  piece.start = line.slope > 0 ? to : from;
  piece.direction = line.slope > 0 ? -1 : 1;
  piece.top = line.height + line.slope * (piece.start - line.p);
  piece.is_flat = fabs(line.slope) * piece.length < 1;
  piece.scale = piece.is_flat ? piece.length : 1 / fabs(line.slope);
  piece.mass = exp(piece.top - log_total) * piece.scale;
  return piece;
}

/* The density of p is log-concave, so every tangent lies above it. Returns the
 * expected number of trials. */
static double build_hull(const split *at, double logit, double width, double log_total,
                         hull_piece piece[2]) {
  const double odds = exp(logit);
  const double spread = 1 + clamp(width, 1e-10, 1.5);
  const tangent a = tangent_at(at, odds / spread);
  const tangent b = tangent_at(at, odds * spread);
  const double gap = b.height - a.height - b.slope * (b.p - a.p);
  const double meet =
      a.slope > b.slope ? clamp(a.p + gap / (a.slope - b.slope), a.p, b.p) : a.p;
  piece[0] = piece_under(a, 0, meet, log_total);
  piece[1] = piece_under(b, meet, 1, log_total);
  return piece[0].mass + piece[1].mass;
}

static void split_under_hull(const split *at, const hull_piece piece[2], portion *near,
                             portion *far, stream *source, worker *self) {
  const double total = piece[0].mass + piece[1].mass;
  if (!(total > 0 && total < 1e6)) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  while (worker_charge(self, TRIAL_COST)) {
    const hull_piece *const own = &piece[draw_uniform(source) * total > piece[0].mass];
    const double fall = own->is_flat ? 0 : draw_exponential(source);
    const double distance = own->scale * (own->is_flat ? draw_uniform(source) : fall);
    const double p = own->start + own->direction * distance;
    if (distance >= own->length || p <= 0 || p >= 1) {
      continue;
    }
    const double log_p = log(p);
    const double log_q = log(1 - p);
    *near = part_of(at, at->near, p, log_p);
    *far = part_of(at, at->far, 1 - p, log_q);
    const double height = (at->near->shape - 1) * log_p + (at->far->shape - 1) * log_q +
                          (near->value + far->value);
    if (own->top - fall - height < draw_exponential(source)) {
      return;
    }
  }
}

static double quadratic_at(const double term[3], double u) {
  return term[0] + (term[1] + term[2] * u) * u;
}

static void split_log_concave(const dirmult_tree *tree, const tree_node *node,
                              portion whole, portion part[2], stream *source,
                              worker *self) {
  const tree_place place = tree_locate(tree, node, whole.x, whole.s);
  const double logit = quadratic_at(place.panel->peak, place.position);
  const double width = quadratic_at(place.panel->width, place.position);
  const bool is_left_far = logit > 0;
  const split at = {tree, &tree->node[is_left_far ? node->right : node->left],
                    &tree->node[is_left_far ? node->left : node->right], whole};
  const double log_total = whole.value + node->log_beta;
  hull_piece piece[2];
  if (!(build_hull(&at, -fabs(logit), width, log_total, piece) < MOST_TRIALS)) {
    const tree_peak peak = tree_find_peak(tree, node, whole.x, logit);
    build_hull(&at, is_left_far ? -peak.logit : peak.logit, 1 / sqrt(peak.curvature),
               log_total, piece);
  }
  split_under_hull(&at, piece, &part[is_left_far], &part[!is_left_far], source, self);
}

/* The empty columns' share q has a factor q^(shape - 1), which is not
 * log-concave below shape 1. The other factor is, and it falls with q. */
static void split_off_empty(const dirmult_tree *tree, const tree_node *node,
                            portion whole, portion part[2], stream *source,
                            worker *self) {
  const split at = {tree, &tree->node[node->right], &tree->node[node->left], whole};
  const tangent line = factor_at(&at, at.far, 1);
  const double rate = line.slope < 1 ? 0 : line.slope;
  while (worker_charge(self, TRIAL_COST)) {
    const double q = rate > 0 ? draw_gamma(source, at.near->shape) / rate
                              : exp(-draw_exponential(source) / at.near->shape);
    if (q < 1) {
      const double log_p = log1p(-q);
      part[0] = part_of(&at, at.far, 1 - q, log_p);
      part[1].share = whole.share * q;
      const double height = (at.far->shape - 1) * log_p + part[0].value;
      if (line.height - rate * q - height < draw_exponential(source)) {
        return;
      }
    }
  }
}

typedef struct {
  const dirmult_tree *tree;
  double *proportions;
  int64_t stride;
  stream *source;
  worker *self;
} descent;

/* The empty columns divide their share by a Dirichlet. Logs keep tiny
 * shapes from underflowing all together. */
static void share_among_empty(const descent *walk, int32_t first, int32_t columns,
                              double share) {
  const int32_t *const order = walk->tree->order;
  double top = -INFINITY;
  for (int32_t i = first; i < first + columns; i++) {
    const double log_part = draw_log_gamma(walk->source, walk->tree->delta[i]);
    walk->proportions[order[i] * walk->stride] = log_part;
    top = larger(top, log_part);
  }
  double sum = 0;
  for (int32_t i = first; i < first + columns; i++) {
    double *const part = &walk->proportions[order[i] * walk->stride];
    *part = exp(*part - top);
    sum += *part;
  }
  for (int32_t i = first; i < first + columns; i++) {
    walk->proportions[order[i] * walk->stride] *= share / sum;
  }
  worker_charge(walk->self, (int64_t)EMPTY_COST * columns);
}

/* The depth is the log of the number of columns. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void descend(const descent *walk, const tree_node *node, int32_t first,
                    portion whole) {
  const dirmult_tree *const tree = walk->tree;
  if (node->columns == 1) {
    walk->proportions[tree->order[first] * walk->stride] = whole.share;
    return;
  }
  if (node->left == TREE_LEAF) {
    share_among_empty(walk, first, node->columns, whole.share);
    return;
  }
  const tree_node *const left = &tree->node[node->left];
  const tree_node *const right = &tree->node[node->right];
  portion part[2] = {0};
  if (node->trials == 0) {
    const double a = draw_gamma(walk->source, left->shape);
    const double b = draw_gamma(walk->source, right->shape);
    part[0].share = whole.share * (a / (a + b));
    part[1].share = whole.share * (b / (a + b));
    worker_charge(walk->self, EMPTY_COST);
  } else if (right->shape < 1) {
    split_off_empty(tree, node, whole, part, walk->source, walk->self);
  } else {
    split_log_concave(tree, node, whole, part, walk->source, walk->self);
  }
  if (!worker_halted(walk->self)) {
    descend(walk, left, first, part[0]);
    descend(walk, right, first + left->columns, part[1]);
  }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): written through the descent */
void tree_draw(const dirmult_tree *tree, double log_omega, double *proportions,
               int64_t stride, stream *source, worker *self) {
  const tree_node *const root = &tree->node[tree->nodes - 1];
  const double x =
      clamp(log_omega, -600, smaller(root->high + TREE_STRAIGHT_AFTER, 600));
  const double s = exp(x);
  const descent walk = {tree, proportions, stride, source, self};
  descend(&walk, root, 0, (portion){x, s, 1, tree_value(tree, root, x, s)});
}
