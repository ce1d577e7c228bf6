#ifndef PERFECTSAMPLING_HMM_UPDATES_H
#define PERFECTSAMPLING_HMM_UPDATES_H

#include "hmm/model.h"

/* This package's update of the whole path, and the paper's of single sites. */
extern const chain_ops hmm_path_ops, hmm_site_ops;

#endif
