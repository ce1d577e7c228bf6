/* The bounds on one piece of the envelope. vignette("method") proves them.
 *
 *   log g(omega) = -rate omega - power log omega - R_totals(omega).
 *
 * The last term is convex. So is the second, unless a firm prior makes the
 * power negative. */
#include "dirmult/envelope/piece.h"

#include "dirmult/envelope/mass.h"
#include "dirmult/tilted_peaks.h"

enum { TOTAL_COST = 500, MAX_CENTRING_STEPS = 100, COVER_PARTS = 6 };

/* The most by which a tight piece's envelope exceeds the density, as a log. */
static const double TIGHT_GAP = 1;
/* In standard deviations: how far outside its piece a proposal may be centred. */
static const double LEEWAY = 2;

static double convex_part(dirmult_envelope *envelope, double log_omega, worker *self) {
  pochhammer_sum *const totals = &envelope->model->totals;
  const int32_t panel = pochhammer_panel_of(log_omega);
  if (!pochhammer_sum_has_panel(totals, panel)) {
    worker_charge(self, TOTAL_COST * (int64_t)totals->size);
    pochhammer_sum_interpolate(totals, panel);
  }
  return -larger(envelope->power, 0) * log_omega -
         pochhammer_sum_at(totals, log_omega, exp(log_omega));
}

static envelope_cut bare_cut(dirmult_envelope *envelope, double log_omega,
                             worker *self) {
  const envelope_cut cut = {exp(log_omega), log_omega,
                            convex_part(envelope, log_omega, self), 0, 0};
  return cut;
}

/* Only efficiency depends on the centring, so it need not be precise. */
envelope_cut envelope_cut_at(dirmult_envelope *envelope, double log_omega, double guess,
                             worker *self) {
  envelope_cut cut = bare_cut(envelope, log_omega, self);
  double low = log(envelope->least_z) - log_omega;
  double high = log(envelope->most_z) - log_omega;
  double log_t = clamp(log(guess), low, high);
  for (int32_t step = 0; step < MAX_CENTRING_STEPS && !worker_halted(self); step++) {
    const double t = exp(log_t);
    tilted_summary sum;
    tilted_summarise(&envelope->tilted, t, &sum, self);
    cut.leeway = 1 / sqrt(sum.variance);
    *(sum.mean > cut.omega ? &low : &high) = log_t;
    const double next =
        log_t + log(sum.mean / cut.omega) * sum.mean / (t * sum.variance);
    if (fabs(sum.mean - cut.omega) * cut.leeway < 1) {
      log_t = clamp(next, low, high);
      break;
    }
    log_t = newton_or_bisect(next, low, high, step);
  }
  cut.centring = exp(log_t);
  return cut;
}

/* The Pochhammer sums of the columns never exceed that of the row totals. Without
 * them and exp(-rate omega), the proportions are Dirichlet and omega has a
 * power law. */
static void bound_lowest(dirmult_envelope *envelope, envelope_piece *piece) {
  const dirmult_model *const model = envelope->model;
  piece->log_mass = envelope->low_shape * piece->to.log_omega -
                    log(envelope->low_shape) - log_gamma(envelope->least_z);
  for (int32_t j = 0; j < model->k; j++) {
    piece->log_mass += log_gamma(envelope->tilted.column[j].shape);
  }
  piece->is_tight =
      piece->to.omega * (model->prior.rate + model->totals.steepest) < TIGHT_GAP;
}

double envelope_low_ratio(const dirmult_envelope *envelope, double omega,
                          const double *proportions) {
  const dirmult_model *const model = envelope->model;
  double ratio =
      -model->prior.rate * omega - pochhammer_sum_at(&model->totals, log(omega), omega);
  for (int32_t j = 0; j < model->k; j++) {
    const double a = omega * proportions[j];
    ratio += pochhammer_sum_at(&envelope->tilted.column[j].pochhammer, log(a), a);
  }
  return ratio;
}

/* A line above log g on the piece: its height at the left end, and its fall. */
typedef struct {
  double height, t, gap;
} line_above;

