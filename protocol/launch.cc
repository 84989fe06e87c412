#include "protocol/launch.h"

#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

template <>
struct nlohmann::adl_serializer<std::chrono::nanoseconds> {
  static void to_json(json& out, std::chrono::nanoseconds span) { out = span.count(); }
  static void from_json(const json& in, std::chrono::nanoseconds& span) {
    // Sums over a whole launch must not overflow.
    constexpr int64_t kLongest = INT64_MAX / (4 * sinew::protocol::kMaxComponents);
    span = std::chrono::nanoseconds(std::clamp<int64_t>(in.get<int64_t>(), 0, kLongest));
  }
};

namespace sinew::channels {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Shape, max_size, depth, retain, max_ports, slots)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Allowance, bits)
}  // namespace sinew::channels

namespace sinew::protocol {

using nlohmann::json;

NLOHMANN_JSON_SERIALIZE_ENUM(Sign::Kind, {{Sign::Kind::kStarted, "started"},
                                          {Sign::Kind::kReported, "reported"},
                                          {Sign::Kind::kExited, "exited"},
                                          {Sign::Kind::kLog, "log"},
                                          {Sign::Kind::kChannel, "channel"}})
NLOHMANN_JSON_SERIALIZE_ENUM(RestartPolicy::When, {{RestartPolicy::When::kNever, "never"},
                                                   {RestartPolicy::When::kOnFailure, "on-failure"},
                                                   {RestartPolicy::When::kAlways, "always"}})

constexpr std::array kStateNames = {"waiting",  "starting", "running",  "restarting",
                                    "stopping", "stopped",  "finished", "failed"};

const char* to_text(State state) { return kStateNames.at(static_cast<size_t>(state)); }
void to_json(json& out, State state) { out = to_text(state); }
void from_json(const json& in, State& state) {
  const auto* name = std::ranges::find(kStateNames, in.get<std::string>());
  if (name == kStateNames.end()) throw std::invalid_argument("unknown state " + in.dump());
  state = static_cast<State>(name - kStateNames.begin());
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Setting, name, value, folder)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Sign, kind, text)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(RestartPolicy, when, max, backoff, max_backoff)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(ComponentPlan, name, command, environment, folder,
                                                folder_is_default, linked, parameters, renames,
                                                after, after_elsewhere, ready, ready_timeout,
                                                restart, alive, watchdog, essential, stop_timeout,
                                                priority, cpus, lock_memory)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Inheritance, environment, cpus, open_files, umask)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(ChannelPlan, shape, priority, expiry, allow)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Launch, manifest, hosts, inherited, channels,
                                                components)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(ComponentStatus, name, state, pid, birth, restarts,
                                                was_ready, closed, detail, notices, log_end, crash,
                                                crash_ns)

namespace {

constexpr int kFormat = 1;
constexpr int kMaxNesting = 8;

void wrap_bytes(json& value) {
  if (value.is_structured()) {
    for (json& inner : value) wrap_bytes(inner);
  } else if (value.is_string() && value.dump(-1, ' ', false, json::error_handler_t::ignore) !=
                                      value.dump(-1, ' ', false, json::error_handler_t::replace)) {
    const std::string text = value;
    value = {{"bytes", std::vector<uint8_t>(text.begin(), text.end())}};
  }
}

json unwrap_bytes(const json& value, int depth = 0) {
  if (depth > kMaxNesting) throw std::invalid_argument("a launch is nested too deeply");
  if (!value.is_structured()) return value;
  if (value.size() == 1 && value.contains("bytes") && value["bytes"].is_array()) {
    const std::vector<uint8_t> bytes = value["bytes"];
    return std::string(bytes.begin(), bytes.end());
  }
  json result(value.type());
  for (const auto& item : value.items()) {
    if (value.is_array()) {
      result.push_back(unwrap_bytes(item.value(), depth + 1));
    } else {
      result[item.key()] = unwrap_bytes(item.value(), depth + 1);
    }
  }
  return result;
}

}  // namespace

