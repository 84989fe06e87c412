// All that `sinew flow` lets a graph name.
#pragma once

#include <sinew/flow/catalog.h>

namespace sinew::tools {

// The stock nodes, `recording`, the standard messages, and each plug-in in lib/sinew/flow beside
// the programs.
flow::Catalog full_catalog();

}  // namespace sinew::tools
