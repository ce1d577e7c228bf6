/* A normal mixture with unknown means and weights, by rejection from a cover of
 * boxes; see vignette("method"). Data are in units of the components' standard
 * deviation, and centred on the prior's mean. */
#ifndef PERFECTSAMPLING_MIXTURE_NORMAL_NORMAL_H
#define PERFECTSAMPLING_MIXTURE_NORMAL_NORMAL_H

#include "run/rejection.h"

enum { MAX_MEANS = 4, MAX_COORDINATES = 2 * MAX_MEANS - 1 };

typedef struct {
  int32_t size, means;
  const double *x;
  double prior_sd, prior; /* of each mean, and the Dirichlet's parameter */
} normal_mixture;

/* The coordinates are the means, in rising order, and then the sticks: the fraction
 * of the remaining weight that each component takes. A stick above 1/2 is
 * `is_mirrored`, and kept as its distance from 1. No mean's range spans 0.
 *
 * The log envelope is `height` plus the `slope`s times the distances from the
 * centre, plus the prior's own pole where a stick has one. */
typedef struct {
  double low[MAX_COORDINATES], high[MAX_COORDINATES], slope[MAX_COORDINATES];
  double height, log_mass;
  bool is_mirrored[MAX_MEANS - 1];
  uint8_t loosest; /* the coordinate to halve */
} mixture_box;

static inline int32_t coordinates_of(const normal_mixture *model) {
  return 2 * model->means - 1;
}

/* The prior's powers of a stick's coordinate, and of one minus it. */
typedef struct {
  double near, far;
} stick_powers;

stick_powers powers_of(const normal_mixture *model, const mixture_box *box, int32_t j);
bool has_pole(const normal_mixture *model, const mixture_box *box, int32_t j);
double box_centre(const normal_mixture *model, const mixture_box *box, int32_t j);
void weights_at(const normal_mixture *model, const mixture_box *box,
                const double *point, double *weight);

/* Without constant factors. `kernel` gets each component's share of the density
 * over its weight. */
double log_density_at(double x, int32_t means, const double *mean, const double *weight,
                      double *kernel);

/* Fills in all that follows from the box's ranges. */
void bound_box(const normal_mixture *model, mixture_box *box);

typedef struct {
  const normal_mixture *model;
  const mixture_box *box;
  const double *cumulative; /* the boxes' masses, over their total */
  int32_t boxes;
  double log_mass;
  double *means, *weights; /* the output, with `draws` rows */
  int64_t draws;
} box_cover;

rejection_job cover_job(const box_cover *cover);

/* Halves boxes for as long as that pays, up to `capacity` boxes or `budget` work. */
box_cover cover_posterior(const normal_mixture *model, int32_t capacity, double budget,
                          worker *self);

#endif
