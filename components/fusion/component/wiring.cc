#include "components/fusion/component/wiring.h"

#include <filesystem>

#include "components/camera/pose.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/engine/plan.h"
#include "support/suggest.h"
#include "support/yaml.h"

namespace sinew::fusion {
namespace {

using support::Yaml;

float read_float(const Yaml& node) {
  if (std::abs(node.number()) > 1e9) node.fail("the number is too large");
  return static_cast<float>(node.number());
}

void read_optional(const Yaml& keys, const char* key, float& value) {
  if (const auto node = keys.find(key)) value = read_float(*node);
}

const std::vector<Yaml>& list_of(const Yaml& node, size_t count, const std::string& form) {
  if (!node.is_list() || node.items().size() != count) node.fail("expected " + form);
  return node.items();
}

Vec3 read_point(const Yaml& node) {
  const std::vector<Yaml>& items = list_of(node, 3, "[x, y, z]");
  return {read_float(items[0]), read_float(items[1]), read_float(items[2])};
}

std::vector<std::string> read_names(const Yaml& keys, const char* key) {
  std::vector<std::string> names;
  if (const auto node = keys.find(key)) {
    for (const Yaml& name : node->one_or_more()) names.push_back(name.text());
  }
  return names;
}

// A relative path starts from the file that holds it.
std::string read_path(const Yaml& node) {
  return std::filesystem::path(node.place().file).parent_path() / node.text();
}

Grid read_grid(const Yaml& keys) {
  keys.allow_keys({"voxel", "side", "centre", "corner"});
  const auto side = keys.find("side");
  const auto centre = keys.find("centre");
  Grid grid = Grid::centred(read_float(keys.at("voxel")),
                            side ? side->integer(1, kMaxGridSide) : kMaxGridSide,
                            centre ? read_point(*centre) : Vec3{});
  if (const auto corner = keys.find("corner")) {
    if (centre) corner->fail("give either 'centre' or 'corner', not both");
    grid.lowest = read_point(*corner);
  }
  if (const char* flaw = grid.flaw()) keys.fail(flaw);
  return grid;
}

void read_cycle(const Yaml& keys, Setup& setup) {
  if (const auto trigger = keys.find("trigger")) {
    if (std::isdigit(static_cast<unsigned char>(trigger->text()[0])) != 0) {
      setup.trigger = Trigger::kPeriod;
      setup.period = trigger->duration();
      if (setup.period < std::chrono::milliseconds(1)) trigger->fail("a period is at least 1ms");
    } else if (trigger->one_of({"all", "any"}) == "any") {
      setup.trigger = Trigger::kAnyNew;
    }
  }
  if (const auto keep = keys.find("keep")) {
    setup.keep = keep->text() == "forever" ? kKeepForever : keep->integer(1, kKeepForever - 1);
  }
  if (const auto decay = keys.find("decay")) setup.decay = decay->number();
  Resources& resources = setup.resources;
  if (const auto memory = keys.find("memory")) resources.memory = memory->size();
  if (const auto threads = keys.find("threads"))
    resources.threads = threads->integer(0, kMaxThreads);
  if (const auto backend = keys.find("backend")) {
    const std::string& name = backend->one_of({"auto", "cpu", "cuda"});
    if (name != "auto") resources.backend = name == "cpu" ? Backend::kCpu : Backend::kCuda;
  }
}

Transform read_pose(const Yaml& node) {
  const std::vector<Yaml>& items = list_of(node, 7, "a channel, or [x, y, z, qx, qy, qz, qw]");
  std::array<double, 7> n{};
  std::ranges::transform(items, n.begin(), read_float);
  const auto pose = camera::unit_pose({{n[0], n[1], n[2]}, {n[3], n[4], n[5], n[6]}});
  if (!pose) node.fail("its last four numbers are no unit quaternion");
  return pose->transform();
}

void read_device(const Yaml::Entry& entry, Wiring& wiring) {
  const Yaml& keys = entry.value;
  const auto depth = keys.find("depth");
  const auto image = keys.find("image");
  const auto cloud = keys.find("cloud");
  if (depth) {
    keys.allow_keys({"depth", "color", "max_skew", "info", "pose", "timeout", "range"});
  } else if (image) {
    keys.allow_keys({"image", "info", "pose", "timeout"});
  } else {
    keys.allow_keys({"depth", "image", "cloud", "pose", "timeout", "range"});
    if (!cloud) entry.key.fail("a device needs a channel, as 'depth', 'image' or 'cloud'");
  }
  Device device{.name = entry.key.text(), .images = image.has_value()};
  DeviceWiring channels{depth   ? Frame::Kind::kDepth
                        : image ? Frame::Kind::kImage
                                : Frame::Kind::kCloud,
                        (depth   ? depth
                         : image ? image
                                 : cloud)
                            ->text()};
  const auto channel = [&](const char* key) {
    const auto node = keys.find(key);
    return node ? node->text() : channels.data.substr(0, channels.data.rfind('/') + 1) + key;
  };
  if (!cloud) channels.info = channel("info");
  if (keys.find("color")) channels.color = channel("color");
  if (const auto pose = keys.find("pose"); pose && !pose->is_scalar()) {
    device.pose = read_pose(*pose);
  } else {
    channels.pose = channel("pose");
  }
  if (const auto skew = keys.find("max_skew")) channels.max_skew = skew->duration();
  if (const auto timeout = keys.find("timeout")) device.timeout = timeout->duration();
  if (const auto range = keys.find("range")) {
    const std::vector<Yaml>& ends = list_of(*range, 2, "[nearest, farthest] in metres");
    device.nearest = read_float(ends[0]);
    device.farthest = read_float(ends[1]);
  }
  wiring.setup.devices.push_back(device);
  wiring.devices.push_back(channels);
}

ModuleUse read_module(const Yaml::Entry& entry) {
  const Yaml& keys = entry.value;
  keys.allow_keys({"module", "devices", "settings", "inputs", "reads", "writes", "after"});
  ModuleUse use{.module = keys.find("module").value_or(entry.key).text(),
                .name = entry.key.text(),
                .devices = read_names(keys, "devices"),
                .inputs = read_names(keys, "inputs"),
                .reads = read_names(keys, "reads"),
                .writes = read_names(keys, "writes"),
                .after = read_names(keys, "after")};
  if (const auto settings = keys.find("settings")) {
    for (const auto& [name, value] : settings->entries()) use.settings[name.text()] = value.text();
  }
  return use;
}

void read_modules(const Yaml& root, Wiring& wiring) {
  if (const auto plugins = root.find("plugins")) {
    for (const Yaml& plugin : plugins->one_or_more()) {
      const std::string path = read_path(plugin);
      try {
        wiring.catalog.load_plugin(path);
      } catch (const std::runtime_error& error) {
        plugin.fail(error.what());
      }
    }
  }
  if (const auto modules = root.find("modules")) {
    for (const auto& entry : modules->entries()) wiring.setup.modules.push_back(read_module(entry));
  }
  if (const auto aggregators = root.find("aggregators")) {
    for (const auto& [aggregator, fields] : aggregators->entries()) {
      for (const Yaml& field : fields.one_or_more()) {
        if (!wiring.setup.aggregators.emplace(field.text(), aggregator.text()).second) {
          field.fail("the field '" + field.text() + "' has an aggregator already");
        }
      }
    }
  }
}

// Gives a map with the set-up's fields and no voxels.
MapView check_modules(const Yaml& root, const Wiring& wiring) {
  const Plan plan = make_plan(wiring.setup, wiring.catalog);
  std::string errors;
  for (const Finding& finding : plan.findings) {
    if (finding.level < Finding::kError) continue;
    support::Place place = root.place();
    if (!finding.module.empty()) {
      for (const auto& [name, keys] : root.at("modules").entries()) {
        if (name.text() == finding.module) place = name.place();
      }
    }
    errors += (errors.empty() ? "" : "; ") +
              std::string(support::InputError(place, to_text(finding)).what());
  }
  if (!errors.empty()) throw std::runtime_error(errors);
  MapView empty{wiring.setup.grid};
  for (const ModelField& field : plan.fields) empty.fields.push_back({field.name, field.type});
  return empty;
}

Selector read_selection(const Yaml& text, const MapView& empty) {
  try {
    Selector selector = Selector::parse(text.text());
    Query(selector, empty).each({}, [](Cell, uint32_t) {});
    return selector;
  } catch (const scql::Error& error) {
    text.fail(error.what());
  }
}

template <class Options>
VolumeWiring<Options> read_volume(const Yaml& keys, const Wiring& wiring, bool takes_clouds,
                                  const std::map<std::string, float Options::*>& numbers) {
  std::vector<std::string> known{"devices", "grid", "memory", "load", "put_every"};
  for (const auto& [key, member] : numbers) known.push_back(key);
  if (std::is_same_v<Options, OccupancyOptions>) known.emplace_back("robot");
  keys.allow_keys(known);
  VolumeWiring<Options> volume;
  Options& options = volume.options;
  options.grid = keys.find("grid") ? read_grid(keys.at("grid")) : wiring.setup.grid;
  options.resources = wiring.setup.resources;
  if (const auto memory = keys.find("memory")) options.resources.memory = memory->size();
  for (const auto& [key, member] : numbers) read_optional(keys, key.c_str(), options.*member);
  if (const char* flaw = options.flaw()) keys.fail(flaw);
  if (const auto load = keys.find("load")) volume.load = read_path(*load);
  if (const auto every = keys.find("put_every")) volume.put_every = every->duration();

  std::vector<std::string> names(wiring.devices.size());
  std::ranges::transform(wiring.setup.devices, names.begin(), &Device::name);
  for (const Yaml& name : keys.at("devices").one_or_more()) {
    const size_t device = std::ranges::find(names, name.text()) - names.begin();
    if (device == names.size()) name.fail(support::unknown_word("device", name.text(), names));
    const Frame::Kind kind = wiring.devices[device].kind;
    if (kind == Frame::Kind::kImage || (kind == Frame::Kind::kCloud && !takes_clouds)) {
      name.fail(takes_clouds ? "it takes only depth images and clouds"
                             : "it takes only depth images");
    }
    if (std::ranges::count(volume.devices, device) != 0) name.fail("it lists this device twice");
    volume.devices.push_back(device);
  }
  if (volume.devices.empty()) keys.fail("it needs a device");
  return volume;
}

RobotWiring read_robot(const Yaml& keys) {
  keys.allow_keys({"spheres", "margin", "room"});
  RobotWiring robot{keys.at("spheres").text()};
  for (const auto& [key, metres] : {std::pair("margin", &robot.margin), {"room", &robot.room}}) {
    read_optional(keys, key, *metres);
    if (*metres < 0 || *metres > 1) keys.at(key).fail("it must be from 0 to 1 m");
  }
  return robot;
}

DistanceWiring read_distance(const Yaml& keys, const Wiring& wiring) {
  keys.allow_keys({"from", "lowest", "highest", "max_distance", "unseen_is_free"});
  const std::string& from = keys.at("from").one_of({"free_space", "tsdf"});
  DistanceWiring distance{.from_tsdf = from == "tsdf"};
  if (distance.from_tsdf ? !wiring.tsdf : !wiring.free_space) {
    keys.at("from").fail("the set-up has no '" + from + "'");
  }
  DistanceOptions& options = distance.options;
  options.grid = distance.from_tsdf ? wiring.tsdf->options.grid : wiring.free_space->options.grid;
  options.resources = wiring.setup.resources;
  options.lowest = read_point(keys.at("lowest"));
  options.highest = read_point(keys.at("highest"));
  read_optional(keys, "max_distance", options.max_distance);
  if (const auto free = keys.find("unseen_is_free")) options.unseen_is_free = free->boolean();
  if (const char* flaw = options.flaw()) keys.fail(flaw);
  return distance;
}

}  // namespace

Wiring read_wiring(const std::string& text) {
  const Yaml root = Yaml::extract(text, "setup");
  root.allow_keys({"frame", "grid", "trigger", "keep", "decay", "memory", "threads", "backend",
                   "plugins", "devices", "modules", "aggregators", "selections", "free_space",
                   "tsdf", "distance"});
  Wiring wiring;
  if (const auto frame = root.find("frame")) {
    wiring.frame = frame->text();
    if (wiring.frame.size() > 256) frame->fail("a frame's name has at most 256 bytes");
  }
  wiring.setup.grid = read_grid(root.at("grid"));
  read_cycle(root, wiring.setup);
  for (const Yaml::Entry& entry : root.at("devices").entries()) {
    if (entry.key.text().size() > 64) entry.key.fail("a device's name has at most 64 bytes");
    read_device(entry, wiring);
  }
  read_modules(root, wiring);
  const MapView empty = check_modules(root, wiring);
  if (const auto selections = root.find("selections")) {
    for (const auto& [channel, query] : selections->entries()) {
      wiring.selections.emplace_back(channel.text(), read_selection(query, empty));
    }
  }
  if (const auto keys = root.find("free_space")) {
    using O = OccupancyOptions;
    wiring.free_space = read_volume<O>(*keys, wiring, true,
                                       {{"range", &O::range},
                                        {"hit", &O::hit},
                                        {"miss", &O::miss},
                                        {"least", &O::least},
                                        {"most", &O::most}});
    if (const auto robot = keys->find("robot")) wiring.robot = read_robot(*robot);
  }
  if (const auto keys = root.find("tsdf")) {
    using O = TsdfOptions;
    wiring.tsdf = read_volume<O>(
        *keys, wiring, false,
        {{"range", &O::range}, {"truncation", &O::truncation}, {"max_weight", &O::max_weight}});
  }
  if (const auto keys = root.find("distance")) wiring.distance = read_distance(*keys, wiring);
  if (wiring.setup.modules.empty() && !wiring.free_space && !wiring.tsdf) {
    root.fail("it makes no map: add 'modules', 'free_space' or 'tsdf'");
  }
  return wiring;
}

}  // namespace sinew::fusion
