// A launch: all that a daemon needs to run a set of components, with no manifest at hand.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "channels/shape.h"
#include "protocol/component_link.h"

namespace sinew::protocol {

inline constexpr size_t kMaxComponents = 256;
inline constexpr size_t kMaxComponentNameSize = 64;
// How long a process gets to vanish after SIGKILL before a stop goes on without it.
inline constexpr std::chrono::seconds kKillPatience(2);

// What shows that a component is ready, or that it is still alive.
struct Sign {
  enum class Kind { kStarted, kReported, kExited, kLog, kChannel };

  Kind kind = Kind::kStarted;
  std::string text;  // What a line holds, or the channel's name.

  // "a packet on 'camera/depth'".
  std::string describe() const;
};

struct RestartPolicy {
  enum class When { kNever, kOnFailure, kAlways };

  When when = When::kNever;
  uint64_t max = 5;  // In a row.
  std::chrono::nanoseconds backoff = std::chrono::milliseconds(100);
  std::chrono::nanoseconds max_backoff = std::chrono::seconds(5);

  // The pause before a restart that follows this many others.
  std::chrono::nanoseconds pause(uint64_t restarts_in_a_row) const;
};

struct ComponentPlan {
  std::string name;
  std::vector<std::string> command;      // The first word is an absolute path.
  std::vector<std::string> environment;  // NAME=value, on top of the launch's. The later counts.
  std::string folder;
  bool folder_is_default = true;  // Then another host may use its own instead.
  bool linked = false;            // It uses the component runtime, and is given a link.
  std::vector<Setting> parameters;
  std::map<std::string, std::string> renames;
  std::vector<std::string> after;            // Components that come earlier in the launch.
  std::vector<std::string> after_elsewhere;  // Components on other hosts.
  Sign ready;
  std::chrono::nanoseconds ready_timeout = std::chrono::seconds(30);
  RestartPolicy restart;
  Sign alive{Sign::Kind::kReported};
  std::chrono::nanoseconds watchdog{};  // Zero: none.
  bool essential = false;
  std::chrono::nanoseconds stop_timeout = std::chrono::seconds(3);
  int priority = 0;  // Of SCHED_FIFO. Zero: not realtime.
  std::vector<int> cpus;
  bool lock_memory = false;
};

// What components get from their launcher, so that nothing depends on who started the daemon.
struct Inheritance {
  std::vector<std::string> environment;
  std::vector<int> cpus;    // Empty: any.
  uint64_t open_files = 0;  // The soft limit. Zero: the daemon's.
  uint32_t umask = 022;

  static Inheritance of_this_process();
};

struct ChannelPlan {
  channels::Shape shape;
  // Between hosts, with the values of a port's priority. Unset: the ports decide.
  int priority = kPortsDecide;
  std::chrono::nanoseconds expiry{};  // Above zero, it makes a command channel.
  channels::Allowance allow;

  static constexpr int kPortsDecide = -1;
  bool operator==(const ChannelPlan&) const = default;
};

// One host's part of a manifest.
struct Launch {
  std::string manifest;  // Its absolute path, by which users name the launch.
  // The launcher's part names the hosts of all others, and each of those names the launcher's.
  std::vector<std::string> hosts;
  Inheritance inherited;
  std::map<std::string, ChannelPlan> channels;
  std::vector<ComponentPlan> components;

  // Null if there is none.
  const ComponentPlan* find(const std::string& name) const;
  // How long a stop takes at most until this component has gone, or with no name until all have.
  std::chrono::nanoseconds stop_bound(const std::string& name = {}) const;
};

enum class State {
  kWaiting,
  kStarting,
  kRunning,
  kRestarting,
  kStopping,
  kStopped,
  kFinished,
  kFailed
};

const char* to_text(State state);

struct ComponentStatus {
  std::string name;
  State state = State::kWaiting;
  int pid = 0;         // Zero while there is no process.
  uint64_t birth = 0;  // Tells the process from a later one with its PID.
  uint64_t restarts = 0;
  bool was_ready = false;  // At any time so far.
  bool closed = false;     // The launch is stopping, and nothing of this component is left.
  std::string detail;      // Why it is in this state.
  std::vector<std::string> notices;  // For the launcher to say, each once.
  uint64_t log_end = 0;              // The number of its next line, as of the last change of state.

  std::string crash;     // How it last ended badly of its own accord, if it ever did.
  int64_t crash_ns = 0;  // Monotonic.

  // Nothing more will happen unless somebody asks.
  bool at_rest() const { return state >= State::kStopped; }
};

// Throws std::invalid_argument, with the cause, unless `name` may name a component.
void check_component_name(const std::string& name);

// Text that is no UTF-8, as environments and paths may hold, travels as {"bytes": [...]}.
nlohmann::json encode(const Launch& launch);
nlohmann::json encode(const ComponentStatus& status);
// Both throw if the JSON is ill-formed. Missing keys get their defaults.
Launch decode_launch(const nlohmann::json& encoded);
ComponentStatus decode_status(const nlohmann::json& encoded);

}  // namespace sinew::protocol
