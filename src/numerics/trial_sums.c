#include "numerics/trial_sums.h"

#include "base/compiler.h"
#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/pochhammer.h"

#include <string.h>

enum { GROUP_TRIALS = 4096 };

/* The limit on set-up, in trials. A group's windows cost about as much as 100 of them.
 */
enum { MOST_WORK = 1000000, GROUP_WORK = 100 };

/* A group's terms at its reach run from FIRST_TERM up by at most exp(LOG_RANGE). Its
 * mean is then below LOG_RANGE too, so no term beyond MOST_TERMS can matter. */
enum {
  LOG_RANGE = 1280,
  MOST_TERMS = 2040,
  MOST_BLOCKS = MOST_TERMS / SUM_BLOCK_TERMS
};
static const double FIRST_TERM = 1e-270;

/* A tail that starts this far below the whole is less than any uniform can reach. */
static const double NEGLIGIBLE = 0x1p-60;

/* Eight bins an octave from 2^-6 to 2^26, read from the leading bits of alpha. */
enum { BIN_SHIFT = 49, FIRST_BIN = (1023 - 6) * 8 };

static inline int32_t bin_of(double alpha) {
  uint64_t bits = 0;
  memcpy(&bits, &alpha, sizeof bits);
  return more((int32_t)(bits >> BIN_SHIFT) - FIRST_BIN, 0);
}

static double start_of_bin(int32_t bin) {
  const uint64_t bits = (uint64_t)(FIRST_BIN + bin) << BIN_SHIFT;
  double alpha = 0;
  memcpy(&alpha, &bits, sizeof bits);
  return bin == 0 ? 0 : alpha;
}

static double eighth_power(double x) {
  const double fourth = (x * x) * (x * x);
  return fourth * fourth;
}

static double reach_of(const trial_column *column, int32_t groups) {
  int32_t bin = 0;
  for (int32_t step = SUM_ALPHA_BINS / 2; step > 0; step /= 2) {
    const double alpha = start_of_bin(bin + step);
    double log_product = 0;
    double of_cell = 0;
    for (int32_t cell = 0; cell < column->cells; cell++) {
      if (cell == 0 || column->levels[cell] != column->levels[cell - 1]) {
        of_cell = log_pochhammer_ratio(alpha, column->levels[cell] + 1.0);
      }
      log_product += of_cell;
    }
    bin += log_product <= (double)groups * LOG_RANGE ? step : 0;
  }
  return start_of_bin(bin);
}

/* The terms e_s alpha^s of the product so far, and their sum. */
typedef struct {
  double term[2][MOST_TERMS + 1], total;
  int32_t size, side;
} expansion;

static void multiply_in(expansion *product, double odds) {
  const double *const before = product->term[product->side];
  double *const after = product->term[product->side ^= 1];
  const int32_t size = product->size;
  SIMD
  for (int32_t s = 1; s < size; s++) {
    after[s] = before[s] + odds * before[s - 1];
  }
  after[0] = before[0];
  after[size] = odds * before[size - 1];
  product->total *= 1 + odds;
  /* What is dropped here is a still smaller share at any smaller alpha. */
  product->size += after[size] > product->total * (NEGLIGIBLE / GROUP_TRIALS);
}

/* Lists the trials' levels, lowest first. */
static void list_levels(const trial_column *column, int32_t *listed) {
  for (int32_t level = 1; level <= column->levels[0]; level++) {
    for (int32_t cell = 0; cell < column->cells && column->levels[cell] >= level;
         cell++) {
      *listed++ = level;
    }
  }
}

/* The listed trials are dealt in turn, so the groups differ by one factor at most. */
static void expand_group(expansion *product, const int32_t *level, int64_t trials,
                         const sum_column *column, int32_t group) {
  product->term[0][0] = product->total = FIRST_TERM;
  product->size = 1;
  product->side = 0;
  for (int64_t trial = group; trial < trials; trial += column->groups) {
    multiply_in(product, column->reach / level[trial]);
  }
}

static int32_t store_blocks(const expansion *product, double alpha, sum_block *block) {
  int32_t blocks = 0;
  for (int32_t first = 0; first < product->size; first += SUM_BLOCK_TERMS) {
    const double *const term = product->term[product->side] + first;
    double ratio[SUM_BLOCK_TERMS + 1] = {0};
    double power = 1;
    for (int32_t i = 0; i <= SUM_BLOCK_TERMS && first + i < product->size; i++) {
      ratio[i] = term[i] / term[0] / power;
      power *= alpha;
    }
    memcpy(block[blocks].term, ratio, sizeof block->term);
    block[blocks++].next = ratio[SUM_BLOCK_TERMS];
  }
  return blocks;
}

/* Whether the first term of `block` is negligible beside a later one. The law is
 * log-concave, so all earlier terms then are too, and at any larger alpha. */
static bool is_far_below_peak(const sum_block *block, double alpha) {
  const double step = eighth_power(alpha);
  double rise = 1;
  for (; block->next * step > 1 && rise * NEGLIGIBLE < 1; block++) {
    rise *= block->next * step;
  }
  return rise * NEGLIGIBLE >= 1;
}

/* The blocks before one that is negligible beside an earlier one. */
static int32_t blocks_that_matter(const sum_block *block, double alpha) {
  const double step = eighth_power(alpha);
  int32_t blocks = 0;
  double fall = 1;
  while (fall > NEGLIGIBLE) {
    fall *= smaller(block[blocks++].next * step, 1);
  }
  return blocks;
}

