#include "numerics/trials.h"

#include "base/compiler.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"
#include "numerics/vectors.h"

#include <string.h>

enum { PREFIXES = 65536, TALLY_CAPACITY = INT16_MAX };

/* Nominal nanoseconds, with AVX2. They also place the switch from lanes to jumps. */
enum { CHUNK_COST = 60, CELL_COST = 5, JUMP_COST = 36, BAND_COST = 40 };

static const int16_t LANE_NUMBERS[TRIAL_LANES] = {
    0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
    16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};

/* Lane l of the chunk at `base` is level base + l + 1. Prefixes and cuts are
 * signed, since only signed 16-bit comparisons exist on every processor. */
typedef struct {
  int16_t cut[TRIAL_CHAINS][TRIAL_LANES];
  int16_t won[TRIAL_CHAINS][TRIAL_LANES];
  int16_t tied[TRIAL_CHAINS][TRIAL_LANES];
} chunk_tally;

/* The chance of failure, in prefixes. In this form it falls with alpha even in
 * floating point, and has no product and sum for a compiler to fuse. */
static ALWAYS_INLINE double failure_point(double alpha, double level) {
  return level / (alpha + level) * PREFIXES;
}

static ALWAYS_INLINE void set_cuts(chunk_tally *tally, const trial_column *column,
                                   int32_t base, int32_t first_lane, int32_t chains) {
  for (int32_t c = 0; c < chains; c++) {
    const double alpha = column->alpha[c];
    int16_t *const cut = tally->cut[c] + first_lane;
    SIMD
    for (int32_t lane = 0; lane < HALF_LANES; lane++) {
      const int32_t whole = (int32_t)failure_point(alpha, base + first_lane + lane + 1);
      cut[lane] = (int16_t)(fewer(whole, PREFIXES - 1) + INT16_MIN);
    }
  }
}

static ALWAYS_INLINE void collect_wins(chunk_tally *tally, trial_column *column,
                                       int32_t chains) {
  for (int32_t c = 0; c < chains; c++) {
    int32_t wins = 0;
    for (int32_t lane = 0; lane < TRIAL_LANES; lane++) {
      wins += tally->won[c][lane];
    }
    column->successes[c] += wins;
    memset(tally->won[c], 0, sizeof tally->won[c]);
  }
}

/* The rest of a trial's uniform is named by its level, its prefix and its rank
 * among the cells with that prefix, so it is the same whichever chain asks. */
static double uniform_after_prefix(const trial_source *source, int32_t level,
                                   int16_t prefix, int32_t rank) {
  const int64_t level_and_prefix = (int64_t)level * PREFIXES + (prefix - INT16_MIN);
  return key_uniform(key_child(source->ties, level_and_prefix), rank);
}

static void break_ties(const trial_source *source, trial_column *column,
                       const chunk_tally *tally, int32_t base, int32_t lanes,
                       int32_t first_rank) {
  for (int32_t c = 0; c < column->chains; c++) {
    for (int32_t lane = 0; lane < lanes; lane++) {
      for (int32_t tie = 0; tie < tally->tied[c][lane]; tie++) {
        const int32_t level = base + lane + 1;
        const int16_t prefix = tally->cut[c][lane];
        const double rest =
            failure_point(column->alpha[c], level) - (prefix - INT16_MIN);
        column->successes[c] +=
            uniform_after_prefix(source, level, prefix, first_rank + tie) > rest;
      }
    }
  }
}

static ALWAYS_INLINE int32_t cells_beyond(const trial_column *column, int32_t base,
                                          int32_t active) {
  while (active > 0 && column->levels[active - 1] <= base) {
    active--;
  }
  return active;
}

/* Whether the levels after `base` exist and should be run in lanes. */
static ALWAYS_INLINE bool chunk_is_due(const trial_source *source,
                                       const trial_column *column, int32_t base,
                                       int32_t *active, worker *self) {
  *active = cells_beyond(column, base, *active);
  if (*active == 0) {
    return false;
  }
  const int64_t cost = CHUNK_COST + CELL_COST * (int64_t)*active;
  if (source->lazy && base > 0 && column->levels[0] - base > 2 * TRIAL_LANES) {
    const double jumps = TRIAL_LANES * (double)*active * column->largest_alpha / base;
    if (jumps * JUMP_COST < (double)cost) {
      return false;
    }
  }
  return worker_charge(self, cost);
}

#define KERNEL(name) portable_##name
#define KERNEL_BYTES 16
#define KERNEL_TARGET
#include "numerics/trials_kernel.h"

#ifdef HAS_WIDE_KERNELS
#define KERNEL(name) avx2_##name
#define KERNEL_BYTES 32
#define KERNEL_TARGET __attribute__((target("avx2")))
#include "numerics/trials_kernel.h"

#define KERNEL(name) avx512_##name
#define KERNEL_BYTES 64
#define KERNEL_TARGET __attribute__((target("avx512f,avx512bw")))
#include "numerics/trials_kernel.h"
#endif

static int32_t run_lanes(trial_source *source, trial_column *column, worker *self) {
#ifdef HAS_WIDE_KERNELS
  if (vectors_in_use == VECTORS_AVX512) {
    return avx512_run(source, column, self);
  }
  if (vectors_in_use == VECTORS_AVX2) {
    return avx2_run(source, column, self);
  }
#endif
  return portable_run(source, column, self);
}

