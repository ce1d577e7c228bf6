/* The whole hidden path is drawn given the transition matrix, so the next state
 * depends on the four counts alone, and exact sets apply. */
#include "hmm/paths.h"
#include "hmm/updates.h"

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  hmm_chain *const chain = workspace;
  (void)position;
  hmm_draw_randomness(chain, key, self);
  /* If the basins are too many, the bounds stay at the whole space. */
  if (count_set_has_bounds(&chain->set) && count_set_list_basins(&chain->set, self)) {
    hmm_move_basins(chain, self);
  }
  if (count_set_has_carried(&chain->set)) {
    double gamma[HMM_COUNTS];
    count_set_carried_gammas(&chain->set, gamma);
    const hmm_transition transition = hmm_transition_of(gamma);
    hmm_draw_path(chain, &transition, self);
    hmm_count_path(chain);
  }
}

const chain_ops hmm_path_ops = {.reset = count_set_reset,
                                .update = update,
                                .coalesced = count_set_coalesced,
                                .adopt = count_set_adopt,
                                .emit = hmm_emit,
                                .place = hmm_place,
                                .observe = hmm_observe};
