/* The left child takes p and the right one q = 1 - p. Both are carried, since either
 * may be too small to get by subtraction. Each stage has its own loop over the group,
 * so that the processor can overlap the draws. */
#include "dirmult/tree/hull.h"

#include "dirmult/tree/lanes.h"
#include "numerics/variates.h"

enum { HULL_COST = 40, TRIAL_COST = 30, VECTORS = TREE_GROUP / LANES };
/* Limits on a hull's waste: it is placed afresh past the first, and fails past the
 * second. A well placed one has about 1. */
static const double POOR_WASTE = 2.3, HOPELESS_WASTE = 14;
static const double LARGEST_LOGIT = 600, SHORTEST_SIDE = 1e-290, STEEP_CLIMB = 0.5;
/* A hull's side is steepened to fall by this much more, so that none is flat. */
static const double LEAST_FALL = 1e-3;

typedef struct {
  const dirmult_tree *tree;
  const tree_node *node, *left, *right;
} family;

/* A point of the density of p, where the node's sum is s = e^x. */
typedef struct {
  reals x, s, p, q, log_p, log_q;
  reals height, slope; /* of the log density */
} point;

LANEWISE void evaluate(const family *at, point *on, int32_t size, bool wants_slope) {
  tree_places left[VECTORS];
  tree_places right[VECTORS];
  for (int32_t v = 0; v < size; v++) {
    left[v] = tree_locate(at->tree, at->left, on[v].x + on[v].log_p, on[v].s * on[v].p);
    right[v] =
        tree_locate(at->tree, at->right, on[v].x + on[v].log_q, on[v].s * on[v].q);
  }
  const double power_a = at->left->shape - 1;
  const double power_b = at->right->shape - 1;
  for (int32_t v = 0; v < size; v++) {
    const lane_curve a = tree_curve_at(&left[v]);
    const lane_curve b = tree_curve_at(&right[v]);
    on[v].height =
        (power_a * on[v].log_p + power_b * on[v].log_q) + (a.value + b.value);
    if (wants_slope) {
      on[v].slope = ((power_a + a.first) * on[v].q - (power_b + b.first) * on[v].p) /
                    (on[v].p * on[v].q);
    }
  }
}

/* About where, and how widely, the density of logit p peaks. */
typedef struct {
  reals x, s, logit, width;
} guess;

/* The tangents about one width from the peak, to the `side` -1 or 1. */
LANEWISE void find_tangents(const family *at, const guess *peak, double side, point *on,
                            int32_t size) {
  reals logit[VECTORS];
  reals odds[VECTORS];
  for (int32_t v = 0; v < size; v++) {
    const reals width = within(peak[v].width, 1e-10, 1.5);
    logit[v] = within(peak[v].logit + side * width / (1 + width / 2), -LARGEST_LOGIT,
                      LARGEST_LOGIT);
  }
  for (int32_t v = 0; v < size; v++) {
    odds[v] = lanes_exp(logit[v]);
  }
  for (int32_t v = 0; v < size; v++) {
    on[v].x = peak[v].x;
    on[v].s = peak[v].s;
    on[v].q = 1 / (1 + odds[v]);
    on[v].p = odds[v] * on[v].q;
  }
  for (int32_t v = 0; v < size; v++) {
    on[v].log_q = lanes_log(on[v].q);
    on[v].log_p = logit[v] + on[v].log_q;
  }
  evaluate(at, on, size, true);
}

/* The hull peaks at (p, q), and has a slope and a mass below that point and above. */
typedef struct {
  reals p, q, top, slope[2], mass[2];
  reals waste; /* a bound on the log of the expected number of trials */
} hull;

/* A tangent that would `climb` a little from its point to the outer end is replaced by
 * its top. As the only tangent, it would fall too slowly towards the other end. */
LANEWISE void level_gentle(point *on, reals climb) {
  const lane_flags is_gentle = (climb > 0) & (climb <= STEEP_CLIMB);
  on->height += if_else(is_gentle, climb, every(0));
  on->slope = if_else(is_gentle, every(0), on->slope);
}

/* Every tangent lies above a log-concave density, and the chord between the two lies
 * below. If both tangents rise, or both fall, the hull peaks at that end. */