std::string Sign::describe() const {
  switch (kind) {
    case Kind::kStarted:
      return "its start";
    case Kind::kReported:
      return "a report from its runtime";
    case Kind::kExited:
      return "its exit with status 0";
    case Kind::kLog:
      return "a line that holds '" + text + "'";
    case Kind::kChannel:
      return "a packet on '" + text + "'";
  }
  return {};
}

std::chrono::nanoseconds RestartPolicy::pause(uint64_t restarts_in_a_row) const {
  std::chrono::nanoseconds result = backoff;
  for (uint64_t i = 0; i < std::min<uint64_t>(restarts_in_a_row, 64) && result < max_backoff; ++i) {
    result = std::min(result * 2, max_backoff);
  }
  return result;
}

Inheritance Inheritance::of_this_process() {
  Inheritance result;
  for (char** entry = environ; *entry != nullptr; ++entry) result.environment.emplace_back(*entry);
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
      if (CPU_ISSET(cpu, &allowed)) result.cpus.push_back(cpu);
    }
  }
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) result.open_files = files.rlim_cur;
  result.umask = ::umask(0);
  ::umask(result.umask);
  return result;
}

const ComponentPlan* Launch::find(const std::string& name) const {
  const auto found = std::ranges::find(components, name, &ComponentPlan::name);
  return found == components.end() ? nullptr : &*found;
}

std::chrono::nanoseconds Launch::stop_bound(const std::string& name) const {
  std::map<std::string, std::chrono::nanoseconds> waits;
  std::chrono::nanoseconds longest{};
  for (size_t i = components.size(); i-- > 0;) {
    const ComponentPlan& plan = components[i];
    const auto bound = waits[plan.name] + plan.stop_timeout + kKillPatience;
    if (plan.name == name) return bound;
    for (const std::string& earlier : plan.after) waits[earlier] = std::max(waits[earlier], bound);
    longest = std::max(longest, bound);
  }
  return longest;
}

void check_component_name(const std::string& name) {
  const auto allowed = [](unsigned char c) { return isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name.empty() || name.size() > kMaxComponentNameSize || name[0] == '-' ||
      !std::ranges::all_of(name, allowed)) {
    throw std::invalid_argument("'" + name.substr(0, 80) +
                                "' cannot name a component: a name is up to " +
                                std::to_string(kMaxComponentNameSize) +
                                " letters, digits, '_' and '-', and does not start with '-'");
  }
}

json encode(const Launch& launch) {
  json result = launch;
  result["format"] = kFormat;
  wrap_bytes(result);
  return result;
}

json encode(const ComponentStatus& status) { return status; }

Launch decode_launch(const json& encoded) {
  if (const int format = encoded.value("format", 0); format != kFormat) {
    throw std::invalid_argument("the launch has format " + std::to_string(format) +
                                ", and this version of Sinew reads format " +
                                std::to_string(kFormat));
  }
  Launch launch = unwrap_bytes(encoded);
  if (launch.components.size() > kMaxComponents) {
    throw std::invalid_argument("a launch holds " + std::to_string(kMaxComponents) +
                                " components at most");
  }
  std::set<std::string> earlier;
  for (const ComponentPlan& plan : launch.components) {
    check_component_name(plan.name);
    if (plan.command.empty()) throw std::invalid_argument(plan.name + " has no command");
    for (const std::string& name : plan.after) {
      if (!earlier.contains(name)) {
        throw std::invalid_argument(plan.name + " waits for " + name + ", which is not before it");
      }
    }
    if (!earlier.insert(plan.name).second)
      throw std::invalid_argument(plan.name + " appears twice");
  }
  for (const auto& [name, channel] : launch.channels) {
    channels::check_channel_name(name);
    channels::check_wish(channel.shape);
  }
  return launch;
}

ComponentStatus decode_status(const json& encoded) { return encoded; }

}  // namespace sinew::protocol
