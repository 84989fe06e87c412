// The link between a supervisor and a component that uses the runtime.
//
// It is a sealed memfd and a pipe each way, which the component inherits. All state is in the
// memory, and the pipes only say "look". So neither end ever waits for the other. A program that is
// no runtime component ignores them.
#pragma once

#include <sys/types.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "channels/posix.h"
#include "channels/role.h"

namespace sinew::protocol {

// The child finds SupervisorEnd::child_descriptors() as 3, 4 and 5, and this in its environment.
inline constexpr int kFirstLinkDescriptor = 3;
inline constexpr const char* kLinkEnvironment = "SINEW_LINK=1";

inline constexpr size_t kLogLines = 256;     // That may wait. Beyond it the oldest are dropped.
inline constexpr size_t kLogLineSize = 496;  // Bytes. A longer line is cut.

// A parameter as the user wrote it. The component parses it. A list is joined with commas.
struct Setting {
  std::string name;
  std::string value;
  std::string folder;  // What a relative path starts from. Empty: the component's own folder.
};

struct LinkSettings {
  std::vector<Setting> parameters;      // Of two with one name, the later counts.
  std::chrono::nanoseconds watchdog{};  // If set, the component beats four times in this span.
  bool lock_memory = false;
  bool describe_only = false;  // Publish the description and exit, with no set-up and no ports.
};

struct ParameterDescription {
  std::string name;
  std::string type;  // For people: "number", "duration", "path", ...
  std::string value;
  std::string default_value;
  std::string help;
  bool live = false;  // It may be changed while the component runs.
};

struct PortDescription {
  std::string channel;  // Before a manifest's renaming.
  std::string type;     // Empty if the port takes any.
  bool output = false;
  std::chrono::nanoseconds expiry{};
  channels::PortRole role = channels::PortRole::kComponent;
};

// Why the component will not start with its parameters.
struct ParameterProblem {
  std::string name;  // Of the parameter, which may be a missing one. Empty if it is about several.
  std::string message;
};

struct Description {
  std::string summary;
  std::vector<ParameterDescription> parameters;
  std::vector<PortDescription> ports;
  std::vector<ParameterProblem> problems;
};

enum class LogLevel : uint32_t { kInfo, kWarning, kError };

// "", "warning: " or "error: ".
std::string_view log_prefix(LogLevel level);

struct LogLine {
  LogLevel level = LogLevel::kInfo;
  std::string text;  // Any bytes.
};

struct LinkMemory;

// Nothing that the component writes can make a call here block, crash or run for long. Set-up
// throws channels::Error.
class SupervisorEnd {
 public:
  struct Answer {
    uint64_t request = 0;
    std::string error;  // Empty if the change was made.
  };
  struct News {
    std::vector<LogLine> lines;
    uint64_t dropped_lines = 0;    // Since the last call.
    std::optional<Answer> answer;  // To the last request_change(), once.
  };

  // One for each start of a process. Refuses more than 64 KiB of parameters.
  explicit SupervisorEnd(const LinkSettings& settings);

  // To dup2() to kFirstLinkDescriptor and the two after it. They are all above those.
  std::array<int, 3> child_descriptors() const;
  // Closes this process's copies of the child's pipe ends.
  void child_started();

  // Readable when take_news(), ready() or description() has something new.
  int descriptor() const { return from_component_.get(); }
  // Call it once more, with `ended`, when the process has gone: its last words are still here.
  News take_news(bool ended = false);

  // Whether the process has shown itself to be a runtime component.
  bool attached() const;
  bool ready() const;
  // With the parameters' current values. Nothing until the component has published it.
  std::optional<Description> description();
  // When the component's loop last ran (CLOCK_MONOTONIC), or else when this end was made. A
  // watchdog needs one timer, set for last_beat_ns() + its span.
  int64_t last_beat_ns();

  // Asks for a live change, and gives the number that the answer will bear. It replaces a request
  // that is still unanswered. Refuses more than 8 KiB.
  uint64_t request_change(const Setting& setting);

 private:
  LinkMemory& memory() const;
  void take_lines(bool ended, News& news);

  channels::Fd file_;
  channels::Fd from_component_;
  channels::Fd to_component_;
  std::array<channels::Fd, 2> child_pipes_;
  channels::Mapping mapping_;
  std::optional<Description> description_;
  uint64_t log_cursor_ = 0;
  uint64_t requests_ = 0;
  bool awaiting_answer_ = false;
  int64_t beat_seen_ = 0;
  int64_t beat_ns_ = 0;
  int64_t beat_looked_ns_ = 0;
};

class ComponentEnd {
 public:
  // Nothing if no supervisor started this process. Its own children do not inherit the link.
  static std::optional<ComponentEnd> inherit();

  const LinkSettings& settings() const { return settings_; }
  // Has the kernel send this process `signal` for each request.
  void signal_requests(int signal);

  // Refuses more than 64 KiB.
  void publish(const Description& description);
  void set_ready();

  // These never block or allocate. Any thread may log.
  void beat(int64_t monotonic_ns);
  void log(LogLevel level, std::string_view text);
  bool has_request() const;
  // Returns once a line would push out no other, or after `patience`.
  void wait_for_log_room(std::chrono::nanoseconds patience) const;

  // Follow it with answer(), and publish the new value before that.
  std::optional<Setting> take_request();
  void answer(std::string_view error);

 private:
  ComponentEnd();
  LinkMemory& memory() const;
  void ring();

  channels::Mapping mapping_;
  LinkSettings settings_;
  uint64_t request_ = 0;
};

}  // namespace sinew::protocol
