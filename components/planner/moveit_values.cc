#include "components/planner/moveit_values.h"

#include <fmt/format.h>

#include <algorithm>
#include "support/text.h"

namespace sinew::planner {
namespace {

using support::Yaml;

constexpr double kMaxMetres = 1000;

std::vector<double> read_parts(const Yaml& node, const std::vector<std::string>& names) {
  std::vector<double> parts;
  if (node.is_map()) {
    node.allow_keys(names);
    for (const std::string& name : names) parts.push_back(node.at(name).number());
    return parts;
  }
  for (const Yaml& item : node.items()) parts.push_back(item.number());
  if (parts.size() != names.size()) {
    node.fail(fmt::format("expected [{}]", fmt::join(names, ", ")));
  }
  return parts;
}

bool is_used(const Yaml& node) {
  if (node.is_list()) return !node.items().empty();
  if (!node.is_map()) return false;
  return std::ranges::any_of(node.entries(),
                             [](const auto& entry) { return is_used(entry.value); });
}

}  // namespace

std::vector<Yaml> items_at(const Yaml& map, std::string_view key) {
  const auto list = map.find(key);
  return list ? list->items() : std::vector<Yaml>();
}

std::vector<Yaml> items_at(const Yaml& map, std::string_view key, size_t count,
                           std::string_view counted) {
  std::vector<Yaml> items = items_at(map, key);
  if (items.size() != count) {
    map.find(key).value_or(map).fail(
        fmt::format("there are {} of '{}' for {} of '{}'", items.size(), key, count, counted));
  }
  return items;
}

std::string text_at(const Yaml& map, std::string_view key) {
  const auto value = map.find(key);
  return value && !value->is_null() ? value->text() : "";
}

void refuse_if_used(const Yaml& map, std::string_view key, std::string_view what) {
  const auto value = map.find(key);
  if (value && (is_used(*value) || (value->is_scalar() && !value->text().empty()))) {
    value->fail(fmt::format("{} are not supported", what));
  }
}

Transformd read_pose(const Yaml& pose) {
  const bool is_transform = pose.find("translation") || pose.find("rotation");
  const std::string shift = is_transform ? "translation" : "position";
  const std::string turn = is_transform ? "rotation" : "orientation";
  pose.allow_keys({shift, turn});
  Transformd result;
  if (const auto node = pose.find(shift)) {
    const auto p = read_parts(*node, {"x", "y", "z"});
    result.origin = {p[0], p[1], p[2]};
    if (!(norm(result.origin) <= kMaxMetres)) node->fail("it is more than 1000 m away");
  }
  const auto node = pose.find(turn);
  if (!node) return result;
  const auto q = read_parts(*node, {"x", "y", "z", "w"});
  const Vec3d axis{q[0], q[1], q[2]};
  const double squared = dot(axis, axis) + q[3] * q[3];
  if (squared == 0) return result;  // A message that was never filled in.
  if (!(std::abs(squared - 1) < 0.1)) node->fail("it is not a unit quaternion");
  for (Vec3d* v : {&result.x, &result.y, &result.z}) {
    *v = *v + 2 / squared * cross(axis, cross(axis, *v) + q[3] * *v);
  }
  return result;
}

robot::Shape read_primitive(const Yaml& primitive) {
  using Kind = robot::Shape::Kind;
  primitive.allow_keys({"type", "dimensions", "polygon"});
  const Yaml type = primitive.at("type");
  std::string name = support::lower_case(type.text());
  const std::vector<std::string> numbered{"box", "sphere", "cylinder", "cone", "prism"};
  if (name.size() == 1 && name[0] >= '1' && name[0] <= '5') name = numbered[name[0] - '1'];
  if (name == "cone" || name == "prism") type.fail("a " + name + " is not supported");
  if (std::ranges::count(numbered, name) == 0) type.one_of({"box", "sphere", "cylinder"});

  const Yaml dimensions = primitive.at("dimensions");
  const auto read = [&](const std::vector<std::string>& names) {
    auto sizes = read_parts(dimensions, names);
    for (const double size : sizes) {
      if (size < 0 || size > kMaxMetres) dimensions.fail("a size must be from 0 to 1000 m");
    }
    return sizes;
  };
  if (name == "box") {
    const auto size = read({"x", "y", "z"});
    return {.kind = Kind::kBox, .half = {size[0] / 2, size[1] / 2, size[2] / 2}};
  }
  if (name == "cylinder") {
    const auto size = read({"height", "radius"});
    return {.kind = Kind::kCylinder, .half = {size[1], size[1], size[0] / 2}};
  }
  const double radius = read({"radius"})[0];
  return {.kind = Kind::kSphere, .half = {radius, radius, radius}};
}

}  // namespace sinew::planner
