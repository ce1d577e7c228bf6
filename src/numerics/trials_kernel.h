/* The inner loop of trials.c, included once for each vector width with
 * KERNEL(name), KERNEL_BYTES and KERNEL_TARGET defined. The 32 lanes are
 * independent, so narrow vectors take them in parts with the same results. */

typedef uint64_t KERNEL(words) __attribute__((vector_size(KERNEL_BYTES)));
typedef int16_t KERNEL(lanes) __attribute__((vector_size(KERNEL_BYTES)));

/* One part of the lanes, for the cells from `begin` to `end`. Returns whether
 * any trial tied. */
KERNEL_TARGET static ALWAYS_INLINE bool
KERNEL(part)(trial_source *source, const trial_column *column, int32_t base,
             int32_t begin, int32_t end, int32_t first_lane, chunk_tally *tally,
             const int32_t chains) {
  KERNEL(words) word[4];
  KERNEL(lanes) lane, cut[TRIAL_CHAINS], won[TRIAL_CHAINS], tied[TRIAL_CHAINS];
  const KERNEL(lanes) none = {0};
  memcpy(&lane, &LANE_NUMBERS[first_lane], KERNEL_BYTES);
  UNROLL
  for (int32_t w = 0; w < 4; w++) {
    memcpy(&word[w], &source->word[w][first_lane / 4], KERNEL_BYTES);
  }
  UNROLL
  for (int32_t c = 0; c < chains; c++) {
    memcpy(&cut[c], &tally->cut[c][first_lane], KERNEL_BYTES);
    memcpy(&won[c], &tally->won[c][first_lane], KERNEL_BYTES);
    tied[c] = none;
  }
  int32_t cell = begin;
  for (; cell < end && column->levels[cell] - base >= TRIAL_LANES; cell++) {
    const KERNEL(lanes) prefix = (KERNEL(lanes))XOSHIRO_OUTPUT(word);
    XOSHIRO_ADVANCE(KERNEL(words), word);
    UNROLL
    for (int32_t c = 0; c < chains; c++) {
      won[c] -= prefix > cut[c]; /* true is -1 */
      tied[c] -= prefix == cut[c];
    }
  }
  /* A vector that spans both halves of the lanes goes on for the lower half alone. */
  const bool spans_halves = KERNEL_BYTES / 2 > HALF_LANES;
  UNROLL
  for (int32_t pass = 0; pass <= spans_halves; pass++) {
    const bool is_upper = spans_halves ? pass == 0 : first_lane >= HALF_LANES;
    const int32_t reached = base + (is_upper ? HALF_LANES : 0);
    for (; cell < end && column->levels[cell] > reached; cell++) {
      const KERNEL(lanes) prefix = (KERNEL(lanes))XOSHIRO_OUTPUT(word);
      XOSHIRO_ADVANCE(KERNEL(words), word);
      const KERNEL(lanes) is_used = lane < (int16_t)(column->levels[cell] - base);
      UNROLL
      for (int32_t c = 0; c < chains; c++) {
        won[c] -= (prefix > cut[c]) & is_used;
        tied[c] -= (prefix == cut[c]) & is_used;
      }
    }
    UNROLL
    for (int32_t w = 0; w < 4; w++) {
      memcpy(&source->word[w][first_lane / 4], &word[w], KERNEL_BYTES >> pass);
    }
  }
  KERNEL(words) any_tied = {0};
  UNROLL
  for (int32_t c = 0; c < chains; c++) {
    memcpy(&tally->won[c][first_lane], &won[c], KERNEL_BYTES);
    memcpy(&tally->tied[c][first_lane], &tied[c], KERNEL_BYTES);
    any_tied |= (KERNEL(words))tied[c];
  }
  uint64_t any = 0;
  SIMD_OR_INTO_ANY
  for (int32_t w = 0; w < KERNEL_BYTES / 8; w++) {
    any |= any_tied[w];
  }
  return any != 0;
}

KERNEL_TARGET static ALWAYS_INLINE int32_t KERNEL(levels)(trial_source *source,
                                                          trial_column *column,
                                                          worker *self,
                                                          const int32_t chains) {
  chunk_tally tally;
  UNROLL
  for (int32_t c = 0; c < chains; c++) {
    memset(tally.won[c], 0, sizeof tally.won[c]);
    memset(tally.cut[c], 0, sizeof tally.cut[c]);
  }
  int32_t room = TALLY_CAPACITY;
  int32_t active = column->cells;
  int32_t base = 0;
  for (; chunk_is_due(source, column, base, &active, self); base += TRIAL_LANES) {
    const int32_t lanes =
        column->levels[0] - base > HALF_LANES ? TRIAL_LANES : HALF_LANES;
    for (int32_t lane = 0; lane < lanes; lane += HALF_LANES) {
      set_cuts(&tally, column, base, lane, chains);
    }
    for (int32_t begin = 0; begin < active; begin += TALLY_CAPACITY) {
      const int32_t end = begin + fewer(active - begin, TALLY_CAPACITY);
      if (end - begin > room) {
        collect_wins(&tally, column, chains);
        room = TALLY_CAPACITY;
      }
      room -= end - begin;
      bool any_tied = false;
      for (int32_t lane = 0; lane < lanes; lane += KERNEL_BYTES / 2) {
        any_tied |=
            KERNEL(part)(source, column, base, begin, end, lane, &tally, chains);
      }
      if (any_tied) {
        break_ties(source, column, &tally, base, lanes, begin);
      }
    }
  }
  collect_wins(&tally, column, chains);
  return base;
}

/* Returns the number of levels done. A constant number of chains lets the
 * compiler keep each one's vectors in registers. */
KERNEL_TARGET static int32_t KERNEL(run)(trial_source *source, trial_column *column,
                                         worker *self) {
  switch (column->chains) {
  case 1:
    return KERNEL(levels)(source, column, self, 1);
  case 2:
    return KERNEL(levels)(source, column, self, 2);
  default:
    return KERNEL(levels)(source, column, self, 3);
  }
}

#undef KERNEL
#undef KERNEL_BYTES
#undef KERNEL_TARGET
