#include "mixture/chain/chain.h"

#include "base/scratch.h"
#include "mixture/chain/intervals.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

#include <string.h>

enum { CLAIM_COST = 4, ALLOCATION_COST = 2, FEW_BASINS = 12, RECURSION_DEPTH = 32 };

/* Intervals have stalled when they shrink by less than this, as a log. */
static const double LEAST_SHRINKAGE = 0.03;

static gamma_envelope *envelopes_of(const count_space *space) {
  gamma_envelope *const envelope = SCRATCH_ZEROS(gamma_envelope, space->width);
  for (int32_t k = 0; k < space->width; k++) {
    envelope[k].count = SCRATCH(double, space->total + 1);
    envelope[k].value = SCRATCH(double, space->total + 1);
  }
  return envelope;
}

mixture_chain *mixture_chain_of(const mixture_model *model) {
  const int32_t r = model->space.width;
  mixture_chain *const chain = SCRATCH_ZEROS(mixture_chain, 1);
  chain->set = count_set_of(model->space);
  chain->model = model;
  chain->claim = SCRATCH_ZEROS(double, (int64_t)r * model->space.total);
  chain->gamma = SCRATCH_ZEROS(double, r);
  chain->least_gamma = SCRATCH_ZEROS(double, r);
  chain->most_gamma = SCRATCH_ZEROS(double, r);
  chain->least_later = SCRATCH_ZEROS(double, r);
  chain->most_later = SCRATCH_ZEROS(double, r);
  chain->above = envelopes_of(&model->space);
  chain->below = envelopes_of(&model->space);
  chain->sure = SCRATCH_ZEROS(int32_t, (int64_t)RECURSION_DEPTH * r);
  chain->possible = SCRATCH_ZEROS(int32_t, r);
  chain->observations = SCRATCH(int32_t, model->space.total);
  for (int32_t s = 0; s < model->space.total; s++) {
    chain->observations[s] = s;
  }
  return chain;
}

static void draw_claims(mixture_chain *chain, stream_key key, worker *self) {
  const int32_t r = chain->set.space.width;
  stream source = stream_open(key_child(key, r));
  for (int64_t s = 0;
       s < chain->set.space.total && worker_charge(self, CLAIM_COST * (int64_t)r);
       s++) {
    for (int64_t at = s * r; at < (s + 1) * r - 1; at++) {
      const double u = draw_uniform(&source);
      chain->claim[at] = chain->model->likelihood[at] * ((1 - u) / u);
    }
  }
}

/* Adds the first `size` observations to `counts`, by the gammas in chain->gamma. */
static void allocate(const mixture_chain *chain, int32_t size, int32_t *restrict counts,
                     worker *self) {
  const int32_t r = chain->set.space.width;
  const double *const gamma = chain->gamma;
  for (int32_t i = 0; i < size; i++) {
    const int64_t at = (int64_t)chain->observations[i] * r;
    const double *const p = chain->model->likelihood + at;
    const double *const claim = chain->claim + at;
    int32_t component = r - 1;
    double later = 0;
    for (int32_t k = r - 2; k >= 0; k--) {
      later += p[k + 1] * gamma[k + 1];
      component = claim[k] * gamma[k] > later ? k : component;
    }
    counts[component]++;
  }
  worker_charge(self, ALLOCATION_COST * (size + INT64_C(8)) * r);
}

static void move_carried(mixture_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  count_set_carried_gammas(set, chain->gamma);
  memset(set->carried, 0, (size_t)set->space.width * sizeof *set->carried);
  allocate(chain, set->space.total, set->carried, self);
}

static void enclose_gammas(mixture_chain *chain, int32_t begin, int32_t end) {
  const int32_t r = chain->set.space.width;
  for (int32_t row = begin; row < end; row++) {
    count_set_basin_gammas(&chain->set, row, chain->gamma);
    for (int32_t k = 0; k < r; k++) {
      const double gamma = chain->gamma[k];
      chain->least_gamma[k] =
          row == begin ? gamma : smaller(chain->least_gamma[k], gamma);
      chain->most_gamma[k] = row == begin ? gamma : larger(chain->most_gamma[k], gamma);
    }
  }
}

/* Section 4.2, for the basins from `begin` to `end`, which allocate all but the
 * first `open` observations as counted in `sure`. Neighbours in the list are
 * alike, so each half of it leaves fewer observations open. */
