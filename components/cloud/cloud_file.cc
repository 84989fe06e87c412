// What reading and writing clouds has in common for both formats.
#include <fmt/core.h>
#include <strings.h>

#include <algorithm>

#include "components/cloud/formats.h"
#include "support/file.h"
#include "support/text_file.h"

namespace sinew {
namespace cloud {
namespace {

void check_cloud(const CloudView& view, const std::string& name) {
  if (const char* flaw = view.flaw()) throw support::InputError({name}, flaw);
  for (const char* axis : {"x", "y", "z"}) {
    if (!view.find(axis))
      throw support::InputError({name}, fmt::format("the points have no {}", axis));
  }
  for (const PointField& field : view.fields) {
    const auto parts_words = [](uint8_t c) { return c <= ' ' || c == ';'; };
    if (field.name.empty() || field.name.size() > 255 || field.name[0] == '#' ||
        std::ranges::any_of(field.name, parts_words)) {
      throw support::InputError(
          {name},
          fmt::format("a field's name is one word of up to 255 bytes, not '{:.40}'", field.name));
    }
  }
}

}  // namespace

std::optional<Format> format_of(const std::string& path) {
  const char* ending = path.c_str() + path.size() - std::min<size_t>(path.size(), 4);
  if (strcasecmp(ending, ".ply") == 0) return Format::kPly;
  if (strcasecmp(ending, ".pcd") == 0) return Format::kPcd;
  return std::nullopt;
}

Cloud decode_cloud(std::string_view file, const std::string& name) {
  Cursor in(file, name);
  const Words first = in.next_line();
  if (first.empty()) throw support::InputError({name}, "it is empty");
  const bool ply = first[0] == "ply" || first[0] == "PLY";
  if (!ply && !is_pcd_key(first[0])) {
    in.refuse("it is neither PLY, which starts with 'ply', nor PCD, which starts with 'VERSION'");
  }
  Cloud points = ply ? read_ply(in) : read_pcd(in, first);
  adopt_fields(points);
  check_cloud(points.view(), name);
  return points;
}

}  // namespace cloud

Cloud read_cloud(const std::string& path) {
  return cloud::decode_cloud(support::read_file(path, cloud::kMaxCloudBytes), path);
}

void write_cloud(const std::string& path, const CloudView& cloud) {
  const std::optional<cloud::Format> format = cloud::format_of(path);
  if (!format) throw support::InputError({path}, "a cloud's name must end in .ply or .pcd");
  cloud::check_cloud(cloud, path);
  const Cloud out = cloud::fields_for(*format, cloud);
  cloud::check_cloud(out.view(), path);
  support::replace_file(
      path, {format == cloud::Format::kPly ? cloud::ply_header(out) : cloud::pcd_header(out),
             {reinterpret_cast<const char*>(out.bytes.data()), out.bytes.size()}});
}

}  // namespace sinew
