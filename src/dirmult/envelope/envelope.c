/* Branch and bound: the heaviest loose piece is cut in two until the loose ones
 * hold little mass. Every piece is a valid bound at every stage, so where this
 * stops affects the acceptance rate and nothing else. */
#include "dirmult/envelope/envelope.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PIECES = 1 << 16, WEIGH_COST = 6 };
static const double LOOSE_SHARE = 0.03;
/* A piece with e^-40 of the mass is too light for a uniform of 53 bits to pick, and
 * needs no quadrature. Laplace's log mass of a column is at worst 0.11 too low, where
 * the column is half-normal. */
static const double LOG_NEGLIGIBLE = -40, LAPLACE_ERROR = 0.2;
static const double LARGEST_ROUNDING = 1e-4;
/* Hulls are kept for pieces with this probability, while the memory lasts. */
static const double KEPT_PROBABILITY = 1e-3;
static const double HULL_BYTES = 64e6;

static const envelope_cut ZERO_CUT = {0, -INFINITY, INFINITY, INFINITY, 0};
static const envelope_cut INFINITE_CUT = {INFINITY, INFINITY, -INFINITY, 0, 0};

static void add_piece(dirmult_envelope *envelope, envelope_piece piece) {
  const int32_t size = envelope->size++;
  if (size >= 16 && (size & (size - 1)) == 0) {
    envelope->piece = memcpy(SCRATCH(envelope_piece, 2 * (int64_t)size),
                             envelope->piece, (size_t)size * sizeof piece);
  }
  envelope->piece[size] = piece;
}

static void cut_piece(dirmult_envelope *envelope, int32_t number, double origin,
                      worker *self) {
  const envelope_cut from = envelope->piece[number].from;
  const envelope_cut to = envelope->piece[number].to;
  envelope_cut cut;
  if (from.omega > 0 && isfinite(to.omega)) {
    cut = envelope_cut_at(envelope, (from.log_omega + to.log_omega) / 2,
                          sqrt(from.centring * to.centring), self);
  } else {
    /* The tails recede by steps that grow with the distance covered. */
    const envelope_cut *const end = from.omega > 0 ? &from : &to;
    const double step =
        copysign(1 + fabs(end->log_omega - origin) / 4, from.omega > 0 ? 1 : -1);
    cut = envelope_cut_at(envelope, end->log_omega + step, end->centring * exp(-step),
                          self);
  }
  envelope->piece[number] = envelope_piece_between(envelope, from, cut, self);
  add_piece(envelope, envelope_piece_between(envelope, cut, to, self));
}

/* The log of the total mass of the tight pieces, or of the loose ones. */
static double log_mass_of(const dirmult_envelope *envelope, bool tight) {
  double top = -INFINITY;
  double sum = 0;
  for (int32_t m = 0; m < envelope->size; m++) {
    const envelope_piece *const piece = &envelope->piece[m];
    if (piece->is_tight == tight) {
      if (piece->log_mass > top) {
        sum = sum * exp(top - piece->log_mass) + 1;
        top = piece->log_mass;
      } else {
        sum += isfinite(top) ? exp(piece->log_mass - top) : 0;
      }
    }
  }
  return top + log(sum);
}

/* Cuts every loose piece that is nearly as heavy as the heaviest. */
static void cut_heaviest(dirmult_envelope *envelope, double origin, worker *self) {
  const int32_t size = envelope->size;
  double heaviest = -INFINITY;
  for (int32_t m = 0; m < size; m++) {
    heaviest = envelope->piece[m].is_tight
                   ? heaviest
                   : larger(heaviest, envelope->piece[m].log_mass);
  }
  for (int32_t m = 0; m < size && worker_charge(self, WEIGH_COST); m++) {
    if (!envelope->piece[m].is_tight && envelope->piece[m].log_mass >= heaviest - 1) {
      cut_piece(envelope, m, origin, self);
    }
  }
}

static void refine(dirmult_envelope *envelope, double origin, worker *self) {
  while (!worker_halted(self)) {
    const double tight = log_mass_of(envelope, true);
    const double loose = log_mass_of(envelope, false);
    if (loose < tight + log(LOOSE_SHARE)) {
      return;
    }
    if (isnan(tight) || isnan(loose) || envelope->size > MAX_PIECES) {
      worker_halt(self, RUN_UNRESOLVED);
    }
    cut_heaviest(envelope, origin, self);
  }
}

