/* The pieces of the envelope that envelope.h describes. */
#ifndef PERFECTSAMPLING_DIRMULT_ENVELOPE_PIECE_H
#define PERFECTSAMPLING_DIRMULT_ENVELOPE_PIECE_H

#include "dirmult/envelope/hull.h"

#define ENVELOPE_COVER 2.0

/* A point at which the axis is cut. */
typedef struct {
  double omega, log_omega;
  double convex;   /* the convex part of log g */
  double centring; /* the t under which the sum of the alphas is near omega */
  double leeway;   /* the change in t that moves that sum by one sd */
} envelope_cut;

typedef struct {
  envelope_cut from, to;
  double intercept, t;
  double log_mass;
  bool is_tight;           /* nothing would be gained by cutting it again */
  const tilted_hull *hull; /* one for each column, or NULL if not kept */
} envelope_piece;

typedef struct {
  dirmult_model *model;
  tilted_table tilted;
  double power;           /* g has the factor omega^-power */
  double low_shape;       /* the posterior is like omega^(low_shape - 1) near 0 */
  double least_z, most_z; /* sum(delta + z) */
  double least_weighed;   /* a log mass that Laplace puts below this is left at that */
  int32_t size;
  envelope_piece *piece; /* number 0 is the lowest; in order once built */
  double *cumulative;    /* the probability of each piece and those before */
  double log_mass;
} dirmult_envelope;

/* One piece, with its line and its mass. */
envelope_piece envelope_piece_between(dirmult_envelope *envelope, envelope_cut from,
                                      envelope_cut to, worker *self);
void envelope_weigh_piece(dirmult_envelope *envelope, envelope_piece *piece,
                          worker *self);
envelope_cut envelope_cut_at(dirmult_envelope *envelope, double log_omega, double guess,
                             worker *self);

/* Raises piece m as far as the cover needs. The pieces must be in order. */
void envelope_cover_piece(dirmult_envelope *envelope, int32_t m, worker *self);

/* The envelopes of piece m and its neighbours at omega, over exp(unit): their
 * sum, and its derivative. The lowest piece, which has no line, is left out. */
double envelope_sum_near(const dirmult_envelope *envelope, int32_t m, double omega,
                         double unit, double *slope);

/* On the lowest piece, the log of the posterior over its envelope. */
double envelope_low_ratio(const dirmult_envelope *envelope, double omega,
                          const double *proportions);

#endif
