// Lets a recorder hear of each port that opens, and miss nothing of a writer that it has yet to
// meet.
//
// {"op": "watch_ports"} is answered like "channels", and then by {"name", "kind", "client"} for
// each new port. Each writer leaves a bookmark for the caller's process. {"op": "drop_bookmark"},
// which has no answer, drops the oldest.
#pragma once

#include "daemon/registry/registry.h"
#include "daemon/requests.h"

namespace sinew::daemon {

void add_port_watch_handlers(Handlers& handlers, Registry& registry);

}  // namespace sinew::daemon
