#ifndef PERFECTSAMPLING_DIRMULT_TREE_BUILD_H
#define PERFECTSAMPLING_DIRMULT_TREE_BUILD_H

#include "dirmult/tree/tree.h"
#include "run/runner.h"

/* Main thread only. It is unfinished unless the plan's status stays complete. */
dirmult_tree dirmult_tree_of(const dirmult_model *model, run_plan *plan);

#endif
