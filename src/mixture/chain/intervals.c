/* The interval bounds of Berthelsen, Breyer and Roberts, section 4.1. */
#include "mixture/chain/intervals.h"
#include "numerics/arithmetic.h"

#include <string.h>

enum { OFFER_COST = 10, GREEDY_COST = 16 };

/* Widens the bounds past any rounding error in the sums that they bound. */
static const double MARGIN = 1 + 1e-11;

/* `side` is 1 for the concave envelope above, and -1 for the convex one below. */
static void add_corner(gamma_envelope *envelope, double count, double value,
                       double side) {
  double *const x = envelope->count;
  double *const y = envelope->value;
  int32_t size = envelope->size;
  if (size > 0 && x[size - 1] == count) {
    return;
  }
  while (size > 1 && side * ((value - y[size - 1]) * (x[size - 1] - x[size - 2]) -
                             (y[size - 1] - y[size - 2]) * (count - x[size - 1])) >=
                         0) {
    size--;
  }
  x[size] = count;
  y[size] = value;
  envelope->size = size + 1;
}

static void draw_envelope(gamma_envelope *envelope, const gamma_steps *gamma,
                          int32_t low, int32_t high, double side) {
  envelope->size = 0;
  for (int32_t level = gamma->level_of[low]; level <= gamma->level_of[high]; level++) {
    add_corner(envelope, more(gamma->first[level], low), gamma->value[level], side);
    add_corner(envelope, fewer(gamma->first[level + 1] - 1, high), gamma->value[level],
               side);
  }
}

/* The extreme of sum_j p_j G_j over the `size` later components, when `spare`
 * counts are shared among them above their lower bounds. Each goes where the
 * envelope is steepest (side 1) or flattest (side -1). */
static double greedy_sum(gamma_envelope *envelope, const double *p, int32_t size,
                         double spare, double side, worker *self) {
  double sum = 0;
  for (int32_t j = 0; j < size; j++) {
    envelope[j].used = 0;
    sum += p[j] * envelope[j].value[0];
  }
  while (spare > 0 && worker_charge(self, GREEDY_COST * (int64_t)size)) {
    gamma_envelope *best = NULL;
    double best_gain = 0;
    for (int32_t j = 0; j < size; j++) {
      const gamma_envelope *const next = &envelope[j];
      const int32_t at = next->used;
      if (at + 1 < next->size) {
        const double gain = p[j] * (next->value[at + 1] - next->value[at]) /
                            (next->count[at + 1] - next->count[at]);
        if (best == NULL || side * gain > side * best_gain) {
          best = &envelope[j];
          best_gain = gain;
        }
      }
    }
    if (best == NULL) {
      break;
    }
    const double taken =
        smaller(spare, best->count[best->used + 1] - best->count[best->used]);
    sum += best_gain * taken;
    spare -= taken;
    best->used++;
  }
  return sum;
}

typedef enum { NEVER, SOMETIMES, ALWAYS } verdict;

static verdict judge(const mixture_chain *chain, int32_t k, double claim, double least,
                     double most) {
  if (claim * chain->least_gamma[k] > most * MARGIN) {
    return ALWAYS;
  }
  return claim * chain->most_gamma[k] * MARGIN > least ? SOMETIMES : NEVER;
}

static verdict judge_tightly(mixture_chain *chain, int32_t k, double claim,
                             const double *p, worker *self) {
  const count_set *const set = &chain->set;
  const int32_t later = set->space.width - k - 1;
  double most_spare = set->space.total;
  double least_spare = set->space.total;
  for (int32_t j = 0; j < set->space.width; j++) {
    most_spare -= set->low[j];
    least_spare -= j <= k ? set->high[j] : set->low[j];
  }
  return judge(
      chain, k, claim,
      greedy_sum(chain->below + k + 1, p + k + 1, later, least_spare, -1, self),
      greedy_sum(chain->above + k + 1, p + k + 1, later, most_spare, 1, self));
}

/* Returns the component of observation s, or -1 if the bounds leave it open. */
static inline int32_t bound_observation(mixture_chain *chain, int32_t s, bool tightly,
                                        worker *self) {
  const int32_t r = chain->set.space.width;
  const double *const p = chain->model->likelihood + (int64_t)s * r;
  const double *const claim = chain->claim + (int64_t)s * r;
  for (int32_t k = r - 1; k > 0; k--) {
    chain->least_later[k - 1] = chain->least_later[k] + p[k] * chain->least_gamma[k];
    chain->most_later[k - 1] = chain->most_later[k] + p[k] * chain->most_gamma[k];
  }
  bool is_decided = true;
  for (int32_t k = 0;; k++) {
    verdict takes = k == r - 1 ? ALWAYS
                               : judge(chain, k, claim[k], chain->least_later[k],
                                       chain->most_later[k]);
    if (takes == SOMETIMES && tightly) {
      takes = judge_tightly(chain, k, claim[k], p, self);
    }
    chain->possible[k] += takes != NEVER;
    if (takes == ALWAYS) {
      return is_decided ? k : -1;
    }
    is_decided = is_decided && takes == NEVER;
  }
}

int32_t mixture_decide(mixture_chain *chain, int32_t size, int32_t *sure, bool tightly,
                       worker *self) {
  const int32_t r = chain->set.space.width;
  int32_t *const order = chain->observations;
  int32_t open = 0;
  memset(chain->possible, 0, (size_t)r * sizeof *chain->possible);
  for (int32_t i = 0; i < size && worker_charge(self, OFFER_COST * (int64_t)r); i++) {
    const int32_t s = order[i];
    const int32_t component = bound_observation(chain, s, tightly, self);
    if (component >= 0) {
      sure[component]++;
    } else {
      order[i] = order[open];
      order[open++] = s;
    }
  }
  return open;
}

void mixture_move_intervals(mixture_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  for (int32_t k = 0; k < set->space.width; k++) {
    chain->sure[k] = 0;
    chain->least_gamma[k] = gamma_steps_at(&set->gamma[k], set->low[k]);
    chain->most_gamma[k] = gamma_steps_at(&set->gamma[k], set->high[k]);
    draw_envelope(&chain->above[k], &set->gamma[k], set->low[k], set->high[k], 1);
    draw_envelope(&chain->below[k], &set->gamma[k], set->low[k], set->high[k], -1);
  }
  mixture_decide(chain, set->space.total, chain->sure, true, self);
  memcpy(set->low, chain->sure, (size_t)set->space.width * sizeof *set->low);
  memcpy(set->high, chain->possible, (size_t)set->space.width * sizeof *set->high);
}
