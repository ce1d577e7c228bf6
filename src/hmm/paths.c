#include "hmm/paths.h"

#include "base/compiler.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

#include <stddef.h>

enum { SITE_COST = 12, LANES_COST = 20 };

/* Two doubles, which every processor that R runs on handles at once. Filtering
 * is a chain of dependent divisions, so several pairs are kept in flight. */
typedef double pair __attribute__((vector_size(16)));
typedef int64_t pair_mask __attribute__((vector_size(16)));
enum { PAIRS = HMM_LANES / 2 };

typedef struct {
  pair q[2][2];
} pair_transition;

typedef struct {
  /* Counted downwards, as true is -1: the sites, stays and ends in state 1. */
  pair_mask in_second, second_stays, ends;
} pair_counts;

static ALWAYS_INLINE void filter(const hmm_model *model, const pair_transition *lane,
                                 pair *filtered, const int32_t pairs) {
  pair ahead[PAIRS][2];
  for (int32_t i = 0; i < pairs; i++) {
    ahead[i][0] = lane[i].q[1][0]; /* the stationary law, up to a constant */
    ahead[i][1] = lane[i].q[0][1];
  }
  for (int64_t s = 0; s < model->length; s++) {
    UNROLL
    for (int32_t i = 0; i < pairs; i++, filtered += 2) {
      const pair first = ahead[i][0] * model->likelihood[2 * s];
      const pair second = ahead[i][1] * model->likelihood[2 * s + 1];
      const pair scale = 1 / (first + second);
      filtered[0] = first;
      filtered[1] = second;
      ahead[i][0] = (first * lane[i].q[0][0] + second * lane[i].q[1][0]) * scale;
      ahead[i][1] = (first * lane[i].q[0][1] + second * lane[i].q[1][1]) * scale;
    }
  }
}

/* Leaves the first lane's path in chain->path. */
static ALWAYS_INLINE void sample_backwards(hmm_chain *chain,
                                           const pair_transition *lane,
                                           pair_counts *counts, const int32_t pairs) {
  const int64_t last = chain->model->length - 1;
  const pair *filtered = (const pair *)chain->filtered + 2 * last * pairs;
  pair_mask next[PAIRS];
  for (int64_t i = 0; i < pairs; i++) {
    next[i] = (pair_mask)(chain->odds[last] * filtered[2 * i + 1] >= filtered[2 * i]);
    counts[i].in_second = counts[i].ends = next[i];
    counts[i].second_stays = next[i] & 0;
  }
  chain->path[last] = next[0][0] != 0;
  for (int64_t s = last - 1; s >= 0; s--) {
    filtered -= 2 * (int64_t)pairs;
    UNROLL
    for (int64_t i = 0; i < pairs; i++) {
      const pair first = filtered[2 * i];
      const pair second = filtered[2 * i + 1] * chain->odds[s];
      const pair_mask before_first =
          (pair_mask)(second * lane[i].q[1][0] >= first * lane[i].q[0][0]);
      const pair_mask before_second =
          (pair_mask)(second * lane[i].q[1][1] >= first * lane[i].q[0][1]);
      const pair_mask stays = next[i] & before_second;
      next[i] = stays | (~next[i] & before_first);
      counts[i].second_stays += stays;
      counts[i].in_second += next[i];
    }
    chain->path[s] = next[0][0] != 0;
  }
  for (int32_t i = 0; i < pairs; i++) {
    counts[i].ends += next[i];
  }
}

static void set_lane(pair_transition *lane, int32_t number,
                     const hmm_transition *transition) {
  for (int32_t i = 0; i < 2; i++) {
    for (int32_t j = 0; j < 2; j++) {
      lane[number / 2].q[i][j][number % 2] = transition->q[i][j];
    }
  }
}

/* Runs of the two states alternate, so the ends tell how many the first has. */
static void get_lane(const pair_counts *lanes, int32_t number, int32_t length,
                     int32_t *counts) {
  const pair_counts *const own = &lanes[number / 2];
  const int32_t in_second = (int32_t)-own->in_second[number % 2];
  counts[STAYS + 1] = (int32_t)-own->second_stays[number % 2];
  counts[ENTRIES + 1] = in_second - counts[STAYS + 1];
  counts[ENTRIES] = counts[ENTRIES + 1] + 1 + (int32_t)own->ends[number % 2];
  counts[STAYS] = length - in_second - counts[ENTRIES];
}

static void draw_paths(hmm_chain *chain, const pair_transition *lane,
                       pair_counts *counts, bool is_one_pair, worker *self) {
  pair *const filtered = (pair *)chain->filtered;
  if (is_one_pair) {
    filter(chain->model, lane, filtered, 1);
    sample_backwards(chain, lane, counts, 1);
  } else {
    filter(chain->model, lane, filtered, PAIRS);
    sample_backwards(chain, lane, counts, PAIRS);
  }
  worker_charge(self,
                (is_one_pair ? SITE_COST : LANES_COST) * (int64_t)chain->model->length);
}

void hmm_draw_path(hmm_chain *chain, const hmm_transition *transition, worker *self) {
  pair_transition lane[PAIRS] = {0};
  pair_counts counts[PAIRS];
  set_lane(lane, 0, transition);
  set_lane(lane, 1, transition);
  draw_paths(chain, lane, counts, true, self);
}

void hmm_move_basins(hmm_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  for (int32_t row = 0; row < set->size && !worker_halted(self); row += HMM_LANES) {
    const int32_t used = fewer(set->size - row, HMM_LANES);
    pair_transition lane[PAIRS] = {0};
    pair_counts counts[PAIRS];
    for (int32_t i = 0; i < HMM_LANES; i++) {
      double gamma[HMM_COUNTS];
      count_set_basin_gammas(set, row + fewer(i, used - 1), gamma);
      const hmm_transition transition = hmm_transition_of(gamma);
      set_lane(lane, i, &transition);
    }
    draw_paths(chain, lane, counts, used <= 2, self);
    for (int32_t i = 0; i < used; i++) {
      get_lane(counts, i, chain->model->length, count_set_row(set, row + i));
    }
  }
  count_set_enclose(set);
}

/* The transition matrix given the counts, then a path given that matrix. */
bool hmm_emit(void *workspace, stream_key key, int64_t row, worker *self) {
  hmm_chain *const chain = workspace;
  const hmm_model *const model = chain->model;
  stream source = stream_open(key);
  double gamma[HMM_COUNTS];
  for (int32_t k = 0; k < HMM_COUNTS; k++) {
    gamma[k] = draw_gamma(&source, chain->set.space.prior[k] + chain->set.carried[k]);
  }
  const hmm_transition transition = hmm_transition_of(gamma);
  model->transition[row] = transition.q[0][0];
  model->transition[row + model->rows] = transition.q[1][1];
  if (model->states != NULL) {
    hmm_draw_odds(chain, &source, self);
    hmm_draw_path(chain, &transition, self);
    for (int32_t s = 0; s < model->length; s++) {
      model->states[row + model->rows * s] = chain->path[s] + 1;
    }
  }
  return true;
}