static void find_windows(sum_group *group, const sum_block *block, double reach) {
  int32_t begin = 0;
  for (int32_t bin = 0; bin <= bin_of(reach); bin++) {
    while (block[begin].next > 0 &&
           is_far_below_peak(&block[begin + 1], start_of_bin(bin))) {
      begin++;
    }
    group->begin[bin] = (uint8_t)begin;
    group->end[bin] =
        (uint8_t)(begin + blocks_that_matter(&block[begin], start_of_bin(bin + 1)));
  }
}

trial_sums trial_sums_of(const trial_column *trials, int32_t columns, worker *self) {
  sum_column *const column = SCRATCH_ZEROS(sum_column, columns);
  trial_sums sums = {.column = column};
  int64_t work = 0;
  int64_t most_blocks = 0;
  for (int32_t j = 0; j < columns; j++) {
    const int64_t size = trials_count(&trials[j]);
    if (size > 0 && work + size + GROUP_WORK <= MOST_WORK) {
      const int32_t groups = (int32_t)((size - 1) / GROUP_TRIALS + 1);
      column[j] = (sum_column){sums.groups, groups, reach_of(&trials[j], groups)};
      sums.groups += groups;
      work += size + GROUP_WORK;
      most_blocks +=
          fewer((int32_t)size / SUM_BLOCK_TERMS + groups, groups * MOST_BLOCKS);
    }
  }
  sum_group *const group = SCRATCH_ZEROS(sum_group, sums.groups);
  sum_block *const block = SCRATCH(sum_block, most_blocks);
  expansion *const product = SCRATCH(expansion, 1);
  int32_t *const level = SCRATCH(int32_t, work);
  for (int32_t j = 0; j < columns; j++) {
    const int64_t size = trials_count(&trials[j]);
    if (column[j].groups > 0) {
      list_levels(&trials[j], level);
    }
    for (int32_t g = 0; g < column[j].groups && !worker_halted(self); g++) {
      sum_group *const own = &group[column[j].first_group + g];
      expand_group(product, level, size, &column[j], g);
      own->first_block = sums.blocks;
      own->most_successes = product->size - 1;
      sums.blocks += store_blocks(product, column[j].reach, &block[own->first_block]);
      find_windows(own, &block[own->first_block], column[j].reach);
      worker_charge(self, (size / column[j].groups + GROUP_WORK) * product->size);
    }
  }
  sums.group = group;
  sums.block = block;
  return sums;
}

typedef double pair __attribute__((vector_size(16), aligned(8)));

/* The first term of each block in a window, and the sum of all terms before it. */
typedef struct {
  pair power[SUM_BLOCK_TERMS / 2]; /* of alpha */
  double lead[MOST_BLOCKS], before[MOST_BLOCKS + 1];
  int32_t begin, blocks;
} window;

static ALWAYS_INLINE void add_up(window *law, const sum_group *group,
                                 const sum_block *block, double alpha) {
  const double square = alpha * alpha;
  const pair low = {1, alpha};
  const pair high = low * (square * square);
  const pair power[SUM_BLOCK_TERMS / 2] = {low, low * square, high, high * square};
  const double step = eighth_power(alpha);
  law->begin = group->begin[bin_of(alpha)];
  law->blocks = group->end[bin_of(alpha)] - law->begin;
  block += law->begin;
  double lead = 1;
  double total = 0;
  for (int32_t b = 0; b < law->blocks; b++) {
    const pair *const term = (const pair *)block[b].term;
    const pair mass = (term[0] * power[0] + term[1] * power[1]) +
                      (term[2] * power[2] + term[3] * power[3]);
    law->lead[b] = lead;
    law->before[b] = total;
    total += lead * (mass[0] + mass[1]);
    lead *= block[b].next * step;
  }
  law->before[law->blocks] = total;
  memcpy(law->power, power, sizeof power);
}

static ALWAYS_INLINE int32_t quantile(const window *law, const sum_block *block,
                                      double u) {
  const double goal = u * law->before[law->blocks];
  const int32_t b = first_above(law->before + 1, law->blocks, goal);
  const double rest = (goal - law->before[b]) / law->lead[b];
  int32_t successes = (law->begin + b) * SUM_BLOCK_TERMS;
  double reached = 0;
  UNROLL_8
  for (int32_t i = 0; i < SUM_BLOCK_TERMS - 1; i++) {
    reached += block[law->begin + b].term[i] * law->power[i / 2][i % 2];
    successes += reached <= rest;
  }
  return successes;
}

/* The searches have a pass of their own, so that the processor can overlap them. */
void trial_sums_add(const trial_sums *sums, int32_t group, double u,
                    trial_column *column) {
  const sum_group *const own = &sums->group[group];
  const sum_block *const block = &sums->block[own->first_block];
  window law[TRIAL_CHAINS];
  for (int32_t c = 0; c < column->chains; c++) {
    add_up(&law[c], own, block, column->alpha[c]);
  }
  for (int32_t c = 0; c < column->chains; c++) {
    /* Rounding must not carry a sum past the last term. */
    column->successes[c] += fewer(quantile(&law[c], block, u), own->most_successes);
  }
}
