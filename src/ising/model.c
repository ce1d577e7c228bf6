#include "ising/model.h"
#include "base/scratch.h"

static double pinned_value(const ising_model *model, double threshold) {
  return model->response[threshold > 0];
}

/* A pinned neighbour becomes part of the field. */
static void fold_pins(ising_model *model, const int32_t *place) {
  const ising_graph *const whole = &model->whole;
  int32_t *const first = SCRATCH_ZEROS(int32_t, model->sites + 1);
  int32_t *const neighbour = SCRATCH(int32_t, whole->first[whole->sites]);
  int32_t *const edge = SCRATCH(int32_t, whole->first[whole->sites]);
  double *const coupling = SCRATCH(double, whole->first[whole->sites]);
  careful_sum *const field = SCRATCH_ZEROS(careful_sum, model->sites);
  int32_t entries = 0;
  for (int32_t i = 0; i < whole->sites; i++) {
    const bool is_free = place[i] >= 0;
    for (int32_t at = whole->first[i]; at < whole->first[i + 1]; at++) {
      const int32_t j = whole->neighbour[at];
      const double pull =
          whole->coupling[at] * pinned_value(model, whole->threshold[j]);
      if (is_free && place[j] >= 0) {
        neighbour[entries] = place[j];
        coupling[entries++] = whole->coupling[at];
      } else if (is_free) {
        careful_add(&field[place[i]], pull);
      } else if (place[j] < 0 && j < i) {
        careful_add(&model->constant, pull * pinned_value(model, whole->threshold[i]));
      }
    }
    if (is_free) {
      careful_add(&field[place[i]], whole->threshold[i]);
      first[place[i] + 1] = entries;
    }
  }
  model->first = first;
  model->neighbour = neighbour;
  model->edge = edge;
  model->coupling = coupling;
  model->field = field;

  /* Neighbours rise, so a site's entries for earlier sites are met in their order. */
  int32_t *const met = SCRATCH_ZEROS(int32_t, model->sites);
  for (int32_t i = 0, edges = 0; i < model->sites; i++) {
    for (int32_t at = first[i] + met[i]; at < first[i + 1]; at++) {
      edge[at] = edge[first[neighbour[at]] + met[neighbour[at]]++] = edges++;
    }
  }
}

void ising_free_sites(ising_model *model) {
  int32_t *const place = SCRATCH(int32_t, model->whole.sites);
  model->sites = 0;
  for (int32_t i = 0; i < model->whole.sites; i++) {
    place[i] = isinf(model->whole.threshold[i]) ? -1 : model->sites++;
  }
  model->place = place;
  fold_pins(model, place);
}

static inline double value_at(const ising_model *model, const int8_t *spin, int32_t i) {
  return model->place[i] < 0 ? pinned_value(model, model->whole.threshold[i])
                             : model->response[spin[model->place[i]] > 0];
}

void ising_store(const ising_model *model, int64_t row, const int8_t *spin) {
  const ising_graph *const whole = &model->whole;
  double sum = 0;
  careful_sum energy = {0, 0};
  for (int32_t i = 0; i < whole->sites; i++) {
    const double x = value_at(model, spin, i);
    if (model->spins != NULL) {
      model->spins[row + model->rows * i] = x;
    } else {
      model->whole_spins[row + model->rows * i] = (int32_t)x;
    }
    sum += x;
    careful_add(&energy, model->place[i] < 0 ? 0 : -whole->threshold[i] * x);
    for (int32_t at = whole->first[i];
         at < whole->first[i + 1] && whole->neighbour[at] < i; at++) {
      careful_add(&energy, -whole->coupling[at] * x *
                               value_at(model, spin, whole->neighbour[at]));
    }
  }
  model->magnetisation[row] = sum / whole->sites;
  model->energy[row] = model->unit * careful_total(energy);
}
