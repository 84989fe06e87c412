#include "components/cloud/fields.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace sinew::cloud {
namespace {

// A file's name for a field, and ours.
constexpr std::string_view kAliases[][2] = {{"X", "x"},
                                            {"Y", "y"},
                                            {"Z", "z"},
                                            {"red", "r"},
                                            {"green", "g"},
                                            {"blue", "b"},
                                            {"diffuse_red", "r"},
                                            {"diffuse_green", "g"},
                                            {"diffuse_blue", "b"},
                                            {"normal_x", "nx"},
                                            {"normal_y", "ny"},
                                            {"normal_z", "nz"},
                                            {"alpha", "a"}};

bool has_field(const Cloud& cloud, std::string_view name) {
  return std::ranges::count(cloud.fields, name, &PointField::name) != 0;
}

// An integer takes the nearest value that it can.
void set_value(Cloud& cloud, size_t point, const PointField& field, double value) {
  with_type(field.type, [&]<class T>(T) {
    using Limits = std::numeric_limits<T>;
    if (Limits::is_integer) {
      value = std::isnan(value)
                  ? 0
                  : std::clamp<double>(std::round(value), Limits::lowest(), Limits::max());
    }
    const auto typed = static_cast<T>(value);
    std::memcpy(&cloud.bytes[point * cloud.stride + field.offset], &typed, sizeof typed);
  });
}

// PCL and ROS keep a colour as the number 0xAARRGGBB, whatever type they call it.
void unpack_colour(std::vector<PointField>& fields, bool big_endian) {
  const auto packed = std::ranges::find_if(fields, [](const PointField& field) {
    return (field.name == "rgb" || field.name == "rgba") && size_of(field.type) == 4;
  });
  const auto is_part = [](const PointField& field) {
    return field.name == "r" || field.name == "g" || field.name == "b" || field.name == "a";
  };
  if (packed == fields.end() || std::ranges::any_of(fields, is_part)) return;
  const PointField whole = std::move(*packed);
  fields.erase(packed);
  for (const char part : whole.name) {
    const uint32_t byte = std::string_view(big_endian ? "argb" : "bgra").find(part);
    fields.push_back({std::string(1, part), FieldType::kUInt8, whole.offset + byte});
  }
}

// Some files count to 1, and some to 65535.
void scale_colour(Cloud& cloud) {
  const CloudView view = cloud.view();
  std::vector<const PointField*> parts{view.find("r"), view.find("g"), view.find("b")};
  if (std::ranges::count(parts, nullptr) != 0 || size_of(parts[0]->type) == 1) return;
  double most = 0;
  for (const PointField* part : parts) {
    for (size_t i = 0; i < view.size(); ++i) most = std::max(most, view.value(i, *part));
  }
  const FieldType type = parts[0]->type;
  const bool fractions = is_floating(type) && most <= 1;
  if (!fractions && !(type == FieldType::kUInt16 && most > 255)) return;
  if (view.find("a") && view.find("a")->type == type) parts.push_back(view.find("a"));
  for (const PointField* part : parts) {
    for (size_t i = 0; i < view.size(); ++i) {
      set_value(cloud, i, *part, view.value(i, *part) * (fractions ? 255 : 255.0 / 65535));
    }
  }
}

}  // namespace

void add_field(Cloud& cloud, std::string name, FieldType type) {
  cloud.fields.push_back({std::move(name), type, static_cast<uint32_t>(cloud.stride)});
  cloud.stride += size_of(type);
}

void adopt_fields(Cloud& cloud) {
  for (const auto& alias : kAliases) {
    const auto field = std::ranges::find(cloud.fields, alias[0], &PointField::name);
    if (field != cloud.fields.end() && !has_field(cloud, alias[1])) field->name = alias[1];
  }
  unpack_colour(cloud.fields, false);
  scale_colour(cloud);
}

Cloud fields_for(Format format, const CloudView& cloud) {
  const bool pcd = format == Format::kPcd;
  std::vector<PointField> left = cloud.fields;
  unpack_colour(left, cloud.big_endian);
  Cloud out;
  std::vector<std::array<PointField, 2>> copies;  // From and to.
  const auto find = [&](std::string_view name) {
    return std::ranges::find(left, name, &PointField::name);
  };
  const auto move = [&](std::string_view name, std::string as, FieldType type) {
    const auto from = find(name);
    if (from == left.end()) return;
    add_field(out, std::move(as), is_known(type) ? type : from->type);
    copies.push_back({*from, out.fields.back()});
    left.erase(from);
  };
  const FieldType geometry = pcd ? FieldType::kFloat : FieldType::kUnknown;
  for (const std::string axis : {"x", "y", "z"}) move(axis, axis, geometry);
  for (const std::string axis : {"x", "y", "z"})
    move("n" + axis, (pcd ? "normal_" : "n") + axis, geometry);
  if (find("r") != left.end() && find("g") != left.end() && find("b") != left.end()) {
    const Cloud before = out;
    const bool alpha = find("a") != left.end();
    for (const std::string part : pcd ? std::array{"blue", "green", "red", "alpha"}
                                      : std::array{"red", "green", "blue", "alpha"}) {
      move(part.substr(0, 1), part, FieldType::kUInt8);
    }
    if (pcd) {
      out = before;
      add_field(out, alpha ? "rgba" : "rgb", alpha ? FieldType::kUInt32 : FieldType::kFloat);
    }
  }
  while (!left.empty()) move(left[0].name, left[0].name, FieldType::kUnknown);

  out.bytes.resize(cloud.size() * out.stride);
  for (size_t i = 0; i < cloud.size(); ++i) {
    for (const auto& [from, to] : copies) set_value(out, i, to, cloud.value(i, from));
  }
  return out;
}

}  // namespace sinew::cloud
