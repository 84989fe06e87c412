// Any bytes are a ROS message that gives a valid packet, or else are refused. So is any packet.
#include <cstdlib>

#include "tools/ros/bridge.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew::tools;
  std::vector<uint64_t> words(size / 8 + 1);
  std::copy_n(data, size, reinterpret_cast<uint8_t*>(words.data()));
  const ByteView bytes = std::as_bytes(std::span(words)).first(size);
  ros::Made made;
  std::string cdr;
  for (const ros::Bridge& bridge : ros::bridges()) {
    for (const bool inward : {true, false}) {
      try {
        if (inward) bridge.from_ros(bytes, made);
        if (inward && made.bytes.size() > ros::most_bytes_for(size) + 300'000) abort();
        bridge.to_ros(inward ? made.bytes : bytes, 1, cdr);
      } catch (const CodecError& error) {
        if (inward && std::string_view(error.what()) == "it is no valid message") abort();
      }
    }
  }
  return 0;
}
