// A channel's packets in a form that Foxglove knows: ROS 2's messages for what it can draw, and
// JSON for the rest.
#pragma once

#include <functional>

#include "tools/codec/codec.h"
#include "tools/codec/foreign.h"

namespace sinew::tools::foxglove {

// In the JSON of a larger packet, long lists are cut short.
inline constexpr size_t kLargestWholeJson = size_t{256} << 10;

struct Translation {
  ForeignType type;
  // False if the packet stands for no message. Throws CodecError.
  std::function<bool(ByteView packet, int64_t origin_ns, std::string& message)> translate;
};

// Throws CodecError for a schema that is ill-formed.
Translation translation_for(const Type& type);

// A ROS 2 message with all that it holds, as MCAP's "ros2msg" has it.
std::string ros_definition(std::string_view name);
// Describes what the type's codec gives as JSON.
std::string json_schema(const Type& type);

}  // namespace sinew::tools::foxglove
