/* The negative binomial of mean mu and size k. Rmath's distribution function can call
 * R, which a worker may not. */
#ifndef PERFECTSAMPLING_EFFECTS_NEGATIVE_BINOMIAL_H
#define PERFECTSAMPLING_EFFECTS_NEGATIVE_BINOMIAL_H

/* The derivative of the log probability of y in log k. */
double size_score(double y, double mu, double k);

/* P(Y < y) + P(Y = y) / 2 - 1 / 2 */
double rank_residual(double y, double mu, double k);

#endif