static void move_basins(mixture_chain *chain, int32_t begin, int32_t end, int32_t open,
                        int32_t *sure, worker *self) {
  count_set *const set = &chain->set;
  const int32_t r = set->space.width;
  const size_t bytes = (size_t)r * sizeof *sure;
  if (end - begin > FEW_BASINS && worker_charge(self, (int64_t)(end - begin) * r)) {
    const int32_t middle = begin + (end - begin) / 2;
    int32_t *const surer = memcpy(sure + r, sure, bytes);
    enclose_gammas(chain, begin, end);
    const int32_t still_open = mixture_decide(chain, open, surer, false, self);
    move_basins(chain, begin, middle, still_open, surer, self);
    move_basins(chain, middle, end, still_open, surer, self);
    return;
  }
  for (int32_t row = begin; row < end && !worker_halted(self); row++) {
    count_set_basin_gammas(set, row, chain->gamma);
    allocate(chain, open, memcpy(count_set_row(set, row), sure, bytes), self);
  }
}

static void move_exact_set(mixture_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  memset(chain->sure, 0, (size_t)set->space.width * sizeof *chain->sure);
  move_basins(chain, 0, set->size, set->space.total, chain->sure, self);
  count_set_enclose(set);
}

static double log_volume(const count_set *set) {
  double sum = 0;
  for (int32_t k = 0; k < set->space.width; k++) {
    sum += log(set->high[k] - set->low[k] + 1.0);
  }
  return sum;
}

static void move_intervals(mixture_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  const double before = log_volume(set);
  mixture_move_intervals(chain, self);
  chain->is_stalled = log_volume(set) > before - LEAST_SHRINKAGE * set->space.width;
}

/* A box whose basins were too many is not listed again until it is smaller. */
static bool lists_basins(mixture_chain *chain, worker *self) {
  count_set *const set = &chain->set;
  const mixture_model *const model = chain->model;
  if (set->is_exact) {
    return count_set_list_basins(set, self);
  }
  const double volume = log_volume(set);
  const bool is_due =
      model->switches_on_stall ? chain->is_stalled : volume <= model->log_threshold;
  if (!is_due && !chain->is_stalled) {
    return false;
  }
  if (is_due && volume < chain->least_log_volume) {
    chain->least_log_volume = volume;
    if (count_set_list_basins(set, self)) {
      return true;
    }
  }
  if (++chain->stalls > model->patience) {
    worker_halt(self, RUN_LIMIT);
  }
  return false;
}

static void reset(void *workspace, tracking tracked) {
  mixture_chain *const chain = workspace;
  count_set_reset(chain, tracked);
  chain->is_stalled = false;
  chain->least_log_volume = INFINITY;
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  mixture_chain *const chain = workspace;
  (void)position;
  count_set_draw_gammas(&chain->set, key, self);
  draw_claims(chain, key, self);
  if (count_set_has_carried(&chain->set)) {
    move_carried(chain, self);
  }
  if (count_set_has_bounds(&chain->set)) {
    if (lists_basins(chain, self)) {
      move_exact_set(chain, self);
    } else {
      move_intervals(chain, self);
    }
    chain->stalls = count_set_coalesced(chain) ? 0 : chain->stalls;
  }
}

static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  mixture_chain *const chain = workspace;
  const mixture_model *const model = chain->model;
  stream source = stream_open(key);
  (void)self;
  for (int32_t k = 0; k < model->space.width; k++) {
    chain->gamma[k] = model->space.prior[k] + chain->set.carried[k];
  }
  draw_dirichlet(&source, chain->gamma, model->space.width);
  for (int32_t k = 0; k < model->space.width; k++) {
    model->weights[row + model->rows * k] = chain->gamma[k];
  }
  return true;
}

static void place(void *workspace, const double *counts) {
  count_set *const set = workspace;
  for (int32_t k = 0; k < set->space.width; k++) {
    set->carried[k] = (int32_t)counts[k];
  }
}

int64_t mixture_record_size(const mixture_chain *chain) {
  const count_space *const space = &chain->set.space;
  return count_set_record_size(&chain->set, chain->model->traced_rows) +
         (int64_t)space->total * space->width;
}

/* The set, and then the claims. */
static void observe(const void *workspace, double *record) {
  const mixture_chain *const chain = workspace;
  const count_space *const space = &chain->set.space;
  memcpy(count_set_observe(&chain->set, chain->model->traced_rows, record),
         chain->claim, (size_t)space->total * (size_t)space->width * sizeof *record);
}

const chain_ops mixture_ops = {.reset = reset,
                               .update = update,
                               .coalesced = count_set_coalesced,
                               .adopt = count_set_adopt,
                               .emit = emit,
                               .place = place,
                               .observe = observe};
