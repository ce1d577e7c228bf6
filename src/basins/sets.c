#include "basins/sets.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

enum { COUNT_COST = 3, BASIN_COST = 3 };

static size_t row_bytes(const count_set *set) {
  return (size_t)set->space.width * sizeof(int32_t);
}

count_set count_set_of(count_space space) {
  count_set set = {.space = space};
  set.gamma = SCRATCH(gamma_steps, space.width);
  for (int32_t k = 0; k < space.width; k++) {
    set.gamma[k] = gamma_steps_of(space.total);
  }
  set.low = SCRATCH_ZEROS(int32_t, space.width);
  set.high = SCRATCH_ZEROS(int32_t, space.width);
  set.carried = SCRATCH_ZEROS(int32_t, space.width);
  set.choice = SCRATCH_ZEROS(int32_t, space.width);
  set.list = SCRATCH(int32_t, (int64_t)space.capacity * space.width);
  set.slot = SCRATCH(int32_t, 2 * (int64_t)space.capacity);
  return set;
}

void count_set_reset(void *chain, tracking tracked) {
  count_set *const set = chain;
  set->tracked = tracked;
  set->is_exact = false;
  for (int32_t k = 0; k < set->space.width; k++) {
    set->low[k] = 0;
    set->high[k] = set->space.total;
  }
}

bool count_set_coalesced(const void *chain) {
  const count_set *const set = chain;
  return memcmp(set->low, set->high, row_bytes(set)) == 0;
}

void count_set_adopt(void *chain) {
  count_set *const set = chain;
  memcpy(set->carried, set->low, row_bytes(set));
}

void count_set_draw_gammas(count_set *set, stream_key key, worker *self) {
  for (int32_t k = 0; k < set->space.width; k++) {
    const int32_t largest = more(count_set_has_bounds(set) ? set->high[k] : 0,
                                 count_set_has_carried(set) ? set->carried[k] : 0);
    gamma_steps_draw(&set->gamma[k], set->space.prior[k], largest, key_child(key, k));
    worker_charge(self, 100 + COUNT_COST * (int64_t)largest);
  }
}

/* The least and the most that the counts can add up to, given the levels chosen
 * so far, and the range of the count before. */
typedef struct {
  int64_t least, most;
  int32_t last_low, last_high;
} partial_basin;

static bool list_from(count_set *set, int32_t k, partial_basin so_far, worker *self) {
  if (k == set->space.width) {
    if (set->size == set->space.capacity) {
      return false;
    }
    memcpy(count_set_row(set, set->size++), set->choice, row_bytes(set));
    return worker_charge(self, BASIN_COST * (int64_t)k);
  }
  const gamma_steps *const gamma = &set->gamma[k];
  const int64_t others_least = so_far.least - set->low[k];
  const int64_t others_most = so_far.most - set->high[k];
  int32_t from =
      (int32_t)clamp((double)(set->space.total - others_most), set->low[k], INT32_MAX);
  int32_t to =
      (int32_t)clamp((double)(set->space.total - others_least), -1, set->high[k]);
  const bool is_paired = k == 1 && set->space.first_two_agree;
  if (is_paired) {
    from = more(from, so_far.last_low - 1);
    to = fewer(to, so_far.last_high + 1);
  }
  while (from <= to) {
    const int32_t level = gamma->level_of[from];
    const int32_t last = fewer(gamma->first[level + 1] - 1, to);
    partial_basin next = {others_least + from, others_most + last, from, last};
    if (is_paired) {
      next.least += more(0, from - 1 - so_far.last_low);
      next.most -= more(0, so_far.last_high - (last + 1));
    }
    set->choice[k] = level;
    if (!list_from(set, k + 1, next, self)) {
      return false;
    }
    from = last + 1;
  }
  return true;
}

static bool list_basins_of_box(count_set *set, worker *self) {
  partial_basin whole = {0};
  for (int32_t k = 0; k < set->space.width; k++) {
    whole.least += set->low[k];
    whole.most += set->high[k];
  }
  set->size = 0;
  return list_from(set, 0, whole, self);
}

/* Replaces the listed states by their basins, without repeats. */
static void list_basins_of_states(count_set *set, worker *self) {
  const int32_t states = set->size;
  const uint32_t slots = 2 * (uint32_t)states;
  memset(set->slot, -1, slots * sizeof *set->slot);
  set->size = 0;
  for (int32_t row = 0;
       row < states && worker_charge(self, BASIN_COST * (int64_t)set->space.width);
       row++) {
    const int32_t *const state = count_set_row(set, row);
    int32_t *const basin = count_set_row(set, set->size);
    uint64_t hash = 0;
    for (int32_t k = 0; k < set->space.width; k++) {
      basin[k] = set->gamma[k].level_of[state[k]];
      hash = (hash + (uint64_t)basin[k]) * GOLDEN_GAMMA;
    }
    uint32_t at = (uint32_t)(scramble(hash) % slots);
    while (set->slot[at] >= 0 &&
           memcmp(count_set_row(set, set->slot[at]), basin, row_bytes(set)) != 0) {
      at = (at + 1) % slots;
    }
    if (set->slot[at] < 0) {
      set->slot[at] = set->size++;
    }
  }
}

bool count_set_list_basins(count_set *set, worker *self) {
  if (!set->is_exact) {
    return list_basins_of_box(set, self);
  }
  list_basins_of_states(set, self);
  return !worker_halted(self);
}

void count_set_basin_gammas(const count_set *set, int32_t row, double *gamma) {
  for (int32_t k = 0; k < set->space.width; k++) {
    gamma[k] = set->gamma[k].value[count_set_row(set, row)[k]];
  }
}

void count_set_carried_gammas(const count_set *set, double *gamma) {
  for (int32_t k = 0; k < set->space.width; k++) {
    gamma[k] = gamma_steps_at(&set->gamma[k], set->carried[k]);
  }
}

void count_set_enclose(count_set *set) {
  set->is_exact = true;
  memcpy(set->low, set->list, row_bytes(set));
  memcpy(set->high, set->list, row_bytes(set));
  for (int32_t row = 1; row < set->size; row++) {
    for (int32_t k = 0; k < set->space.width; k++) {
      set->low[k] = fewer(set->low[k], count_set_row(set, row)[k]);
      set->high[k] = more(set->high[k], count_set_row(set, row)[k]);
    }
  }
}

int64_t count_set_record_size(const count_set *set, int32_t rows) {
  return 1 + (int64_t)set->space.width * (3 + (int64_t)set->space.total + 1 + rows);
}

double *count_set_observe(const count_set *set, int32_t rows, double *record) {
  *record++ = set->is_exact ? set->size : 0;
  for (int32_t k = 0; k < set->space.width; k++) {
    const gamma_steps *const gamma = &set->gamma[k];
    *record++ = set->low[k];
    *record++ = set->high[k];
    *record++ = set->carried[k];
    for (int32_t count = 0; count <= set->space.total; count++) {
      *record++ =
          count < gamma->first[gamma->levels] ? gamma_steps_at(gamma, count) : NAN;
    }
    for (int32_t row = 0; row < rows; row++) {
      *record++ =
          set->is_exact && row < set->size ? (double)count_set_row(set, row)[k] : NAN;
    }
  }
  return record;
}
