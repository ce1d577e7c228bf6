#include "dirmult/envelope/direct.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

enum { PROPOSAL_COST = 40, COLUMN_COST = 20, PIECE_COST = 3, EVIDENCE_BATCH = 64 };
static const double EVIDENCE_ERROR = 0.009;

direct_sampler *direct_sampler_of(const dirmult_envelope *envelope,
                                  const dirmult_output *output) {
  direct_sampler *const sampler = SCRATCH_ZEROS(direct_sampler, 1);
  sampler->envelope = envelope;
  sampler->output = output;
  sampler->proportions = SCRATCH_ZEROS(double, envelope->model->k);
  sampler->hull = SCRATCH(tilted_hull, envelope->model->k);
  sampler->waiting = SCRATCH(int32_t, envelope->model->k);
  return sampler;
}

static void propose_lowest(direct_sampler *sampler, stream *source) {
  const dirmult_envelope *const envelope = sampler->envelope;
  for (int32_t j = 0; j < envelope->model->k; j++) {
    sampler->proportions[j] = envelope->tilted.column[j].shape;
  }
  draw_dirichlet(source, sampler->proportions, envelope->model->k);
  sampler->omega = envelope->piece[0].to.omega *
                   exp(-draw_exponential(source) / envelope->low_shape);
}

static void propose_tilted(direct_sampler *sampler, const envelope_piece *piece,
                           stream *source, worker *self) {
  const int32_t k = sampler->envelope->model->k;
  const tilted_table *const table = &sampler->envelope->tilted;
  if (piece->hull == NULL) {
    tilted_fill_hulls(table, piece->t, sampler->hull, self);
  }
  if (worker_halted(self)) {
    return;
  }
  double *const alpha = sampler->proportions;
  const double scale = 1 / piece->t;
  for (int32_t j = 0; j < k && table->curved < k; j++) {
    if (table->column[j].trials == 0) {
      alpha[j] = draw_gamma_law(source, &table->column[j].law) * scale;
    }
  }
  tilted_draw(table, piece->t, piece->hull == NULL ? sampler->hull : piece->hull,
              sampler->waiting, alpha, source, self);
  double omega = 0;
  for (int32_t j = 0; j < k; j++) {
    omega += alpha[j];
  }
  const double inverse = 1 / omega;
  for (int32_t j = 0; j < k; j++) {
    sampler->proportions[j] = alpha[j] * inverse;
  }
  sampler->omega = omega;
}

/* Returns the number of the piece, or -1 if the worker was halted. */
static int32_t propose(direct_sampler *sampler, stream *source, worker *self) {
  const dirmult_envelope *const envelope = sampler->envelope;
  const int32_t number =
      first_above(envelope->cumulative, envelope->size, draw_uniform(source));
  if (number == 0) {
    propose_lowest(sampler, source);
  } else {
    propose_tilted(sampler, &envelope->piece[number], source, self);
  }
  return worker_charge(self, PROPOSAL_COST + COLUMN_COST * (int64_t)envelope->model->k)
             ? number
             : -1;
}

/* Of a proposal that came from piece `number`. */
static double acceptance(const direct_sampler *sampler, int32_t number) {
  const dirmult_envelope *const envelope = sampler->envelope;
  const double omega = sampler->omega;
  if (number == 0) {
    return exp(envelope_low_ratio(envelope, omega, sampler->proportions));
  }
  const envelope_piece *const own = &envelope->piece[number];
  const int32_t m = number + (omega > own->to.omega) - (omega <= own->from.omega);
  if (m == 0 || omega <= envelope->piece[m].from.omega ||
      omega > envelope->piece[m].to.omega) {
    return 0;
  }
  double slope = 0;
  return ENVELOPE_COVER / envelope_sum_near(envelope, m, omega,
                                            dirmult_log_g(envelope->model, log(omega)),
                                            &slope);
}

double direct_draw(void *workspace, stream_key key, int64_t row, worker *self) {
  direct_sampler *const sampler = workspace;
  stream source = stream_open(key);
  for (int32_t number = 0; (number = propose(sampler, &source, self)) >= 0;) {
    if (draw_uniform(&source) < acceptance(sampler, number)) {
      dirmult_store(sampler->output, row, sampler->envelope->model->k, sampler->omega,
                    sampler->proportions);
      break;
    }
  }
  return 0;
}

/* The posterior over the sum of all the pieces' proposal densities. Its mean is
 * the evidence over the envelope's mass, and it hardly varies. */
static double importance_weight(const direct_sampler *sampler, worker *self) {
  const dirmult_envelope *const envelope = sampler->envelope;
  const double omega = sampler->omega;
  double sum = omega <= envelope->piece[0].to.omega
                   ? ENVELOPE_COVER / acceptance(sampler, 0)
                   : 0;
  const double log_g = dirmult_log_g(envelope->model, log(larger(omega, 1e-300)));
  for (int32_t m = 1; m < envelope->size; m++) {
    const double excess =
        envelope->piece[m].intercept - envelope->piece[m].t * omega - log_g;
    sum += excess > -40 ? exp(excess) : 0;
  }
  worker_charge(self, PIECE_COST * (int64_t)envelope->size);
  return 1 / sum;
}

/* What g and the f_j leave out. */
static double log_constant(const dirmult_model *model) {
  double sum = model->prior.shape * log(model->prior.rate) -
               log_gamma(model->prior.shape) + log_gamma(model->delta_sum);
  for (int32_t j = 0; j < model->k; j++) {
    sum -= log_gamma(model->column[j].delta);
  }
  return sum + dirmult_log_coefficients(model);
}

evidence_estimate direct_evidence(direct_sampler *sampler, stream_key key,
                                  worker *self) {
  stream source = stream_open(key);
  evidence_estimate estimate = {NAN, NAN};
  double sum = 0;
  double squares = 0;
  for (int64_t count = 1; propose(sampler, &source, self) >= 0; count++) {
    const double weight = importance_weight(sampler, self);
    sum += weight;
    squares += weight * weight;
    if (count % EVIDENCE_BATCH == 0) {
      /* The last term allows for a rare weight of 0 that has not yet been seen. */
      const double share = 1 / (double)count;
      const double error = sqrt(squares / (sum * sum) - share + share * share);
      if (error <= EVIDENCE_ERROR) {
        estimate.log_evidence = sampler->envelope->log_mass + log(sum / (double)count) +
                                log_constant(sampler->envelope->model);
        estimate.standard_error = error;
        break;
      }
    }
  }
  return estimate;
}
