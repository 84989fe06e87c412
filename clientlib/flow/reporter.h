// What a graph is doing, read while its threads run.
#pragma once

#include "clientlib/flow/engine.h"

namespace sinew::flow::detail {

// Logs each new stall. With `at_rest` nothing more will come, so each wait is a stall.
void fill_report(Engine& engine, bool at_rest, Report& report);

void find_stalls(Engine& engine, bool at_rest, std::vector<Report::Stall>& stalls);

}  // namespace sinew::flow::detail
