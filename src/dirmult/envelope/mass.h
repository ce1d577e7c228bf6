/* The integral of the tilted columns, by quadrature. */
#ifndef PERFECTSAMPLING_DIRMULT_ENVELOPE_MASS_H
#define PERFECTSAMPLING_DIRMULT_ENVELOPE_MASS_H

#include "dirmult/tilted.h"

/* The columns must be at their peaks for this t: see tilted_summarise(). */
double tilted_log_mass(tilted_table *table, double t, worker *self);

#endif