/* The chord of the convex part plus a tangent of the concave one. */
static line_above line_of(dirmult_envelope *envelope, const envelope_cut *from,
                          const envelope_cut *to, worker *self) {
  const double rate = envelope->model->prior.rate;
  const double firmness = larger(-envelope->power, 0);
  line_above line = {from->convex - rate * from->omega, rate, INFINITY};
  double touch = from->omega;
  /* On the last piece the convex part, which falls, keeps its first value. */
  if (isfinite(to->omega)) {
    const double log_width = to->log_omega - from->log_omega;
    const double fall = (from->convex - to->convex) / (to->omega - from->omega);
    touch = exp(from->log_omega + log_width / 2);
    line.t += fall;
    line.gap = from->convex - fall * (touch - from->omega) -
               convex_part(envelope, log(touch), self) +
               firmness * log_width * log_width / 8;
  }
  line.height += firmness * (log(touch) + (from->omega - touch) / touch);
  line.t -= firmness / touch;
  return line;
}

envelope_piece envelope_piece_between(dirmult_envelope *envelope, envelope_cut from,
                                      envelope_cut to, worker *self) {
  envelope_piece piece = {.from = from, .to = to};
  if (from.omega == 0) {
    bound_lowest(envelope, &piece);
    return piece;
  }
  const line_above line = line_of(envelope, &from, &to, self);
  piece.is_tight = line.gap < TIGHT_GAP;
  /* A slope that throws the proposals far from the piece is wasteful, and one
   * that is not positive is improper. So turn the line about its end. */
  const double leeway = envelope->power < 0 ? 0 : LEEWAY;
  piece.t = clamp(line.t, larger(to.centring - leeway * to.leeway, to.centring / 2),
                  from.centring + leeway * from.leeway);
  piece.intercept = line.height + piece.t * from.omega;
  if (piece.t > line.t && isfinite(to.omega)) {
    piece.intercept += (piece.t - line.t) * (to.omega - from.omega);
  }
  envelope_weigh_piece(envelope, &piece, self);
  return piece;
}

void envelope_weigh_piece(dirmult_envelope *envelope, envelope_piece *piece,
                          worker *self) {
  if (!(piece->t > 0)) {
    piece->log_mass = INFINITY; /* the last piece starts below the prior's mode */
    return;
  }
  tilted_summary rough;
  tilted_summarise(&envelope->tilted, piece->t, &rough, self);
  piece->log_mass = piece->intercept + rough.log_mass;
  if (piece->log_mass > envelope->least_weighed) {
    piece->log_mass =
        piece->intercept + tilted_log_mass(&envelope->tilted, piece->t, self);
  }
}

double envelope_sum_near(const dirmult_envelope *envelope, int32_t m, double omega,
                         double unit, double *slope) {
  double sum = 0;
  *slope = 0;
  for (int32_t near = more(m - 1, 1); near <= m + 1 && near < envelope->size; near++) {
    const envelope_piece *const piece = &envelope->piece[near];
    const double height = exp(piece->intercept - piece->t * omega - unit);
    sum += height;
    *slope -= piece->t * height;
  }
  return sum;
}

/* The log of the sum is convex, so on each part of the piece it is above its
 * tangent, while log g is below a line. Two lines differ least at an end. */
static double least_cover(dirmult_envelope *envelope, int32_t m, worker *self) {
  const envelope_piece *const piece = &envelope->piece[m];
  const double step = (piece->to.log_omega - piece->from.log_omega) / COVER_PARTS;
  double least = INFINITY;
  envelope_cut from = piece->from;
  for (int32_t part = 1; part <= COVER_PARTS; part++) {
    const envelope_cut to = part == COVER_PARTS
                                ? piece->to
                                : bare_cut(envelope, from.log_omega + step, self);
    const line_above line = line_of(envelope, &from, &to, self);
    const double half = (to.omega - from.omega) / 2;
    double slope = 0;
    const double sum = envelope_sum_near(envelope, m, from.omega + half,
                                         line.height - line.t * half, &slope);
    const double cover = sum * exp(-half * fabs(slope / sum + line.t));
    least = smaller(least, cover > 1 ? cover : 1); /* its own envelope gives 1 */
    from = to;
  }
  return least;
}

/* Scaling an envelope by 1 + x adds at least x times g to the sum. */
void envelope_cover_piece(dirmult_envelope *envelope, int32_t m, worker *self) {
  envelope_piece *const piece = &envelope->piece[m];
  const double cover = m > 0 && piece->is_tight ? least_cover(envelope, m, self) : 1;
  const double lift = log1p(larger(ENVELOPE_COVER - cover, 0));
  piece->intercept += lift;
  piece->log_mass += lift;
}
