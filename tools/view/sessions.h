// The two protocols over a WebSocket. Each runs until it throws Closed.
#pragma once

#include "tools/view/server.h"
#include "tools/view/source.h"

namespace sinew::tools::view {

inline constexpr size_t kMaxWatched = 256;

void talk_to_page(WebSocket& socket, Source& source, bool may_change, Refusals& refusals);
void talk_to_foxglove(WebSocket& socket, Source& source, Refusals& refusals);

inline void send_json(WebSocket& socket, const nlohmann::json& message) {
  socket.send(message.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace), false);
}

// Of packets of these types, only the newest is worth showing.
bool is_bulky(std::string_view type_name);

}  // namespace sinew::tools::view
