// sinew new.
#pragma once

#include "support/cli.h"

namespace sinew::tools {

void add_project_commands(support::Command& sinew);

}  // namespace sinew::tools
