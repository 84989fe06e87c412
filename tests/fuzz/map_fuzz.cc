// ScQL, maps and clouds either are refused with a cause or can be read through. The first byte
// picks the reader: q for a query, p for a packed map, f for a map's file, c for a cloud.
#include <sinew/fusion/scql.h>

#include <cstdlib>
#include <set>

#include "components/cloud/formats.h"
#include "components/fusion/map/map_file.h"
#include "support/text_file.h"

namespace sinew::fusion {
namespace {

void require(bool holds) {
  if (!holds) abort();
}

// Each result is a voxel of the grid, comes once, and has a row that can be read.
void run(const Selector& selector, const MapView& map, std::span<const double> arguments) {
  const Query query(selector, map);
  std::set<std::pair<uint32_t, uint32_t>> seen;
  query.each(arguments, [&](Cell cell, uint32_t row) {
    require(map.grid.holds(cell) && row < map.voxels && seen.size() < selector.limit);
    require(seen.emplace(block_key(cell), index_in_block(cell)).second);
  });
  require(query.to_cloud(arguments).view().size() == seen.size());
}

// After a zero byte come the arguments' bytes.
void read_query(std::string_view input) {
  static const MapBlock kBlocks[] = {{{0xFF, 0, 0, 1}, 0, 0},
                                     {{0, 0x7F}, block_key({600, 8, 8}), 9}};
  static const float kTemp[16] = {1, 2, NAN, 36.5};
  static const uint8_t kVotes[16] = {1, 0, 3, 1, 1};
  const MapView map{{0.5F, {605, 10, 10}, {-1, -1, -1}},
                    kBlocks,
                    {{"t", FieldType::kFloat, kTemp, kVotes}, {"x", FieldType::kUInt8, kVotes}},
                    16};
  const std::string_view text = input.substr(0, input.find('\0'));
  double arguments[8] = {};
  input.substr(std::min(text.size() + 1, input.size()))
      .copy(reinterpret_cast<char*>(arguments), sizeof arguments);
  run(Selector::parse(text), map, arguments);
}

void read_map(const MapView& map) {
  map.each([&](Cell cell, uint32_t row) { require(map.grid.holds(cell) && row < map.voxels); });
  const Vec3 at = map.grid.centre({1, 0, 0});
  const uint32_t row = map.row(at);
  require(row == kNoRow || row < map.voxels);
  run({}, map, {});
  run({.from = scql::around({at.x, at.y, at.z}, 9 * map.grid.voxel)}, map, {});
  run({.from = scql::raycast({at.x, at.y, at.z}, {1, 0.01, 0.02})}, map, {});
  const Map copy(map);
  const std::string file = encode_map_file(copy);
  try {
    require(std::ranges::equal(decode_map_file(file, SIZE_MAX).bytes(), copy.bytes()));
  } catch (const std::invalid_argument&) {
    abort();
  }
}

void read_points(std::string_view file) {
  const Cloud points = cloud::decode_cloud(file, "fuzz");
  for (const cloud::Format format : {cloud::Format::kPly, cloud::Format::kPcd}) {
    require(cloud::fields_for(format, points.view()).view().size() == points.view().size());
  }
}

}  // namespace
}  // namespace sinew::fusion

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew::fusion;
  if (size == 0) return 0;
  // A copy starts on a boundary.
  const std::vector<char> bytes(data + 1, data + size);
  const std::string_view input(bytes.data(), bytes.size());
  try {
    if (data[0] == 'q') read_query(input);
    if (data[0] == 'p') read_map(view_packed(std::as_bytes(std::span(bytes))));
    if (data[0] == 'f') read_map(decode_map_file(input, 1 << 20).view());
    if (data[0] == 'c') read_points(input);
  } catch (const std::invalid_argument&) {
    return 0;
  } catch (const sinew::support::InputError&) {
    return 0;
  }
  return 0;
}
