#include "numerics/variates.h"

ziggurat normal_layers, exponential_layers;

/* Where the tail starts, for 256 layers to reach the top of the density. */
static const double NORMAL_TAIL = 3.6541528853610088;
static const double EXPONENTIAL_TAIL = 7.69711747013104972;
static const double ROOT_HALF_PI = 1.2533141373155003;

static double normal_height(double x) { return exp(-x * x / 2); }
static double normal_edge(double height) { return sqrt(-2 * log(height)); }
static double exponential_height(double x) { return exp(-x); }
static double exponential_edge(double height) { return -log(height); }

static void stack_layers(ziggurat *layers, double tail, double tail_area,
                         double (*height_at)(double), double (*edge_at)(double)) {
  const double area = tail * height_at(tail) + tail_area;
  layers->edge[0] = area / height_at(tail);
  layers->height[0] = 0;
  layers->edge[1] = tail;
  layers->height[1] = height_at(tail);
  for (int32_t i = 2; i < ZIGGURAT_LAYERS; i++) {
    layers->height[i] = layers->height[i - 1] + area / layers->edge[i - 1];
    layers->edge[i] = edge_at(layers->height[i]);
  }
  layers->edge[ZIGGURAT_LAYERS] = 0;
  layers->height[ZIGGURAT_LAYERS] = 1;
}

void variates_init(void) {
  stack_layers(&normal_layers, NORMAL_TAIL, ROOT_HALF_PI * erfc(NORMAL_TAIL / sqrt(2)),
               normal_height, normal_edge);
  stack_layers(&exponential_layers, EXPONENTIAL_TAIL, exp(-EXPONENTIAL_TAIL),
               exponential_height, exponential_edge);
}

static bool is_under_curve(stream *source, const ziggurat *layers, uint32_t layer,
                           double curve) {
  const double bottom = layers->height[layer];
  const double top = layers->height[layer + 1];
  return bottom + draw_uniform(source) * (top - bottom) < curve;
}

double normal_at_edge(stream *source, uint32_t layer, double x) {
  if (layer > 0) {
    return is_under_curve(source, &normal_layers, layer, normal_height(x))
               ? x
               : draw_normal(source);
  }
  for (;;) {
    const double excess = draw_exponential(source) / NORMAL_TAIL;
    if (2 * draw_exponential(source) > excess * excess) {
      return copysign(NORMAL_TAIL + excess, x);
    }
  }
}

double exponential_at_edge(stream *source, uint32_t layer, double x) {
  if (layer == 0) {
    return EXPONENTIAL_TAIL + draw_exponential(source);
  }
  return is_under_curve(source, &exponential_layers, layer, exp(-x))
             ? x
             : draw_exponential(source);
}

bool cube_is_accepted(double centre, double step, double square, double u) {
  const double growth = step * (3 + step * (3 + step)); /* cube less 1 */
  return log(u) < square / 2 + centre * (3 * log1p(step) - growth);
}

double draw_small_gamma(stream *source, const gamma_law *law) {
  if (law->shape == 0) {
    return 0;
  }
  /* Gamma(a) is Gamma(a + 1) U^(1 / a). */
  const double shrinkage = exp(-draw_exponential(source) / law->shape);
  return shrinkage * draw_cubed_normal(source, law);
}

double draw_log_gamma(stream *source, double shape) {
  const gamma_law law = gamma_with_shape(shape);
  const double log_shrinkage = shape < 1 ? -draw_exponential(source) / shape : 0;
  return log_shrinkage + log(draw_cubed_normal(source, &law));
}

double draw_beta(stream *source, double a, double b) {
  if (a == 0 || b == 0) {
    return a == 0 ? 0 : 1;
  }
  if (a >= 1 || b >= 1) {
    const double first = draw_gamma(source, a);
    return first / (first + draw_gamma(source, b));
  }
  /* Both gammas could underflow, and at the tiniest shapes so could their
   * logs; the law is then two points, to the precision of a double. */
  if (a + b < 1e-100) {
    return draw_uniform(source) < a / (a + b) ? 1 : 0;
  }
  const double log_first = draw_log_gamma(source, a);
  return 1 / (1 + exp(draw_log_gamma(source, b) - log_first));
}

void draw_dirichlet(stream *source, double *shape, int32_t size) {
  double sum = 0;
  for (int32_t j = 0; j < size; j++) {
    shape[j] = draw_gamma(source, shape[j]);
    sum += shape[j];
  }
  for (int32_t j = 0; j < size; j++) {
    shape[j] /= sum;
  }
}
