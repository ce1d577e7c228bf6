/* The single-site update and its bounds: Berthelsen, Breyer and Roberts,
 * sections 6.1 and 6.2.
 *
 * The odds of state 0 at a site are a likelihood ratio times a factor that
 * depends on the neighbours and the transition matrix, but not on the site. So
 * the paper's extremes over all counts are found once an update, basin by basin,
 * and the cost falls from the cube of the length to the length. */
#include "hmm/paths.h"
#include "hmm/updates.h"
#include "numerics/arithmetic.h"

#include <string.h>

enum { NO_NEIGHBOUR = 2, SITE_COST = 12, BASIN_COST = 30 };

/* By the states before and after the site. */
typedef struct {
  double factor[3][3];
} neighbour_odds;

static neighbour_odds odds_of(const double *gamma) {
  const hmm_transition t = hmm_transition_of(gamma);
  const double before[3] = {t.q[0][0] / t.q[0][1], t.q[1][0] / t.q[1][1],
                            t.q[1][0] / t.q[0][1]};
  const double after[3] = {t.q[0][0] / t.q[1][0], t.q[0][1] / t.q[1][1], 1};
  neighbour_odds odds;
  for (int32_t i = 0; i < 3; i++) {
    for (int32_t j = 0; j < 3; j++) {
      odds.factor[i][j] = before[i] * after[j];
    }
  }
  return odds;
}

static uint8_t draw_site(const hmm_chain *chain, int64_t s, double factor) {
  const double *const p = chain->model->likelihood + 2 * s;
  return chain->odds[s] * p[1] >= p[0] * factor;
}

static int32_t neighbour(const hmm_chain *chain, const uint8_t *path, int32_t s) {
  return s < 0 || s == chain->model->length ? NO_NEIGHBOUR : path[s];
}

static void move_carried(hmm_chain *chain) {
  double gamma[HMM_COUNTS];
  count_set_carried_gammas(&chain->set, gamma);
  const neighbour_odds odds = odds_of(gamma);
  uint8_t *const path = chain->path;
  for (int32_t s = 0; s < chain->model->length; s++) {
    path[s] = draw_site(
        chain, s,
        odds.factor[neighbour(chain, path, s - 1)][neighbour(chain, path, s + 1)]);
  }
  hmm_count_path(chain);
}

static void find_extremes(const count_set *set, neighbour_odds *least,
                          neighbour_odds *most) {
  for (int32_t row = 0; row < set->size; row++) {
    double gamma[HMM_COUNTS];
    count_set_basin_gammas(set, row, gamma);
    const neighbour_odds odds = odds_of(gamma);
    for (int32_t i = 0; i < 3; i++) {
      for (int32_t j = 0; j < 3; j++) {
        const double factor = odds.factor[i][j];
        least->factor[i][j] = row == 0 ? factor : smaller(least->factor[i][j], factor);
        most->factor[i][j] = row == 0 ? factor : larger(most->factor[i][j], factor);
      }
    }
  }
}

static void bound_site(hmm_chain *chain, int32_t s, const neighbour_odds *least,
                       const neighbour_odds *most) {
  double low = INFINITY;
  double high = 0;
  for (int32_t i = neighbour(chain, chain->lowest, s - 1);
       i <= neighbour(chain, chain->highest, s - 1); i++) {
    for (int32_t j = neighbour(chain, chain->lowest, s + 1);
         j <= neighbour(chain, chain->highest, s + 1); j++) {
      low = smaller(low, least->factor[i][j]);
      high = larger(high, most->factor[i][j]);
    }
  }
  chain->lowest[s] = draw_site(chain, s, high);
  chain->highest[s] = draw_site(chain, s, low);
}

static void bound_counts(hmm_chain *chain) {
  count_set *const set = &chain->set;
  memset(set->low, 0, HMM_COUNTS * sizeof *set->low);
  memset(set->high, 0, HMM_COUNTS * sizeof *set->high);
  for (int32_t s = 0; s < chain->model->length; s++) {
    const int32_t first = neighbour(chain, chain->lowest, s - 1);
    const int32_t last = neighbour(chain, chain->highest, s - 1);
    const bool is_sure = first == last && chain->lowest[s] == chain->highest[s];
    for (int32_t before = first; before <= last; before++) {
      for (int32_t state = chain->lowest[s]; state <= chain->highest[s]; state++) {
        const int32_t k = (before == state ? STAYS : ENTRIES) + state;
        set->high[k]++;
        set->low[k] += is_sure;
      }
    }
  }
}

static void reset(void *workspace, tracking tracked) {
  hmm_chain *const chain = workspace;
  count_set_reset(chain, tracked);
  memset(chain->lowest, 0, (size_t)chain->model->length);
  memset(chain->highest, 1, (size_t)chain->model->length);
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  hmm_chain *const chain = workspace;
  count_set *const set = &chain->set;
  (void)position;
  hmm_draw_randomness(chain, key, self);
  if (count_set_has_carried(set)) {
    move_carried(chain);
  }
  if (count_set_has_bounds(set)) {
    if (!count_set_list_basins(set, self)) {
      reset(chain, set->tracked);
      return;
    }
    neighbour_odds least = {0};
    neighbour_odds most = {0};
    find_extremes(set, &least, &most);
    for (int32_t s = 0; s < chain->model->length; s++) {
      bound_site(chain, s, &least, &most);
    }
    bound_counts(chain);
    worker_charge(self, BASIN_COST * (int64_t)set->size);
  }
  worker_charge(self, SITE_COST * (int64_t)chain->model->length);
}

static void adopt(void *workspace) {
  hmm_chain *const chain = workspace;
  memcpy(chain->path, chain->lowest, (size_t)chain->model->length);
  hmm_count_path(chain);
}

/* The counts' bounds are equal only when every site is decided. */
const chain_ops hmm_site_ops = {.reset = reset,
                                .update = update,
                                .coalesced = count_set_coalesced,
                                .adopt = adopt,
                                .emit = hmm_emit,
                                .place = hmm_place,
                                .observe = hmm_observe};