LANEWISE void join_tangents(point *a, point *b, hull *built) {
  const reals under_chord = at_most(a->height, b->height);
  level_gentle(a, -a->slope * a->p);
  level_gentle(b, b->slope * b->q);
  const lane_flags only_falls = a->slope < 0;
  const lane_flags only_rises = (b->slope > 0) & ~only_falls;
  const reals apart = b->p * a->q - a->p * b->q;
  const reals meet = (b->height - a->height - b->slope * apart) / (a->slope - b->slope);
  const reals between = at_most(at_least(meet, every(0)), apart);
  const reals shift = if_else(only_falls, -a->p, if_else(only_rises, a->q, between));
  const reals by_a = a->height + a->slope * shift;
  const reals by_b = b->height + b->slope * (shift - apart);
  built->p = a->p + shift;
  built->q = a->q - shift;
  built->top = LEAST_FALL + if_else(only_falls, by_a,
                                    if_else(only_rises, by_b, at_least(by_a, by_b)));
  const reals length[2] = {at_least(built->p, every(SHORTEST_SIDE)),
                           at_least(built->q, every(SHORTEST_SIDE))};
  const reals slope[2] = {if_else(only_rises, b->slope, a->slope),
                          if_else(only_falls, a->slope, b->slope)};
  UNROLL
  for (int32_t side = 0; side < 2; side++) {
    const reals rate = lanes_abs(slope[side]) + LEAST_FALL / length[side];
    built->slope[side] = side == 0 ? rate : -rate;
    built->mass[side] = (1 - lanes_exp(-rate * length[side])) / rate;
  }
  built->waste =
      built->top - under_chord + lanes_log((built->mass[0] + built->mass[1]) / apart);
}

LANE_TARGET static void build_hulls(const family *at, guess *peak, hull *built,
                                    int32_t size) {
  point on[2][VECTORS];
  for (int32_t side = 0; side < 2; side++) {
    find_tangents(at, peak, 2 * side - 1, on[side], size);
  }
  for (int32_t v = 0; v < size; v++) {
    join_tangents(&on[0][v], &on[1][v], &built[v]);
  }
}

LANEWISE double quadratic_at(const double term[3], double u) {
  return term[0] + (term[1] + term[2] * u) * u;
}

LANEWISE guess guess_from_panels(const family *at, reals x, reals s) {
  const tree_places place = tree_locate(at->tree, at->node, x, s);
  double logit[LANES];
  double width[LANES];
  FOR_EACH_LANE(lane) {
    logit[lane] = quadratic_at(place.panel[lane]->peak, place.position[lane]);
    width[lane] = quadratic_at(place.panel[lane]->width, place.position[lane]);
  }
  return (guess){x, s, load(logit), load(width)};
}

/* Where the panels' guess was poor, a search for the peak takes its place. */
LANEWISE void mend_hull(const family *at, guess *peak, hull *built, worker *self) {
  const lane_flags is_poor = ~(built->waste < POOR_WASTE);
  if (!any(is_poor)) {
    return;
  }
  const tree_peaks found =
      tree_find_peaks(at->tree, at->node, peak->x, peak->s, peak->logit);
  peak->logit = if_else(is_poor, found.logit, peak->logit);
  peak->width = if_else(is_poor, 1 / lanes_sqrt(found.curvature), peak->width);
  build_hulls(at, peak, built, 1);
  if (any(~(built->waste < HOPELESS_WASTE))) {
    worker_halt(self, RUN_UNRESOLVED);
  }
}

LANEWISE int32_t vectors_for(int32_t size) { return (size + LANES - 1) / LANES; }

LANEWISE void cover_group(const descent *walk, const family *at, const portions *whole,
                          hull *built) {
  const int32_t size = walk->group->size;
  guess peak[VECTORS];
  for (int32_t i = 0; i < size; i += LANES) {
    const reals share = load_rest(whole->share + i, size - i);
    peak[i / LANES] = guess_from_panels(at, load_rest(whole->x + i, size - i),
                                        share * load_rest(walk->omega + i, size - i));
  }
  build_hulls(at, peak, built, vectors_for(size));
  for (int32_t v = 0; v < vectors_for(size); v++) {
    mend_hull(at, &peak[v], &built[v], walk->self);
  }
  worker_charge(walk->self, (int64_t)HULL_COST * size);
}

