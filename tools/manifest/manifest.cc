#include "tools/manifest/manifest.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "support/suggest.h"
#include "support/units.h"
#include "tools/manifest/component_keys.h"

namespace sinew::manifest {
namespace {

namespace fs = std::filesystem;
using support::InputError;
using support::Yaml;

constexpr int kVersion = 1;

fs::path real_path(const fs::path& path) {
  std::error_code error;
  const fs::path real = fs::weakly_canonical(fs::absolute(path.empty() ? "." : path), error);
  return error ? fs::absolute(path) : real;
}

void read_command_keys(const Yaml& keys, protocol::ChannelPlan& channel) {
  if (const auto node = keys.find("expiry"))
    channel.expiry = read_span(*node, std::chrono::microseconds(1));
  if (channel.expiry.count() != 0 && channel.shape.retain != 0) {
    keys.fail("a command channel retains nothing: give 'expiry' or 'retain', not both");
  }
  const auto allow = keys.find("allow");
  if (!allow) return;
  const auto& names = channels::kRoleNames;
  channel.allow = {};
  for (const Yaml& word : allow->one_or_more()) {
    const auto* name = std::ranges::find(names, word.one_of({"pub", "play", "remote", "gateway"}));
    channel.allow.add(static_cast<channels::PortRole>(name - names.begin()));
  }
}

void read_channel(const Yaml& keys, protocol::ChannelPlan& channel) {
  keys.allow_keys(
      {"max_size", "depth", "retain", "max_ports", "slots", "priority", "expiry", "allow"});
  channels::Shape& shape = channel.shape;
  if (const auto node = keys.find("max_size")) {
    shape.max_size = node->size();
    if (shape.max_size == 0 || shape.max_size > channels::kMaxPacketSize) {
      node->fail("expected a size from 1 B to " + support::format_size(channels::kMaxPacketSize));
    }
  }
  if (const auto node = keys.find("depth")) shape.depth = node->integer(1, channels::kMaxDepth);
  if (const auto node = keys.find("retain")) shape.retain = node->integer(1, channels::kMaxDepth);
  if (const auto node = keys.find("max_ports"))
    shape.max_ports = node->integer(1, channels::kMaxPorts);
  if (const auto node = keys.find("slots")) shape.slots = node->integer(2, channels::kMaxSlots);
  blaming(keys, [&] { channels::check_wish(shape); });
  if (const auto node = keys.find("priority")) {
    const std::vector<std::string> names = {"normal", "urgent", "bulk"};
    channel.priority =
        static_cast<int>(std::ranges::find(names, node->one_of(names)) - names.begin());
  }
  read_command_keys(keys, channel);
}

size_t text_size(const protocol::ComponentPlan& plan) {
  constexpr size_t kEach = 16;
  size_t size = plan.folder.size();
  for (const auto* words : {&plan.command, &plan.environment, &plan.after}) {
    for (const std::string& word : *words) size += kEach + word.size();
  }
  for (const auto& [name, value, folder] : plan.parameters) {
    size += kEach + name.size() + value.size() + folder.size();
  }
  for (const auto& [from, to] : plan.renames) size += kEach + from.size() + to.size();
  return size;
}

std::vector<std::string> names_of(const std::vector<Component>& components) {
  std::vector<std::string> names;
  names.reserve(components.size());
  for (const Component& component : components) names.push_back(component.plan.name);
  return names;
}

// Keeps the order of the files as far as `after` allows.
class StartOrder {
 public:
  explicit StartOrder(const std::vector<Component>& components) : components_(components) {
    for (const Component& component : components) add(component);
  }
  std::vector<Component> take() { return std::move(ordered_); }

 private:
  void add(const Component& component) {
    if (added_.contains(component.plan.name)) return;
    trail_.push_back(component.plan.name);
    for (const std::string& name : component.plan.after) {
      const auto earlier = std::ranges::find(names_, name);
      if (earlier == names_.end()) {
        component.fail("after." + name, support::unknown_word("component", name, names_));
      }
      std::string cycle;
      for (auto step = std::ranges::find(trail_, name); step != trail_.end(); ++step)
        cycle += *step + " -> ";
      if (!cycle.empty()) {
        component.fail("after." + name,
                       fmt::format("these wait in a cycle, so none can start: {}{}", cycle, name));
      }
      add(components_[earlier - names_.begin()]);
    }
    trail_.pop_back();
    added_.insert(component.plan.name);
    ordered_.push_back(component);
  }

  const std::vector<Component>& components_;
  const std::vector<std::string> names_ = names_of(components_);
  std::vector<std::string> trail_;
  std::set<std::string> added_;
  std::vector<Component> ordered_;
};

class Reader {
 public:
  explicit Reader(const FileReader& read) : read_(read) {}

  Manifest read(const fs::path& path) {
    read_file(path, read_(path));
    if (manifest_.components.empty()) {
      throw InputError({path}, "it has no components: name each under 'components', with a 'run'");
    }
    size_t text = 0;
    for (Component& component : manifest_.components) {
      complete(component);
      text += text_size(component.plan);
      if (text > kMaxManifestText) {
        component.fail("", "here the components' settings pass their limit of " +
                               support::format_size(kMaxManifestText) + " together");
      }
    }
    manifest_.path = real_path(path.parent_path()) / path.filename();
    manifest_.components = StartOrder(manifest_.components).take();
    return std::move(manifest_);
  }

 private:
  struct OpenFile {
    fs::path real;
    std::string shown;
  };

