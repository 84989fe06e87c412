// A recording as an MCAP file that Foxglove can draw.
#pragma once

#include "tools/recording/recording.h"

namespace sinew::tools {

// Gives the number of messages that could not be converted, and whether it has met damage.
std::pair<uint64_t, bool> export_for_foxglove(const Recording& recording,
                                              const std::vector<bool>& chosen,
                                              const std::function<void(std::string_view)>& write);

}  // namespace sinew::tools
