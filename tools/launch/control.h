// The commands for components that are up, on this host and on those linked to it.
#pragma once

#include <functional>
#include <map>

#include "tools/launch/console.h"

namespace sinew::tools::launch {

struct LogChoices {
  std::vector<std::string> components;  // Empty: all.
  uint64_t lines = UINT64_MAX;
  bool follow = false;
};

// The rows of `ps`, each with its "host": null for this one. `miss` is told of hosts that are left
// out.
nlohmann::json survey(const std::function<void(const std::string&)>& miss);
// COMPONENT [PARAMETER [VALUE]].
nlohmann::json parameters(const std::vector<std::string>& words);

class LogTail {
 public:
  // The lines since the last call, from the hosts of what survey() has given.
  std::vector<LogLine> fetch(const nlohmann::json& components);

 private:
  std::map<std::string, std::map<std::string, uint64_t>> next_lines_;  // By host and log.
};

void ps(bool as_json);
// An empty name means all.
void down(const std::string& manifest, bool as_json);
void restart(const std::string& component, bool as_json);
// COMPONENT [PARAMETER [VALUE]], or COMPONENT.PARAMETER[=VALUE].
void param(std::vector<std::string> words, bool as_json);
void logs(const LogChoices& choices, bool as_json);

}  // namespace sinew::tools::launch
