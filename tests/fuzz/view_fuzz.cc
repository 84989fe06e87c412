// No visit gets in without the token where that is needed, and no packet harms what draws it.
#include <cstdlib>
#include <sstream>

#include "tools/foxglove/points.h"
#include "tools/view/access.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew::tools;
  const std::string text(reinterpret_cast<const char*>(data), size);
  std::istringstream lines(text);
  view::Visit visit;
  for (std::string* line : {&visit.target, &visit.host, &visit.origin, &visit.subprotocols})
    std::getline(lines, *line);
  const view::Access access = view::judge({"secret", size % 2 == 0}, visit);
  const bool needs_token = access.may_change || size % 2 != 0;
  if (access.refusal == nullptr && needs_token && !visit.target.starts_with("/secret")) abort();
  if (access.file.find('/') != std::string::npos) abort();

  // A VoxelMap with these bytes as its data: the table, the root, one word and three pointers.
  const auto words = static_cast<uint32_t>((size + 7) / 8);
  const uint32_t head[] = {
      0, 5 + words, 0, 3 << 16 | 1, 0, 0, 0, 0, 5, static_cast<uint32_t>(size) << 3 | 2, 0, 0};
  const std::string map = (std::string(reinterpret_cast<const char*>(head), sizeof head) + text)
                              .append(8 * words - size, '\0');
  std::vector<uint64_t> room;
  foxglove::Points points;
  for (const std::string name : {"PointCloud", "VoxelMap", "LaserScan", "BallFlights"}) {
    try {
      const ByteView packet = aligned_copy(as_bytes(name == "VoxelMap" ? map : text), room);
      foxglove::read_points({sinew::Encoding::kCapnp, "sinew/msg/any:" + name}, packet, 100,
                            points);
      if (points.points.size() > 101) abort();
    } catch (const CodecError&) {
      continue;
    }
  }
  return 0;
}