static void cut_axis(dirmult_envelope *envelope, worker *self) {
  /* Any first cut would do. This one is where the prior puts the concentration,
   * but no further out than the number of categories unless the prior is firm. */
  const concentration_prior *const prior = &envelope->model->prior;
  const double prior_mean = prior->shape / prior->rate;
  const double origin =
      log(envelope->power < 0 ? prior_mean : smaller(prior_mean, envelope->model->k));
  const envelope_cut first = envelope_cut_at(envelope, origin, 0, self);
  envelope->piece = SCRATCH(envelope_piece, 16);
  add_piece(envelope, envelope_piece_between(envelope, ZERO_CUT, first, self));
  add_piece(envelope, envelope_piece_between(envelope, first, INFINITE_CUT, self));
  refine(envelope, origin, self);
  envelope->least_weighed = log_mass_of(envelope, true) + LOG_NEGLIGIBLE -
                            LAPLACE_ERROR * envelope->tilted.curved;
  for (int32_t m = 1; m < envelope->size; m++) {
    if (envelope->piece[m].log_mass > envelope->least_weighed) {
      envelope_weigh_piece(envelope, &envelope->piece[m], self);
    }
  }
  refine(envelope, origin, self);
}

static int compare_pieces(const void *first, const void *second) {
  const double a = ((const envelope_piece *)first)->from.omega;
  const double b = ((const envelope_piece *)second)->from.omega;
  return (a > b) - (a < b);
}

static void cover_pieces(dirmult_envelope *envelope, worker *self) {
  qsort(envelope->piece, (size_t)envelope->size, sizeof *envelope->piece,
        compare_pieces);
  for (int32_t m = 0; m < envelope->size; m++) {
    envelope_cover_piece(envelope, m, self);
  }
  envelope->log_mass =
      log_add(log_mass_of(envelope, true), log_mass_of(envelope, false));
}

/* Returns the most probable piece. */
static const envelope_piece *add_up_pieces(dirmult_envelope *envelope) {
  const envelope_piece *heaviest = envelope->piece;
  double total = 0;
  envelope->cumulative = SCRATCH(double, envelope->size);
  for (int32_t m = 0; m < envelope->size; m++) {
    total += exp(envelope->piece[m].log_mass - envelope->log_mass);
    envelope->cumulative[m] = total;
    heaviest = envelope->piece[m].log_mass > heaviest->log_mass ? &envelope->piece[m]
                                                                : heaviest;
  }
  for (int32_t m = 0; m < envelope->size; m++) {
    envelope->cumulative[m] /= total;
  }
  return heaviest;
}

static void keep_hulls(dirmult_envelope *envelope, worker *self) {
  const int32_t k = envelope->model->k;
  const double affordable = HULL_BYTES / (k * (double)sizeof(tilted_hull));
  const double least = envelope->size <= affordable
                           ? KEPT_PROBABILITY
                           : larger(KEPT_PROBABILITY, 1 / affordable);
  for (int32_t m = 1; m < envelope->size && !worker_halted(self); m++) {
    envelope_piece *const piece = &envelope->piece[m];
    if (piece->log_mass - envelope->log_mass > log(least)) {
      tilted_hull *const hull = SCRATCH_ZEROS(tilted_hull, k);
      tilted_fill_hulls(&envelope->tilted, piece->t, hull, self);
      piece->hull = hull;
    }
  }
}

dirmult_envelope dirmult_envelope_of(dirmult_model *model, worker *self) {
  dirmult_envelope envelope = {.model = model, .least_weighed = INFINITY};
  envelope.tilted = tilted_table_of(model->column, model->k);
  double cells = 0;
  for (int32_t j = 0; j < model->k; j++) {
    cells += model->column[j].cells;
    envelope.most_z += model->column[j].delta + model->column[j].total;
  }
  envelope.least_z = model->delta_sum + cells;
  envelope.power = model->delta_sum + model->rows - model->prior.shape;
  envelope.low_shape = model->prior.shape + (cells - model->rows);
  cut_axis(&envelope, self);
  if (worker_halted(self)) {
    return envelope;
  }
  cover_pieces(&envelope, self);
  const envelope_piece *const heaviest = add_up_pieces(&envelope);
  const double magnitude = fabs(heaviest->to.convex) + fabs(heaviest->intercept);
  if (isfinite(magnitude) && 4 * DBL_EPSILON * magnitude > LARGEST_ROUNDING) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  keep_hulls(&envelope, self);
  envelope.tilted.is_learning = false;
  return envelope;
}
