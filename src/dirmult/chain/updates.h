/* The draws of alpha given z. */
#ifndef PERFECTSAMPLING_DIRMULT_CHAIN_UPDATES_H
#define PERFECTSAMPLING_DIRMULT_CHAIN_UPDATES_H

#include "dirmult/chain/tracks.h"

/* Stein and Meng's: Psi, equations (12) to (14), and Phi, equation (10). */
extern const alpha_update vector_update, componentwise_update;

/* This package's own Phi. */
extern const alpha_update joint_update;

#endif
