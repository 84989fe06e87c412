// Each node binds one of the components' libraries to a graph. Tokens are standard messages, so a
// graph can be cut anywhere, and can talk to the components themselves.
#pragma once

#include <sinew/flow/catalog.h>
#include <sinew/flow/messages.h>

namespace sinew::flow {

void add_arm_nodes(Catalog& catalog);
void add_ball_nodes(Catalog& catalog);
void add_depth_nodes(Catalog& catalog);

inline double seconds_of(Duration span) { return std::chrono::duration<double>(span).count(); }
inline Duration span_of(double seconds) {
  return std::chrono::round<Duration>(
      std::chrono::duration<double>(std::clamp(seconds, -1e9, 1e9)));
}

}  // namespace sinew::flow
