// The subcommands of sinew-bench.
#pragma once

#include "support/cli.h"

namespace sinew::bench {

void add_stress_command(support::Command& program);
void add_chaos_command(support::Command& program);
void add_operations_command(support::Command& program);

}  // namespace sinew::bench
