// What can be known of a system's command channels before it starts.
#pragma once

#include "tools/launch/prepare.h"

namespace sinew::tools::launch {

// Throws, naming the component, if a declared writer would be refused. The ports are renamed.
void check_command_channels(System& system);

}  // namespace sinew::tools::launch
