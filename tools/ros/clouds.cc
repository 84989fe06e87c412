// Point clouds. Ours have only finite points, little-endian, with colour as r, g and b.
#include <sinew/msg/point_cloud.capnp.h>

#include <cmath>

#include "tools/ros/parts.h"

namespace sinew::tools::ros {
namespace {

using Number = msg::PointCloud::Type;

constexpr size_t kMaxFields = 1024;
constexpr std::pair<std::string_view, std::string_view> kNormalNames[] = {
    {"normal_x", "nx"}, {"normal_y", "ny"}, {"normal_z", "nz"}};

struct CloudField {
  size_t size() const { return std::array{0, 1, 1, 2, 2, 4, 4, 4, 8}[static_cast<size_t>(type)]; }

  std::string name;
  Number type;
  size_t offset;
};
using CloudFields = std::vector<CloudField>;

const CloudField* find_field(const CloudFields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &CloudField::name);
  return found == fields.end() ? nullptr : &*found;
}

void check_fields(const CloudFields& fields, size_t stride) {
  for (const CloudField& field : fields) {
    need(field.type >= Number::INT8 && field.type <= Number::DOUBLE, "a field's type is unknown");
    need(field.offset + field.size() <= stride, "a field reaches beyond its point");
  }
}

// An array becomes a field for each of its numbers.
CloudFields read_fields(CdrReader& in) {
  CloudFields fields;
  for (uint32_t left = in.length(13); left > 0; --left) {
    std::string_view name = in.text();
    const size_t offset = in.get<uint32_t>();
    const auto type = static_cast<Number>(in.get<uint8_t>());
    const size_t count = std::max(in.get<uint32_t>(), 1U);
    need(type >= Number::INT8 && type <= Number::DOUBLE, "a field's type is unknown");
    need(fields.size() + count <= kMaxFields && name.size() <= 250,
         "it has over 1024 fields, or too long a name");
    for (const auto& [theirs, ours] : kNormalNames) name = name == theirs ? ours : name;
    for (size_t i = 0; i < count; ++i) {
      fields.push_back({std::string(name) + (count == 1 ? "" : std::to_string(i)), type, offset});
      fields.back().offset += i * fields.back().size();
    }
  }
  return fields;
}

// PCL packs a colour into the four bytes of a number.
CloudFields unpack_colour(const CloudFields& fields) {
  CloudFields plain;
  for (const CloudField& field : fields) {
    const bool packed = (field.name == "rgb" || field.name == "rgba") && field.size() == 4;
    if (!packed) plain.push_back(field);
    for (size_t i = 0; packed && i < field.name.size(); ++i)
      plain.push_back({std::string(1, "bgra"[i]), Number::UINT8, field.offset + i});
  }
  return plain;
}

bool is_finite(const std::byte* point, const CloudField& axis) {
  float narrow = 0;
  double wide = 0;
  if (axis.type == Number::FLOAT) std::memcpy(&narrow, point + axis.offset, 4);
  if (axis.type == Number::DOUBLE) std::memcpy(&wide, point + axis.offset, 8);
  return std::isfinite(narrow) && std::isfinite(wide);
}

void cloud_from_ros(ByteView cdr, Made& made) {
  CdrReader in(cdr);
  const std::string_view frame = read_header(in, made);
  const size_t height = in.get<uint32_t>();
  const size_t width = in.get<uint32_t>();
  const CloudFields given = read_fields(in);
  const bool big_endian = in.get<uint8_t>() != 0;
  const size_t stride = in.get<uint32_t>();
  const size_t row = in.get<uint32_t>();
  const ByteView data = in.take(in.length());
  in.get<uint8_t>();
  check_fields(given, stride);
  const CloudField* axes[] = {find_field(given, "x"), find_field(given, "y"),
                              find_field(given, "z")};
  need(std::ranges::count(axes, nullptr) == 0, "it has no x, y and z");
  // With one row, many writers leave its length at 0.
  need(width * stride <= data.size() &&
           (height <= 1 || (width * stride <= row && row * height <= data.size())),
       "it has too few bytes for its size");

  std::vector<std::byte> points;
  points.reserve(width * height * stride);
  for (size_t i = 0; i < width * height; ++i) {
    const ByteView from = data.subspan(i / width * row + i % width * stride, stride);
    std::byte* point = &*points.insert(points.end(), from.begin(), from.end());
    for (size_t f = 0; big_endian && f < given.size(); ++f)
      std::ranges::reverse_copy(from.subspan(given[f].offset, given[f].size()),
                                point + given[f].offset);
    if (!std::ranges::all_of(axes, [&](const CloudField* axis) { return is_finite(point, *axis); }))
      points.resize(points.size() - stride);
  }

  const CloudFields fields = unpack_colour(given);
  Making<msg::PointCloud> cloud(made, frame.size() + 80 * fields.size(), points.size());
  std::ranges::copy(points, cloud.bulk().begin());
  fill(cloud->initFrame(frame.size()), frame);
  // A flat list does not say how many rays found nothing.
  cloud->setRays(height > 1 || points.size() != width * height * stride ? width * height : 0);
  cloud->setStride(stride);
  auto described = cloud->initFields(fields.size());
  for (uint32_t i = 0; i < described.size(); ++i) {
    fill(described[i].initName(fields[i].name.size()), fields[i].name);
    described[i].setType(fields[i].type);
    described[i].setOffset(fields[i].offset);
  }
  cloud->adoptPoints(cloud.take_bulk());
  cloud.finish();
}

CloudFields fields_of(msg::PointCloud::Reader cloud) {
  if (cloud.getFields().size() == 0)
    return {{"x", Number::FLOAT, 0}, {"y", Number::FLOAT, 4}, {"z", Number::FLOAT, 8}};
  need(cloud.getFields().size() <= kMaxFields, "it has over 1024 fields");
  CloudFields fields;
  for (const auto field : cloud.getFields()) {
    std::string_view name = view(field.getName());
    for (const auto& [theirs, ours] : kNormalNames) name = name == ours ? theirs : name;
    fields.push_back({std::string(name), field.getType(), field.getOffset()});
  }
  return fields;
}

// Colour goes at the end of each point, packed as viewers expect it.
bool write_cloud(msg::PointCloud::Reader cloud, int64_t stamp_ns, CdrWriter& out) {
  CloudFields fields = fields_of(cloud);
  const size_t stride = cloud.getStride();
  const capnp::Data::Reader data = cloud.getPoints();
  check_fields(fields, stride);
  need(data.size() % stride == 0 && stride < (1 << 20), "its bytes are not whole points");
  std::vector<size_t> colour;
  for (const char* name : {"b", "g", "r"}) {
    const CloudField* field = find_field(fields, name);
    if (field != nullptr && field->type == Number::UINT8) colour.push_back(field->offset);
  }
  const bool packs = colour.size() == 3;
  const size_t step = packs ? (stride + 7) / 4 * 4 : stride;
  if (packs) {
    std::erase_if(fields, [](const CloudField& field) {
      return field.name == "r" || field.name == "g" || field.name == "b";
    });
    fields.push_back({"rgb", Number::FLOAT, step - 4});
  }

  const size_t count = data.size() / stride;
  write_header(out, stamp_ns, view(cloud.getFrame()));
  out.length(1);
  out.length(count);
  out.length(fields.size());
  for (const CloudField& field : fields) {
    out.text(field.name);
    out.length(field.offset);
    out.put(static_cast<uint8_t>(field.type));
    out.length(1);
  }
  out.put(uint8_t{0});
  out.length(step);
  out.length(step * count);
  const std::span<std::byte> points = out.bytes(step * count);
  for (size_t i = 0; i < count; ++i) {
    std::memcpy(&points[i * step], &data[i * stride], stride);
    for (size_t k = 0; packs && k < 3; ++k)
      points[(i + 1) * step - 4 + k] = std::byte{data[i * stride + colour[k]]};
  }
  out.put(uint8_t{1});
  return true;
}

}  // namespace

constexpr Bridge kPointCloud{"sensor_msgs/msg/PointCloud2", detail::capnp_type<msg::PointCloud>,
                             cloud_from_ros, to_ros<msg::PointCloud, write_cloud>};

}  // namespace sinew::tools::ros
