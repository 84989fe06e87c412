#include "tools/manifest/component_keys.h"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "support/units.h"
#include "tools/manifest/words.h"

namespace sinew::manifest {
namespace {

using namespace std::chrono_literals;
using protocol::RestartPolicy;
using protocol::Sign;
using std::chrono::nanoseconds;
using std::filesystem::path;
using support::Yaml;

constexpr nanoseconds kLongestSpan = 24h;
constexpr size_t kMaxSignText = 1024;
constexpr size_t kMaxHostNameSize = 64;

// "a/./b" and "a/b/" become "a/b". ".." stays, since it may follow a symbolic link.
std::string from_folder(const path& folder, const std::string& text) {
  path result;
  for (const path& part : folder / text) {
    if (part != "." && !part.empty()) result /= part;
  }
  return result;
}

std::string read_path(const Yaml& node, const path& folder) {
  if (node.text().empty()) node.fail("the path is empty");
  return from_folder(folder, node.text());
}

std::vector<std::string> read_words(const Yaml& node) {
  if (node.is_scalar()) return blaming(node, [&] { return split_words(node.text()); });
  std::vector<std::string> words;
  for (const Yaml& item : node.items()) words.push_back(item.text());
  return words;
}

std::vector<std::string> read_command(const Yaml& node, const path& folder) {
  std::vector<std::string> words = read_words(node);
  if (words.empty() || words[0].empty()) node.fail("it names no program");
  if (words[0].find('/') != std::string::npos) words[0] = from_folder(folder, words[0]);
  return words;
}

std::string read_parameter(const Yaml& node) {
  if (node.is_map()) return node.excerpt();
  if (!node.is_list()) return node.text();
  std::string joined;
  for (const Yaml& item : node.items()) {
    if (item.text().find(',') != std::string::npos) item.fail("an item of a list holds no comma");
    joined.append(&item == node.items().data() ? "" : ",").append(item.text());
  }
  return joined;
}

// The one of `log` and `channel` that is there.
std::optional<Sign> read_sign(const Yaml& keys) {
  const std::optional<Yaml> log = keys.find("log");
  const std::optional<Yaml> channel = keys.find("channel");
  if (log && channel) keys.fail("give either 'log' or 'channel', not both");
  if (channel) return Sign{Sign::Kind::kChannel, read_channel_name(*channel)};
  if (!log) return std::nullopt;
  const std::string& text = log->text();
  if (text.empty() || text.size() > kMaxSignText ||
      text.find_first_of("\r\n") != std::string::npos) {
    log->fail(fmt::format("expected text of one line, 1 to {} bytes long", kMaxSignText));
  }
  return Sign{Sign::Kind::kLog, text};
}

Sign read_readiness(const Yaml& node) {
  if (!node.is_map()) {
    return {node.one_of({"reported", "exit"}) == "exit" ? Sign::Kind::kExited
                                                        : Sign::Kind::kReported};
  }
  node.allow_keys({"log", "channel"});
  const std::optional<Sign> sign = read_sign(node);
  if (!sign) node.fail("give 'log' or 'channel'");
  return *sign;
}

void read_watchdog(const Yaml& node, protocol::ComponentPlan& plan) {
  plan.alive = {Sign::Kind::kReported};
  if (node.is_map()) {
    node.allow_keys({"timeout", "log", "channel"});
    plan.alive = read_sign(node).value_or(plan.alive);
  }
  plan.watchdog = read_span(node.is_map() ? node.at("timeout") : node, 10ms);
}

RestartPolicy::When read_when(const Yaml& node) {
  const std::string& word = node.one_of({"never", "on-failure", "always"});
  return word == "never"    ? RestartPolicy::When::kNever
         : word == "always" ? RestartPolicy::When::kAlways
                            : RestartPolicy::When::kOnFailure;
}

RestartPolicy read_restart(const Yaml& node) {
  if (!node.is_map()) return {.when = read_when(node)};
  node.allow_keys({"when", "max", "backoff", "max_backoff"});
  RestartPolicy policy{.when = RestartPolicy::When::kOnFailure};
  if (const auto when = node.find("when")) policy.when = read_when(*when);
  if (const auto max = node.find("max")) policy.max = max->integer(0);
  if (const auto backoff = node.find("backoff")) policy.backoff = read_span(*backoff, 1ms);
  const auto cap = node.find("max_backoff");
  policy.max_backoff = cap ? read_span(*cap, 1ms) : std::max(policy.max_backoff, policy.backoff);
  if (cap && !node.find("backoff")) policy.backoff = std::min(policy.backoff, policy.max_backoff);
  if (policy.max_backoff < policy.backoff) cap->fail("it is shorter than 'backoff'");
  return policy;
}

// "2", "0-3" and "0,2-3", as taskset takes them.
void add_cpus(const Yaml& node, std::set<int>& cpus) {
  std::string_view rest = node.text();
  const auto take = [&](char c) {
    rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
    const bool there = rest.starts_with(c);
    if (there) rest.remove_prefix(1);
    return there;
  };
  const auto number = [&] {
    take(' ');
    int value = -1;
    rest.remove_prefix(std::from_chars(rest.begin(), rest.end(), value).ptr - rest.begin());
    return value;
  };
  bool valid = true;
  do {
    const int first = number();
    const int last = take('-') ? number() : first;
    valid = first >= 0 && first <= last && last < CPU_SETSIZE;
    for (int cpu = first; valid && cpu <= last; ++cpu) cpus.insert(cpu);
  } while (valid && take(','));
  if (!valid || !rest.empty()) {
    node.fail(fmt::format("expected CPUs below {}, like 2 or 0-3, found '{:.80}'", CPU_SETSIZE,
                          node.text()));
  }
}

std::vector<int> read_cpus(const Yaml& node) {
  std::set<int> cpus;
  for (const Yaml& item : node.one_or_more()) add_cpus(item, cpus);
  return {cpus.begin(), cpus.end()};
}

const std::string& read_host(const Yaml& node) {
  const auto allowed = [](unsigned char c) {
    return isalnum(c) != 0 || c == '_' || c == '-' || c == '.';
  };
  const std::string& name = node.text();
  if (name.empty() || name.size() > kMaxHostNameSize ||
      isalnum(static_cast<uint8_t>(name[0])) == 0 || !std::ranges::all_of(name, allowed)) {
    node.fail(
        fmt::format("a host's name is up to {} letters, digits, '_', '-' and '.', and starts "
                    "with a letter or digit",
                    kMaxHostNameSize));
  }
  return name;
}

void read_lists(const Yaml& keys, const path& folder, Component& component) {
  protocol::ComponentPlan& plan = component.plan;
  if (const auto node = keys.find("env")) read_environment(*node, plan.environment);
  if (const auto node = keys.find("params")) {
    if (node->entries().size() > 1024) node->fail("a component has up to 1024 parameters");
    for (const auto& [name, value] : node->entries()) {
      set_parameter(component, {name.text(), read_parameter(value), folder}, name.place());
    }
  }
  if (const auto node = keys.find("rename")) {
    for (const auto& [from, to] : node->entries()) {
      plan.renames[read_channel_name(from)] = read_channel_name(to);
      component.places["rename." + from.text()] = from.place();
    }
  }
  if (const auto node = keys.find("after")) {
    for (const Yaml& name : node->one_or_more()) {
      if (component.places.emplace("after." + name.text(), name.place()).second) {
        plan.after.push_back(name.text());
      }
    }
  }
}

}  // namespace

const std::string& read_channel_name(const Yaml& name) {
  blaming(name, [&] { channels::check_channel_name(name.text()); });
  return name.text();
}

nanoseconds read_span(const Yaml& node, nanoseconds least) {
  const nanoseconds span = node.duration();
  if (span < least || span > kLongestSpan) {
    node.fail(fmt::format("expected a duration from {} to 24 h, found '{:.80}'",
                          support::format_duration(least), node.text()));
  }
  return span;
}

void read_environment(const Yaml& variables, std::vector<std::string>& entries) {
  for (const auto& [key, value] : variables.entries()) {
    const std::string& name = key.text();
    if (name.empty() || name.find('=') != std::string::npos) {
      key.fail("a variable's name is not empty, and holds no '='");
    }
    for (const char* own : {"SINEW_DOMAIN", "SINEW_RUNTIME_DIR", "SINEW_COMPONENT", "SINEW_RENAME",
                            "SINEW_LINK", "SINEW_CLOCK", "SINEW_KEPT"}) {
      if (name == own) key.fail("`sinew up` sets " + name + " itself");
    }
    entries.push_back(name + "=" + (value.is_null() ? "" : value.text()));
  }
}

void read_component_keys(const Yaml& keys, const path& folder, Component& component) {
  keys.allow_keys({"run", "args", "env", "cwd", "params", "rename", "after", "ready",
                   "ready_timeout", "restart", "watchdog", "essential", "stop_timeout", "priority",
                   "cpus", "lock_memory", "host", "processing_time", "replay"});
  for (const auto& [key, value] : keys.entries()) component.places[key.text()] = key.place();
  protocol::ComponentPlan& plan = component.plan;
  if (const auto node = keys.find("run")) plan.command = read_command(*node, folder);
  if (const auto node = keys.find("args")) {
    for (std::string& word : read_words(*node)) plan.command.push_back(std::move(word));
  }
  if (const auto node = keys.find("cwd")) {
    plan.folder = read_path(*node, folder);
    plan.folder_is_default = false;
  }
  read_lists(keys, folder, component);
  if (const auto node = keys.find("ready")) plan.ready = read_readiness(*node);
  if (const auto node = keys.find("ready_timeout")) plan.ready_timeout = read_span(*node, 1ms);
  if (const auto node = keys.find("restart")) plan.restart = read_restart(*node);
  if (const auto node = keys.find("watchdog")) read_watchdog(*node, plan);
  if (const auto node = keys.find("essential")) plan.essential = node->boolean();
  if (const auto node = keys.find("stop_timeout")) plan.stop_timeout = read_span(*node, 0ms);
  if (const auto node = keys.find("priority"))
    plan.priority = static_cast<int>(node->integer(0, 99));
  if (const auto node = keys.find("cpus")) plan.cpus = read_cpus(*node);
  if (const auto node = keys.find("lock_memory")) plan.lock_memory = node->boolean();
  if (const auto node = keys.find("host")) component.host = read_host(*node);
  if (const auto node = keys.find("processing_time"))
    component.processing_time = read_span(*node, 0ms);
  if (const auto node = keys.find("replay")) component.replay = read_path(*node, folder);
}

}  // namespace sinew::manifest
