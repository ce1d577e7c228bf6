#include "finite/chain.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

enum { STEP_COST = 25 };

typedef struct {
  const finite_model *model;
  tracking tracked;
  int32_t size, *live;
  bool *is_taken;
  int32_t carried, path[PATH_SLOTS];
} finite_chain;

void *finite_chain_of(const finite_model *model) {
  finite_chain *const chain = SCRATCH_ZEROS(finite_chain, 1);
  chain->model = model;
  chain->live = SCRATCH(int32_t, model->states);
  chain->is_taken = SCRATCH_ZEROS(bool, model->states);
  return chain;
}

static int32_t step(const finite_kernel *kernel, int32_t from, double u) {
  const int32_t first = kernel->first[from];
  return kernel->to[first + first_above(kernel->cumulative + first,
                                        kernel->first[from + 1] - first, u)];
}

/* One random map. Under Fill's algorithm it is known to take `from` to `to`. */
typedef struct {
  stream_key key;
  double shared;
  int32_t from, to;
} random_map;

static int32_t image_of(const finite_model *model, const random_map *map,
                        int32_t state) {
  if (state == map->from) {
    return map->to;
  }
  return step(&model->forward, state,
              model->shares_uniform ? map->shared : key_uniform(map->key, state));
}

static void move_live(finite_chain *chain, const random_map *map, worker *self) {
  const int32_t size = chain->size;
  chain->size = 0;
  for (int32_t i = 0; i < size; i++) {
    const int32_t image = image_of(chain->model, map, chain->live[i]);
    chain->live[chain->size] = image;
    chain->size += !chain->is_taken[image];
    chain->is_taken[image] = true;
  }
  for (int32_t i = 0; i < chain->size; i++) {
    chain->is_taken[chain->live[i]] = false;
  }
  worker_charge(self, STEP_COST * (int64_t)size);
}

static void reset(void *workspace, tracking tracked) {
  finite_chain *const chain = workspace;
  const finite_model *const model = chain->model;
  chain->tracked = tracked;
  chain->size = tracked == TRACK_CARRIED ? 0
                : model->is_monotone     ? fewer(2, model->states)
                                         : model->states;
  for (int32_t i = 0; i < chain->size; i++) {
    chain->live[i] = i == chain->size - 1 ? model->states - 1 : i;
  }
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  finite_chain *const chain = workspace;
  const random_map map = {key, key_uniform(key, 0), -1, -1};
  (void)position;
  move_live(chain, &map, self);
  if (chain->tracked != TRACK_BOUNDS) {
    chain->carried = image_of(chain->model, &map, chain->carried);
  }
}

static bool coalesced(const void *workspace) {
  const finite_chain *const chain = workspace;
  return chain->size == 1;
}

static void adopt(void *workspace) {
  finite_chain *const chain = workspace;
  chain->carried = chain->live[0];
}

static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  const finite_chain *const chain = workspace;
  const finite_model *const model = chain->model;
  int32_t state = chain->carried;
  for (int64_t i = 0; i < model->tour && worker_charge(self, STEP_COST); i++) {
    model->output[row + model->rows * i] = state + 1;
    state = step(&model->forward, state, key_uniform(key, i));
  }
  return true;
}

static void begin_path(void *workspace, int32_t slot) {
  finite_chain *const chain = workspace;
  chain->path[slot] = chain->model->start;
}

static void reverse(void *workspace, int32_t from, int32_t to, stream_key key,
                    worker *self) {
  finite_chain *const chain = workspace;
  chain->path[to] =
      step(&chain->model->reversed, chain->path[from], key_uniform(key, 0));
  worker_charge(self, STEP_COST);
}

/* A uniform from the interval that takes `from` to `to`. */
static double impute(const finite_kernel *kernel, int32_t from, int32_t to, double u) {
  int32_t at = kernel->first[from];
  for (int32_t end = kernel->first[from + 1] - 1; at < end;) {
    const int32_t middle = at + (end - at) / 2;
    if (kernel->to[middle] < to) {
      at = middle + 1;
    } else {
      end = middle;
    }
  }
  const double below = at == kernel->first[from] ? 0 : kernel->cumulative[at - 1];
  return below + u * (kernel->cumulative[at] - below);
}

static void follow(void *workspace, int32_t from, int32_t to, stream_key key,
                   worker *self) {
  finite_chain *const chain = workspace;
  random_map map = {key, 0, chain->path[from], chain->path[to]};
  if (chain->model->shares_uniform) {
    map.shared = impute(&chain->model->forward, map.from, map.to, key_uniform(key, 0));
  }
  move_live(chain, &map, self);
}

static void adopt_slot(void *workspace, int32_t slot) {
  finite_chain *const chain = workspace;
  chain->carried = chain->path[slot];
}

static void place(void *workspace, const double *state) {
  finite_chain *const chain = workspace;
  chain->carried = (int32_t)state[0] - 1;
}

/* The carried state, then the live ones, padded with zeros. */
static void observe(const void *workspace, double *record) {
  const finite_chain *const chain = workspace;
  record[0] = chain->carried + 1;
  for (int32_t i = 0; i < chain->model->states; i++) {
    record[i + 1] = i < chain->size ? chain->live[i] + 1 : 0;
  }
}

const chain_ops finite_ops = {reset,   update, coalesced,  adopt, emit,   begin_path,
                              reverse, follow, adopt_slot, place, observe};
