#include "ising/order.h"
#include "base/scratch.h"

static void count_scope(site_order *order, int32_t size) {
  order->width = larger(order->width, size);
  order->scopes += size;
  order->entries += ldexp(1, fewer(size, 900));
}

/* Lists the sites that `start` reaches, nearest first, and marks them as `seen`. */
static int32_t search_from(const ising_model *model, int32_t start, int8_t *seen,
                           int8_t mark, int32_t *queue) {
  int32_t found = 0;
  queue[found++] = start;
  seen[start] = mark;
  for (int32_t next = 0; next < found; next++) {
    const int32_t i = queue[next];
    for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
      if (seen[model->neighbour[at]] != mark) {
        seen[model->neighbour[at]] = mark;
        queue[found++] = model->neighbour[at];
      }
    }
  }
  return found;
}

/* Sweeps each component from a far end. A scope lies within the sweep's front. */
static site_order by_sweep(const ising_model *model) {
  site_order order = {SCRATCH(int32_t, model->sites), 0, 0, 0};
  int8_t *const seen = SCRATCH_ZEROS(int8_t, model->sites);
  for (int32_t i = 0, done = 0; i < model->sites; i++) {
    if (seen[i] == 0) {
      int32_t *const queue = order.site + done;
      const int32_t size = search_from(model, i, seen, 1, queue);
      done += search_from(model, queue[size - 1], seen, 2, queue);
    }
  }
  for (int32_t t = 0, front = 0; t < model->sites; t++) {
    const int32_t i = order.site[t];
    front -= seen[i] == 3;
    seen[i] = 3;
    for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
      front += seen[model->neighbour[at]] != 3;
      seen[model->neighbour[at]] = 3;
    }
    count_scope(&order, front);
  }
  return order;
}

enum { WIDEST = 64, NONE = -1 };

/* The graph that remains. Links to sites that are gone are dropped when met. */
typedef struct {
  int32_t *head, *next, *target, links, capacity;
  int32_t *degree;
  int32_t *fill;               /* the edges that a site's going would add */
  int32_t *heap, *place, left; /* a site that is gone has no place */
  uint64_t *edge;              /* a hash set, so that a hub's links need not be read */
  int32_t edge_bits;
  int64_t work;
} fill_graph;

static uint64_t edge_key(int32_t a, int32_t b) {
  return (uint64_t)fewer(a, b) << 32 | (uint64_t)more(a, b);
}

/* The slot that holds `key`, or else the empty one where it belongs. */
static uint64_t *edge_slot(fill_graph *graph, uint64_t key) {
  const uint64_t last = ((uint64_t)1 << graph->edge_bits) - 1;
  uint64_t slot = (key ^ key >> 29) * 0x9E3779B97F4A7C15U >> (64 - graph->edge_bits);
  while (graph->edge[slot] != 0 && graph->edge[slot] != key) {
    slot = (slot + 1) & last;
  }
  graph->work += 5;
  return &graph->edge[slot];
}

static bool are_joined(fill_graph *graph, int32_t a, int32_t b) {
  return *edge_slot(graph, edge_key(a, b)) != 0;
}

static void add_link(fill_graph *graph, int32_t from, int32_t to) {
  graph->target[graph->links] = to;
  graph->next[graph->links] = graph->head[from];
  graph->head[from] = graph->links++;
  graph->degree[from]++;
  if (from < to) {
    *edge_slot(graph, edge_key(from, to)) = edge_key(from, to);
  }
}

static int32_t live_link(fill_graph *graph, int32_t *link) {
  while (*link != NONE && graph->place[graph->target[*link]] == NONE) {
    *link = graph->next[*link];
  }
  graph->work += 3;
  return *link;
}

#define EACH_LINK(at, graph, site)                                                     \
  for (int32_t at = live_link(graph, &(graph)->head[site]); (at) != NONE;              \
       (at) = live_link(graph, &(graph)->next[at]))

static int32_t list_neighbours(fill_graph *graph, int32_t site, int32_t *scope) {
  int32_t size = 0;
  EACH_LINK(at, graph, site) { scope[size++] = graph->target[at]; }
  return size;
}

static int32_t fill_of(fill_graph *graph, int32_t site) {
  if (graph->degree[site] > WIDEST) {
    return INT32_MAX;
  }
  int32_t scope[WIDEST];
  const int32_t size = list_neighbours(graph, site, scope);
  int32_t fill = 0;
  for (int32_t a = 0; a + 1 < size; a++) {
    for (int32_t b = a + 1; b < size; b++) {
      fill += !are_joined(graph, scope[a], scope[b]);
    }
  }
  return fill;
}

static bool goes_first(const fill_graph *graph, int32_t a, int32_t b) {
  return graph->fill[a] != graph->fill[b] ? graph->fill[a] < graph->fill[b] : a < b;
}

static void put_in_heap(fill_graph *graph, int32_t site, int32_t place) {
  graph->heap[place] = site;
  graph->place[site] = place;
}