/* Levels base + 1 to base + width. Only a trial whose uniform is below the
 * largest chance in the band can succeed, and the gaps between such trials are
 * geometric. */
static void jump_through_band(trial_source *source, trial_column *column,
                              int32_t active, int32_t base, int32_t width,
                              worker *self) {
  const double first_level = base + 1.0;
  const double best_chance =
      column->largest_alpha / (column->largest_alpha + first_level);
  const double mean_gap = 1 / log1p(column->largest_alpha / first_level);
  double ahead = draw_exponential(&source->skips) * mean_gap;
  for (int32_t cell = 0; cell < active; cell++) {
    const int32_t trials = fewer(column->levels[cell] - base, width);
    while (ahead < trials && worker_charge(self, JUMP_COST)) {
      const int32_t offset = (int32_t)ahead;
      const double u = best_chance * draw_uniform(&source->skips);
      const double alpha_needed = (first_level + offset) * u / (1 - u);
      for (int32_t c = 0; c < column->chains; c++) {
        column->successes[c] += column->alpha[c] > alpha_needed;
      }
      ahead = offset + 1 + draw_exponential(&source->skips) * mean_gap;
    }
    ahead = larger(ahead - trials, 0);
  }
}

void trials_open(trial_source *source, stream_key key, bool lazy) {
  const stream_key lanes = key_child(key, 0);
  for (int32_t w = 0; w < 4; w++) {
    for (int32_t i = 0; i < TRIAL_WORDS; i++) {
      source->word[w][i] = key_word(lanes, w * TRIAL_WORDS + i);
    }
  }
  source->skips = stream_open(key_child(key, 1));
  source->ties = key_child(key, 2);
  source->lazy = lazy;
}

int64_t trials_count(const trial_column *column) {
  int64_t trials = 0;
  for (int32_t cell = 0; cell < column->cells; cell++) {
    trials += column->levels[cell];
  }
  return trials;
}

void trials_run(trial_source *source, trial_column *column, worker *self) {
  source->ties = key_child(source->ties, 0);
  int32_t base = run_lanes(source, column, self);
  int32_t active = column->cells;
  while (base < column->levels[0] && worker_charge(self, BAND_COST + (int64_t)active)) {
    const int32_t width = fewer(base, column->levels[0] - base);
    active = cells_beyond(column, base, active);
    jump_through_band(source, column, active, base, width, self);
    base += width;
  }
}

static void next_prefixes(trial_source *source, int32_t levels, int16_t *prefix) {
  uint64_t bits[TRIAL_WORDS] = {0};
  for (int32_t i = 0; i < (levels > HALF_LANES ? TRIAL_WORDS : TRIAL_WORDS / 2); i++) {
    stream lane;
    for (int32_t w = 0; w < 4; w++) {
      lane.word[w] = source->word[w][i];
    }
    bits[i] = stream_bits(&lane);
    for (int32_t w = 0; w < 4; w++) {
      source->word[w][i] = lane.word[w];
    }
  }
  memcpy(prefix, bits, sizeof bits);
}

/* Turns the stored prefixes of one level into uniforms, last cell first so
 * that the earlier prefixes are still there to give each one's rank. */
static void complete_level(const trial_source *source, const trial_column *column,
                           int32_t level, double *uniforms) {
  const int32_t active = cells_beyond(column, level - 1, column->cells);
  double *trial = uniforms + level - 1;
  for (int32_t cell = 0; cell < active - 1; cell++) {
    trial += column->levels[cell];
  }
  for (int32_t cell = active - 1; cell >= 0; cell--) {
    const int16_t prefix = (int16_t)*trial;
    int32_t rank = cell - cell % TALLY_CAPACITY;
    const double *earlier = trial;
    for (int32_t other = cell - 1; other >= cell - cell % TALLY_CAPACITY; other--) {
      earlier -= column->levels[other];
      rank += *earlier == prefix;
    }
    *trial =
        1 - (prefix - INT16_MIN + uniform_after_prefix(source, level, prefix, rank)) /
                PREFIXES;
    trial -= cell > 0 ? column->levels[cell - 1] : 0;
  }
}

void trials_list_uniforms(trial_source *source, const trial_column *column,
                          double *uniforms) {
  source->ties = key_child(source->ties, 0);
  for (int32_t base = 0; base < column->levels[0]; base += TRIAL_LANES) {
    const int32_t active = cells_beyond(column, base, column->cells);
    double *cell_start = uniforms;
    for (int32_t cell = 0; cell < active; cell_start += column->levels[cell++]) {
      int16_t prefix[TRIAL_LANES];
      next_prefixes(source, column->levels[cell] - base, prefix);
      for (int32_t lane = 0; lane < fewer(column->levels[cell] - base, TRIAL_LANES);
           lane++) {
        cell_start[base + lane] = prefix[lane];
      }
    }
    for (int32_t level = base + 1;
         level <= fewer(base + TRIAL_LANES, column->levels[0]); level++) {
      complete_level(source, column, level, uniforms);
    }
  }
}