  void read_file(const fs::path& path, const Yaml& root) {
    root.allow_version(kVersion);
    root.allow_keys({"version", "include", "env", "channels", "components"});
    open_.push_back({real_path(path), path});
    seen_.insert(open_.back().real);
    if (const auto files = root.find("include")) {
      for (const Yaml& file : files->one_or_more()) include(path.parent_path() / file.text(), file);
    }
    open_.pop_back();
    if (const auto variables = root.find("env")) {
      read_environment(*variables, environment_);
      check_size({.environment = environment_}, *variables);
    }
    if (const auto channels = root.find("channels")) {
      for (const auto& [name, keys] : channels->entries()) {
        read_channel(keys, manifest_.channels[read_channel_name(name)]);
        if (manifest_.channels.size() > kMaxChannels) {
          name.fail(fmt::format("a manifest declares up to {} channels", kMaxChannels));
        }
      }
    }
    if (const auto components = root.find("components")) {
      const fs::path folder = real_path(path.parent_path());
      for (const Yaml::Entry& entry : components->entries()) read_component(entry, folder);
    }
  }

  void include(const fs::path& path, const Yaml& node) {
    const fs::path real = real_path(path);
    std::string loop;
    for (auto file = std::ranges::find(open_, real, &OpenFile::real); file != open_.end(); ++file) {
      loop += file->shown + " -> ";
    }
    if (!loop.empty()) node.fail("these files include each other: " + loop + path.string());
    if (seen_.contains(real)) return;
    if (seen_.size() == kMaxFiles)
      node.fail(fmt::format("a manifest has up to {} files", kMaxFiles));
    std::optional<Yaml> root;
    try {
      root = read_(path);
    } catch (const InputError& error) {
      node.fail(error.what());
    }
    read_file(path, *root);
  }

  // Without `run`, an entry amends a component of an included file.
  void read_component(const Yaml::Entry& entry, const fs::path& folder) {
    const std::string& name = entry.key.text();
    blaming(entry.key, [&] { protocol::check_component_name(name); });
    std::vector<Component>& components = manifest_.components;
    const auto known =
        std::ranges::find(components, name, [](const Component& c) { return c.plan.name; });
    const bool fresh = known == components.end();
    if (fresh && components.size() == protocol::kMaxComponents) {
      entry.key.fail(fmt::format("a manifest has up to {} components", protocol::kMaxComponents));
    }
    Component& component =
        fresh ? components.emplace_back(Component{.plan = {.name = name, .folder = folder},
                                                  .places = {{"", entry.key.place()}}})
              : *known;
    read_component_keys(entry.value, folder, component);
    if (fresh && !entry.value.find("run")) component.fail("", "the key 'run' is missing");
    if (!fresh && entry.value.find("run")) {
      entry.key.fail(fmt::format("'{}' is defined in {} already. Leave 'run' out to amend it", name,
                                 component.place_of("").text()));
    }
    check_size(component.plan, entry.value);
  }

  static void check_size(const protocol::ComponentPlan& plan, const Yaml& node) {
    if (text_size(plan) <= kMaxComponentText) return;
    node.fail("a component's command, environment and parameters take up to " +
              support::format_size(kMaxComponentText));
  }

  void complete(Component& component) const {
    protocol::ComponentPlan& plan = component.plan;
    plan.environment.insert(plan.environment.begin(), environment_.begin(), environment_.end());
    if (plan.watchdog.count() != 0 && !component.places.contains("restart")) {
      plan.restart.when = protocol::RestartPolicy::When::kOnFailure;
    }
    if (plan.watchdog.count() != 0 && plan.ready.kind == protocol::Sign::Kind::kExited) {
      component.fail(
          "watchdog",
          "a watchdog starts at readiness, which here is the program's end. Use 'ready_timeout'");
    }
  }

  const FileReader& read_;
  Manifest manifest_;
  std::vector<std::string> environment_;
  std::vector<OpenFile> open_;
  std::set<fs::path> seen_;
};

}  // namespace

const support::Place& Component::place_of(const std::string& key) const {
  return places.at(places.contains(key) ? key : "");
}

void Component::fail(const std::string& key, const std::string& cause) const {
  throw InputError(place_of(key), plan.name + ": " + cause);
}

Component& Manifest::component(const std::string& name) {
  for (Component& candidate : components) {
    if (candidate.plan.name == name) return candidate;
  }
  throw std::invalid_argument(support::unknown_word("component", name, names_of(components)));
}

std::vector<std::string> Manifest::hosts() const {
  std::set<std::string> names;
  for (const Component& component : components) names.insert(component.host);
  names.erase("");
  return {names.begin(), names.end()};
}

protocol::Launch Manifest::part(const std::string& host) const {
  protocol::Launch launch{.manifest = path, .channels = channels};
  for (const Component& component : components) {
    if (component.host != host) continue;
    protocol::ComponentPlan plan = component.plan;
    for (const std::string& name : std::exchange(plan.after, {})) {
      (launch.find(name) != nullptr ? plan.after : plan.after_elsewhere).push_back(name);
    }
    launch.components.push_back(std::move(plan));
  }
  return launch;
}

Manifest read_manifest(const std::string& path, const FileReader& read) {
  return Reader(read).read(path);
}

void set_parameter(Component& component, const protocol::Setting& setting,
                   const support::Place& place) {
  std::erase_if(component.plan.parameters,
                [&](const auto& old) { return old.name == setting.name; });
  component.plan.parameters.push_back(setting);
  component.places["params." + setting.name] = place;
}

}  // namespace sinew::manifest