/* One round of proposals, for the draws that still wait. */
typedef struct {
  uint32_t size, draw[TREE_GROUP];
  point on[VECTORS];
  reals mass[VECTORS]; /* of the hull, from its peak to the proposal, with a sign */
  reals bar[VECTORS];  /* that the log density must pass */
} trials;

/* Starts each proposal at its hull's peak. Lanes past the last draw repeat it. */
LANEWISE void draw_variates(const descent *walk, const portions *whole,
                            const hull *built, trials *round) {
  double mass = 0;
  double depth = 0;
  uint32_t draw = 0;
  for (uint32_t i = 0; i < round->size || i % LANES != 0; i++) {
    draw = i < round->size ? round->draw[i] : draw;
    const hull *const own = &built[draw / LANES];
    const uint32_t lane = draw % LANES;
    if (i < round->size) {
      stream *const source = &walk->group->source[draw];
      const double below = own->mass[0][lane];
      mass = draw_uniform(source) * (below + own->mass[1][lane]) - below;
      depth = draw_exponential(source);
    }
    point *const on = &round->on[i / LANES];
    on->x[i % LANES] = whole->x[draw];
    on->s[i % LANES] = whole->share[draw] * walk->omega[draw];
    on->p[i % LANES] = own->p[lane];
    on->q[i % LANES] = own->q[lane];
    on->slope[i % LANES] = own->slope[mass > 0][lane];
    round->mass[i / LANES][i % LANES] = mass;
    round->bar[i / LANES][i % LANES] = own->top[lane] - depth;
  }
}

/* Moves each proposal down its hull, by inverting the distribution function. */
LANEWISE void slide(trials *round, int32_t size) {
  point *const on = round->on;
  for (int32_t v = 0; v < size; v++) {
    const reals height = 1 + round->mass[v] * on[v].slope;
    const reals log_height = lanes_log(height);
    on[v].p += log_height / on[v].slope;
    on[v].q -= log_height / on[v].slope;
    const lane_flags is_inside = (height > 0) & (on[v].p > 0) & (on[v].q > 0);
    round->bar[v] = if_else(is_inside, round->bar[v] + log_height, every(INFINITY));
  }
  for (int32_t v = 0; v < size; v++) {
    on[v].log_p = lanes_log(on[v].p);
    on[v].log_q = lanes_log(on[v].q);
  }
}

/* Writes every proposal, and leaves waiting the draws whose one is rejected. */
LANEWISE void settle(trials *round, const portions *whole, portions part[2]) {
  uint32_t rejected = 0;
  for (uint32_t i = 0; i < round->size; i++) {
    const uint32_t draw = round->draw[i];
    const point *const on = &round->on[i / LANES];
    const uint32_t lane = i % LANES;
    part[0].x[draw] = on->x[lane] + on->log_p[lane];
    part[1].x[draw] = on->x[lane] + on->log_q[lane];
    part[0].share[draw] = whole->share[draw] * on->p[lane];
    part[1].share[draw] = whole->share[draw] * on->q[lane];
    round->draw[rejected] = draw;
    rejected += !(on->height[lane] > round->bar[i / LANES][lane]);
  }
  round->size = rejected;
}

LANEWISE void split_under_hulls_lanes(const descent *walk, const tree_node *node,
                                      const portions *whole, portions part[2]) {
  const dirmult_tree *const tree = walk->tree;
  const family at = {tree, node, &tree->node[node->left], &tree->node[node->right]};
  hull built[VECTORS];
  cover_group(walk, &at, whole, built);
  trials round;
  round.size = (uint32_t)walk->group->size;
  for (uint32_t i = 0; i < TREE_GROUP; i++) {
    round.draw[i] = i;
  }
  while (round.size > 0 &&
         worker_charge(walk->self, (int64_t)TRIAL_COST * round.size)) {
    const int32_t vectors = vectors_for((int32_t)round.size);
    draw_variates(walk, whole, built, &round);
    slide(&round, vectors);
    evaluate(&at, round.on, vectors, false);
    settle(&round, whole, part);
  }
}

EXPORT_LANES(split_under_hulls,
             (const descent *walk, const tree_node *node, const portions *whole,
              portions part[2]),
             (walk, node, whole, part))