static void set_fill(fill_graph *graph, int32_t site, int32_t fill) {
  const int32_t *const heap = graph->heap;
  int32_t place = graph->place[site];
  graph->fill[site] = fill;
  for (; place > 0 && goes_first(graph, site, heap[(place - 1) / 2]);
       place = (place - 1) / 2) {
    put_in_heap(graph, heap[(place - 1) / 2], place);
  }
  for (int32_t child = 2 * place + 1; child < graph->left; child = 2 * place + 1) {
    child += child + 1 < graph->left && goes_first(graph, heap[child + 1], heap[child]);
    if (!goes_first(graph, heap[child], site)) {
      break;
    }
    put_in_heap(graph, heap[child], place);
    place = child;
  }
  put_in_heap(graph, site, place);
  graph->work += 30;
}

/* The neighbours that `a` and `b` share lose a missing edge. */
static void join(fill_graph *graph, int32_t a, int32_t b) {
  const int32_t quieter = graph->degree[a] < graph->degree[b] ? a : b;
  const int32_t busier = quieter == a ? b : a;
  EACH_LINK(at, graph, quieter) {
    const int32_t shared = graph->target[at];
    if (graph->fill[shared] < INT32_MAX && are_joined(graph, busier, shared)) {
      set_fill(graph, shared, graph->fill[shared] - 1);
    }
  }
  add_link(graph, a, b);
  add_link(graph, b, a);
}

/* Removes the site at the top of the heap, and returns the size of its scope. */
static int32_t remove_first(fill_graph *graph) {
  const int32_t site = graph->heap[0];
  const int32_t last = graph->heap[--graph->left];
  put_in_heap(graph, last, 0);
  set_fill(graph, last, graph->fill[last]);
  graph->place[site] = NONE;
  int32_t scope[WIDEST];
  const int32_t size = list_neighbours(graph, site, scope);
  for (int32_t a = 0; a + 1 < size; a++) {
    for (int32_t b = a + 1; b < size; b++) {
      if (!are_joined(graph, scope[a], scope[b])) {
        join(graph, scope[a], scope[b]);
      }
    }
  }
  for (int32_t a = 0; a < size; a++) {
    graph->degree[scope[a]]--;
    set_fill(graph, scope[a], fill_of(graph, scope[a]));
  }
  return size;
}

static fill_graph graph_of(const ising_model *model, worker *self) {
  const int32_t sites = model->sites;
  const int32_t capacity =
      model->first[sites] + 2 * sites + 2 * WIDEST * fewer(sites + WIDEST, 16000);
  const int32_t edge_bits = (int32_t)ceil(log2(0.7 * capacity));
  fill_graph graph = {.head = SCRATCH(int32_t, sites),
                      .next = SCRATCH(int32_t, capacity),
                      .target = SCRATCH(int32_t, capacity),
                      .capacity = capacity,
                      .degree = SCRATCH_ZEROS(int32_t, sites),
                      .fill = SCRATCH(int32_t, sites),
                      .heap = SCRATCH(int32_t, sites),
                      .place = SCRATCH_ZEROS(int32_t, sites),
                      .edge = SCRATCH_ZEROS(uint64_t, (int64_t)1 << edge_bits),
                      .edge_bits = edge_bits};
  for (int32_t i = 0; i < sites && worker_charge(self, graph.work); i++) {
    graph.work = 0;
    graph.head[i] = NONE;
    for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
      add_link(&graph, i, model->neighbour[at]);
    }
  }
  return graph;
}

/* The entries are infinite if the search gave up. Its budget is enough for a tree. */
static site_order by_least_fill(const ising_model *model, worker *self) {
  site_order order = {SCRATCH(int32_t, model->sites), 0, 0, 0};
  fill_graph graph = graph_of(model, self);
  const int64_t end = self->work + 500000000 + 200 * (int64_t)model->sites;
  for (int32_t step = 0; step < 2 * model->sites && !worker_halted(self); step++) {
    graph.work = 0;
    if (step < model->sites) {
      put_in_heap(&graph, step, graph.left++);
      set_fill(&graph, step, fill_of(&graph, step));
    } else if (graph.degree[graph.heap[0]] > WIDEST ||
               graph.links > graph.capacity - WIDEST * WIDEST) {
      return (site_order){.entries = INFINITY};
    } else {
      order.site[step - model->sites] = graph.heap[0];
      count_scope(&order, remove_first(&graph));
    }
    if (!worker_charge(self, graph.work) || self->work > end) {
      return (site_order){.entries = INFINITY};
    }
  }
  return worker_halted(self) ? (site_order){.entries = INFINITY} : order;
}

site_order order_sites(const ising_model *model, worker *self) {
  const site_order sweep = by_sweep(model);
  /* No graph of width w has more than w edges a site. */
  const double most_links = smaller(2.0 * WIDEST * model->sites, 1e8);
  const bool is_settled = sweep.width <= 3 || model->first[model->sites] > most_links;
  const site_order fill = is_settled ? sweep : by_least_fill(model, self);
  return fill.entries < sweep.entries ? fill : sweep;
}
