// The subcommands of `sinew eval`.
#pragma once

#include "support/cli.h"

namespace sinew::bench {

void add_catch_evaluation(support::Command& eval);
void add_cell_evaluation(support::Command& eval);

}  // namespace sinew::bench
