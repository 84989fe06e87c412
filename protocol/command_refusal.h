// The words in which a command channel turns a writer away, wherever that happens.
#pragma once

#include <string>

#include "channels/role.h"

namespace sinew::protocol {

// Follows the channel's name and "is", and names the manifest key that would let the writer in.
inline std::string closed_to(channels::PortRole role, const std::string& channel) {
  const std::string word(role_name(role));
  const std::string who = role == channels::PortRole::kRemote    ? "other hosts"
                          : role == channels::PortRole::kGateway ? "gateways"
                                                                 : "`sinew " + word + "`";
  return "a command channel, closed to " + who + " unless the manifest has `channels: {" + channel +
         ": {allow: [" + word + "]}}`";
}

}  // namespace sinew::protocol
