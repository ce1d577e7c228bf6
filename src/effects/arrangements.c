#include "effects/arrangements.h"

#include <string.h>

static void swap(int32_t *labels, int32_t i, int32_t j) {
  const int32_t kept = labels[i];
  labels[i] = labels[j];
  labels[j] = kept;
}

static void shuffle(int32_t *labels, int32_t size, stream *source) {
  for (int32_t i = size - 1; i > 0; i--) {
    swap(labels, i, (int32_t)(((stream_bits(source) >> 32) * (uint64_t)(i + 1)) >> 32));
  }
}

/* The next in dictionary order. The last is followed by the first. */
static void advance(int32_t *labels, int32_t size) {
  int32_t tail = size - 1;
  while (tail > 0 && labels[tail - 1] >= labels[tail]) {
    tail--;
  }
  if (tail > 0) {
    int32_t above = size - 1;
    while (labels[above] <= labels[tail - 1]) {
      above--;
    }
    swap(labels, tail - 1, above);
  }
  for (int32_t i = tail, j = size - 1; i < j; i++, j--) {
    swap(labels, i, j);
  }
}

void arrange(const arrangement_plan *plan, int64_t index, int32_t *labels) {
  if (!plan->is_enumerated || index == 0) {
    memcpy(labels, plan->observed, (size_t)plan->units * sizeof *labels);
  }
  stream source = stream_open(key_child(plan->key, index));
  for (int32_t s = 0, start = 0; s < plan->strata; start = plan->end[s++]) {
    const int32_t size = plan->end[s] - start;
    if (!plan->is_enumerated) {
      shuffle(labels + start, size, &source);
      continue;
    }
    /* Like an odometer: a stratum that is back where it began moves the next. */
    if (index > 0) {
      advance(labels + start, size);
    }
    if (memcmp(labels + start, plan->observed + start, (size_t)size * sizeof *labels) !=
        0) {
      return;
    }
  }
}
