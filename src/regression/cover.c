#include "regression/cover.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

enum { MOST_BOXES = 400000, BOXES_FOR_ONE_AXIS = 400 };

/* A split costs as much as several proposals, and saves about a third of a box's
 * waste. This is where that balances for a thousand draws. It may not depend on the
 * number asked for, or a continued run would differ. */
static const double WASTE_WORTH_A_SPLIT = 0.02;

regression_cover cover_new(const regression_design *design, int32_t rungs) {
  const int32_t size = design->coefficients;
  const int32_t room =
      (int32_t)smaller(MOST_BOXES, ldexp(BOXES_FOR_ONE_AXIS + rungs, size));
  return (regression_cover){.room = room,
                            .boxes = SCRATCH(regression_box, room),
                            .sides = SCRATCH(box_side, (int64_t)room * size),
                            .heap = SCRATCH(heap_entry, room),
                            .order = SCRATCH(int32_t, room),
                            .running = SCRATCH(double, room),
                            .first = SCRATCH(int32_t, rungs + 1),
                            .log_mass = SCRATCH(double, rungs),
                            .log_weight = SCRATCH(double, rungs)};
}

static heap_entry entry_for(const regression_cover *cover, int32_t box) {
  const regression_box *const own = &cover->boxes[box];
  return (heap_entry){cover->log_weight[own->rung] + own->log_waste, box};
}

/* Takes in the box after the last. */
static void heap_push(regression_cover *cover) {
  const heap_entry entry = entry_for(cover, cover->size);
  int32_t at = cover->size++;
  for (; at > 0 && cover->heap[(at - 1) / 2].log_waste < entry.log_waste;
       at = (at - 1) / 2) {
    cover->heap[at] = cover->heap[(at - 1) / 2];
  }
  cover->heap[at] = entry;
}

/* Finds the top box its new place. */
static void heap_sink(const regression_cover *cover) {
  heap_entry *const heap = cover->heap;
  const heap_entry entry = entry_for(cover, heap[0].box);
  int32_t at = 0;
  for (int32_t child = 1; child < cover->size; child = 2 * at + 1) {
    child +=
        child + 1 < cover->size && heap[child + 1].log_waste > heap[child].log_waste;
    if (!(heap[child].log_waste > entry.log_waste)) {
      break;
    }
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = entry;
}

/* A node serves half of the rung on either side, and all of the last. */
static void weigh_nodes(const regression_cover *cover,
                        const regression_ladder *ladder) {
  double log_total = -INFINITY;
  for (int32_t k = 0; k < ladder->size; k++) {
    const rung *const own = &ladder->rungs[k];
    const double above = own->log_mass + (k == ladder->size - 1 ? log(2) : 0);
    cover->log_weight[k] = k > 0 ? log_add(own[-1].log_mass, above) : above;
    log_total = log_add(log_total, cover->log_weight[k]);
  }
  for (int32_t k = 0; k < ladder->size; k++) {
    cover->log_weight[k] -= log_total;
  }
}

static void sort_by_rung(const regression_cover *cover, int32_t rungs) {
  double *const top = cover->log_mass;
  for (int32_t k = 0; k < rungs; k++) {
    cover->first[k] = 0;
    top[k] = -INFINITY;
  }
  for (int32_t b = 0; b < cover->size; b++) {
    const int32_t k = cover->boxes[b].rung;
    cover->first[k]++;
    top[k] = larger(top[k], cover->boxes[b].log_mass);
  }
  for (int32_t k = 1; k < rungs; k++) {
    cover->first[k] += cover->first[k - 1];
  }
  cover->first[rungs] = cover->size;
  for (int32_t b = 0; b < cover->size; b++) {
    cover->order[--cover->first[cover->boxes[b].rung]] = b;
  }
  for (int32_t k = 0; k < rungs; k++) {
    double sum = 0;
    for (int32_t at = cover->first[k]; at < cover->first[k + 1]; at++) {
      cover->running[at] = sum += exp(cover->boxes[cover->order[at]].log_mass - top[k]);
    }
    cover->log_mass[k] = top[k] + log(sum);
  }
}

void cover_build(regression_cover *cover, const regression_ladder *ladder,
                 const regression_model *model, const node_space *space) {
  const int64_t size = model->design->coefficients;
  weigh_nodes(cover, ladder);
  cover->size = 0;
  for (int32_t k = 0; k < ladder->size; k++) {
    regression_box *const whole = &cover->boxes[k];
    *whole = (regression_box){.side = cover->sides + k * size, .rung = k};
    for (int32_t j = 0; j < size; j++) {
      whole->side[j] = (box_side){-INFINITY, INFINITY, 0};
    }
    node_fit_lines(ladder->rungs[k].node, model, space);
    if (worker_halted(model->self)) {
      return;
    }
    box_fit(whole, false, ladder->rungs[k].node, model, space);
    heap_push(cover);
  }
  while (cover->size < cover->room && !worker_halted(model->self) &&
         cover->heap[0].log_waste > log(WASTE_WORTH_A_SPLIT)) {
    regression_box *const lower = &cover->boxes[cover->heap[0].box];
    regression_box *const upper = &cover->boxes[cover->size];
    *upper = *lower;
    upper->side = memcpy(cover->sides + cover->size * size, lower->side,
                         (size_t)size * sizeof(box_side));
    lower->side[lower->cut_axis].high = upper->side[lower->cut_axis].low = lower->cut;
    box_fit(lower, true, ladder->rungs[lower->rung].node, model, space);
    box_fit(upper, true, ladder->rungs[lower->rung].node, model, space);
    heap_sink(cover);
    heap_push(cover);
  }
  sort_by_rung(cover, ladder->size);
}
