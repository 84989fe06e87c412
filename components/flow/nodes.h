// Each node binds one of the components' libraries to a graph. Tokens are standard messages, so a
// graph can be cut anywhere, and can talk to the components themselves.
#pragma once

#include <sinew/flow/catalog.h>
#include <sinew/flow/messages.h>

namespace sinew::flow {

void add_arm_nodes(Catalog& catalog);
void add_ball_nodes(Catalog& catalog);
void add_depth_nodes(Catalog& catalog);

}  // namespace sinew::flow
