/* Bounding sets for chains whose next state depends on a few counts alone,
 * through one monotone gamma function each (Berthelsen, Breyer and Roberts,
 * section 4). A basin is a box of counts on which every such function is
 * constant, so all its states have the same image.
 *
 * A set is always within a box. It is exact once its states are listed. */
#ifndef PERFECTSAMPLING_BASINS_SETS_H
#define PERFECTSAMPLING_BASINS_SETS_H

#include "basins/gamma.h"
#include "run/chain.h"

typedef struct {
  int32_t width, total; /* how many counts, and their sum */
  const double *prior;  /* count k is added to the shape prior[k] */
  bool first_two_agree; /* they differ by at most 1 */
  int32_t capacity;     /* the most basins that can be listed */
} count_space;

typedef struct {
  count_space space;
  tracking tracked;
  gamma_steps *gamma; /* of the present update */
  int32_t *low, *high;
  int32_t *carried;
  bool is_exact;
  /* Rows of `width` numbers: the levels of each basin, which a model replaces
   * by the counts of its image. */
  int32_t size, *list;
  int32_t *slot;   /* a hash table of rows */
  int32_t *choice; /* working space */
} count_set;

/* Main thread only. */
count_set count_set_of(count_space space);

static inline bool count_set_has_bounds(const count_set *set) {
  return set->tracked != TRACK_CARRIED;
}

static inline bool count_set_has_carried(const count_set *set) {
  return set->tracked != TRACK_BOUNDS;
}

static inline int32_t *count_set_row(const count_set *set, int32_t row) {
  return set->list + (int64_t)row * set->space.width;
}

/* These three are chain_ops, for a chain that starts with its count_set. */
void count_set_reset(void *chain, tracking tracked);
bool count_set_coalesced(const void *chain);
void count_set_adopt(void *chain);

/* Uses the children of `key` below `width`. */
void count_set_draw_gammas(count_set *set, stream_key key, worker *self);

/* Lists every basin that holds a state of the set, or returns false if there
 * are too many. */
bool count_set_list_basins(count_set *set, worker *self);

/* The gammas of a listed basin, or of the carried state. */
void count_set_basin_gammas(const count_set *set, int32_t row, double *gamma);
void count_set_carried_gammas(const count_set *set, double *gamma);

/* To be called once the list holds the images. */
void count_set_enclose(count_set *set);

/* For traces: the number of listed states; then for each count its low, high and
 * carried values, its gamma function and its first `rows` entries in the list.
 * Returns the end of the record. */
int64_t count_set_record_size(const count_set *set, int32_t rows);
double *count_set_observe(const count_set *set, int32_t rows, double *record);

#endif
