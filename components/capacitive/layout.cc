#include "components/capacitive/layout.h"

#include <fmt/core.h>

#include <algorithm>

#include "components/camera/pose.h"
#include "components/capacitive/curves.h"
#include "components/learning/dataset.h"
#include "support/yaml.h"

namespace sinew::capacitive {
namespace {

using support::Yaml;

double within(const Yaml& node, double lowest, double highest) {
  const double value = node.number();
  if (value < lowest || value > highest)
    node.fail(fmt::format("must be from {} to {}", lowest, highest));
  return value;
}

void read_if_there(const Yaml& map, const char* key, double lowest, double highest, double& value) {
  if (const auto node = map.find(key)) value = within(*node, lowest, highest);
}

const std::vector<Yaml>& exactly(size_t count, const Yaml& list) {
  if (list.items().size() != count) list.fail(fmt::format("needs {} numbers", count));
  return list.items();
}

std::string name_of(const Yaml& node) {
  const std::vector<std::string> longest{node.text() + " [log fF]"};
  if (const char* flaw = learning::Schema{longest, longest}.flaw()) node.fail(flaw);
  return node.text();
}

Address address_of(const Yaml& map) {
  const auto module = map.find("module");
  return {static_cast<uint8_t>(module ? module->integer(0, 255) : 0),
          static_cast<uint8_t>(map.at("channel").integer(0, 255))};
}

Transformd pose_of(const Yaml& list) {
  const auto n = [&items = exactly(7, list)](size_t i) { return within(items[i], -100, 100); };
  const auto pose = camera::unit_pose({{n(0), n(1), n(2)}, {n(3), n(4), n(5), n(6)}});
  if (!pose) list.fail("its last four numbers must be a unit quaternion");
  return pose->transform().as<double>();
}

Electrode electrode_of(const Yaml& map) {
  map.allow_keys({"disc", "rectangle", "spacer", "body"});
  Electrode electrode;
  if (map.find("disc").has_value() == map.find("rectangle").has_value()) {
    map.fail("needs either a disc or a rectangle");
  }
  read_if_there(map, "disc", 0.005, 0.25, electrode.radius);
  if (const auto sides = map.find("rectangle")) {
    electrode.radius = 0;
    electrode.width = within(exactly(2, *sides)[0], 0.01, 0.5);
    electrode.length = within(sides->items()[1], 0.01, 0.5);
  }
  read_if_there(map, "spacer", 0.005, 0.1, electrode.spacer);
  if (const auto body = map.find("body")) {
    electrode.body_radius = within(exactly(2, *body)[0], 0.01, 0.2);
    electrode.body_length = within(body->items()[1], 0.05, 1);
  }
  return electrode;
}

void add_grouping(const Yaml& map, std::vector<Grouping>& groupings) {
  map.allow_keys({"electrodes", "baseline", "scale", "range"});
  Grouping grouping{.baseline = within(map.at("baseline"), -1e9, 1e9), .range = kRange};
  if (const auto bits = map.find("electrodes")) grouping.electrodes = bits->integer(1, 255);
  read_if_there(map, "scale", 1e-6, 1e6, grouping.scale);
  if (!groupings.empty()) grouping.range = within(map.at("range"), 0.01, groupings.back().range);
  if (std::ranges::count(groupings, grouping.electrodes, &Grouping::electrodes) != 0) {
    map.fail("two groupings have the same electrodes");
  }
  groupings.push_back(grouping);
}

Sensor sensor_of(const Yaml::Entry& entry) {
  const Yaml& map = entry.value;
  map.allow_keys({"module", "channel", "gain", "groupings", "link", "pose", "electrode"});
  Sensor sensor{name_of(entry.key), address_of(map)};
  read_if_there(map, "gain", -100, 100, sensor.gain);
  for (const Yaml& grouping : map.at("groupings").one_or_more())
    add_grouping(grouping, sensor.groupings);
  if (sensor.groupings.empty()) map.at("groupings").fail("needs at least one");
  if (const auto link = map.find("link")) sensor.link = link->text();
  if (const auto pose = map.find("pose")) sensor.pose = pose_of(*pose);
  if (const auto electrode = map.find("electrode")) sensor.electrode = electrode_of(*electrode);
  return sensor;
}

}  // namespace

std::vector<std::string> Layout::names(const std::string& unit) const {
  std::vector<std::string> all;
  all.reserve(sensors.size());
  for (const Sensor& sensor : sensors) all.push_back(sensor.name + " [" + unit + "]");
  return all;
}

std::vector<std::string> Layout::motion_names() const {
  std::vector<std::string> all;
  for (const std::string& joint : joints) all.insert(all.end(), {joint, joint + " [1/s]"});
  return all;
}

Layout read_layout(const std::string& path) {
  const Yaml root = Yaml::read_file(path);
  root.allow_version(1);
  root.allow_keys({"version", "sensors", "reference", "joints", "noise"});
  Layout layout;
  read_if_there(root, "noise", 1e-9, 1e6, layout.noise);
  if (const auto map = root.find("reference")) {
    map->allow_keys({"module", "channel", "baseline"});
    layout.reference = {address_of(*map), within(map->at("baseline"), -1e9, 1e9)};
  }
  if (const auto joints = root.find("joints")) {
    for (const Yaml& joint : joints->items()) layout.joints.push_back(name_of(joint));
    if (layout.joints.size() > 64) joints->fail("may name up to 64");
  }
  const Yaml sensors = root.at("sensors");
  if (sensors.entries().empty() || sensors.entries().size() > kMaxSensors)
    sensors.fail("needs 1 to 32");
  for (const Yaml::Entry& entry : sensors.entries()) {
    Sensor sensor = sensor_of(entry);
    if (std::ranges::count(layout.sensors, sensor.address, &Sensor::address) != 0 ||
        (layout.reference && layout.reference->address == sensor.address)) {
      entry.value.fail("its module and channel are taken");
    }
    layout.sensors.push_back(std::move(sensor));
  }
  return layout;
}

}  // namespace sinew::capacitive
