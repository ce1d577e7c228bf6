/* Builds the cover by halving the box of greatest mass. No box is ever dropped,
 * except where the means cannot be in order. */
#include "base/scratch.h"
#include "mixture/normal/normal.h"
#include "numerics/arithmetic.h"

/* A binary heap, heaviest first. */
typedef struct {
  const normal_mixture *model;
  mixture_box *box;
  int32_t size;
} box_heap;

/* Narrows the ranges to what rising means allow. False if nothing is left. */
static bool put_in_order(int32_t means, mixture_box *box) {
  for (int32_t k = 1; k < means; k++) {
    box->low[k] = larger(box->low[k], box->low[k - 1]);
    box->high[means - 1 - k] = smaller(box->high[means - 1 - k], box->high[means - k]);
  }
  for (int32_t j = 0; j < 2 * means - 1; j++) {
    if (box->low[j] >= box->high[j]) {
      return false;
    }
  }
  return true;
}

static void push(box_heap *heap, mixture_box box) {
  if (!put_in_order(heap->model->means, &box)) {
    return;
  }
  bound_box(heap->model, &box);
  int32_t at = heap->size++;
  for (; at > 0 && heap->box[(at - 1) / 2].log_mass < box.log_mass; at = (at - 1) / 2) {
    heap->box[at] = heap->box[(at - 1) / 2];
  }
  heap->box[at] = box;
}

static mixture_box pop(box_heap *heap) {
  const mixture_box top = heap->box[0];
  const mixture_box *const last = &heap->box[--heap->size];
  int32_t at = 0;
  for (int32_t child = 1; child < heap->size; at = child, child = 2 * at + 1) {
    child += child + 1 < heap->size &&
             heap->box[child + 1].log_mass > heap->box[child].log_mass;
    if (heap->box[child].log_mass <= last->log_mass) {
      break;
    }
    heap->box[at] = heap->box[child];
  }
  heap->box[at] = *last;
  return top;
}

/* One for each side of 0 in each mean, and each side of 1/2 in each stick. */
static void push_first_boxes(box_heap *heap) {
  const int32_t means = heap->model->means;
  for (int32_t sides = 0; sides < 1 << (2 * means - 1); sides++) {
    mixture_box box = {.height = 0};
    for (int32_t j = 0; j < 2 * means - 1; j++) {
      const bool is_upper = (sides >> j) % 2 == 1;
      if (j < means) {
        box.low[j] = is_upper ? 0 : -INFINITY;
        box.high[j] = is_upper ? INFINITY : 0;
      } else {
        box.high[j] = 0.5;
        box.is_mirrored[j - means] = is_upper;
      }
    }
    push(heap, box);
  }
}

static void halve_heaviest(box_heap *heap) {
  mixture_box lower = pop(heap);
  mixture_box upper = lower;
  const int32_t j = lower.loosest;
  const bool is_endless = isinf(lower.high[j] - lower.low[j]);
  const double cut = box_centre(heap->model, &lower, j) * (is_endless ? 2 : 1);
  lower.high[j] = cut;
  upper.low[j] = cut;
  push(heap, lower);
  push(heap, upper);
}

static void weigh(box_cover *cover, const box_heap *heap, double *cumulative) {
  double total = 0;
  for (int32_t i = 0; i < heap->size; i++) {
    total += exp(heap->box[i].log_mass - heap->box[0].log_mass);
    cumulative[i] = total;
  }
  for (int32_t i = 0; i < heap->size; i++) {
    cumulative[i] /= total;
  }
  cover->boxes = heap->size;
  cover->log_mass = heap->box[0].log_mass + log(total);
}

/* The stream is fixed, so the cover depends on the model alone. */
static double acceptance_of(const rejection_job *job, int32_t trials, worker *self) {
  stream source = stream_open(0);
  double sum = 0;
  for (int32_t trial = 0; trial < trials && worker_charge(self, job->ops.cost);
       trial++) {
    sum += exp(job->ops.propose(job->workspace, &source));
  }
  return sum / trials;
}

box_cover cover_posterior(const normal_mixture *model, int32_t capacity, double budget,
                          worker *self) {
  box_heap heap = {model, SCRATCH(mixture_box, capacity), 0};
  double *const cumulative = SCRATCH(double, capacity);
  box_cover cover = {.model = model, .box = heap.box, .cumulative = cumulative};
  const rejection_job job = cover_job(&cover);
  const double cost = (double)job.ops.cost;
  push_first_boxes(&heap);
  for (int32_t halvings = 100;; halvings += halvings / 2) {
    bool has_room = true;
    for (int32_t done = 0; done < halvings && has_room; done++) {
      halve_heaviest(&heap);
      has_room = worker_charge(self, 5 * job.ops.cost) && heap.size < capacity &&
                 (double)self->work < budget;
    }
    weigh(&cover, &heap, cumulative);
    /* Stop once set-up has cost as much as 2,000 draws will. */
    if (!has_room ||
        acceptance_of(&job, 100 + halvings / 10, self) * (double)self->work >
            2000 * cost) {
      return cover;
    }
  }
}
