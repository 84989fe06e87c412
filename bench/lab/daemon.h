// Private domains, each with its own daemon.
#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>

#include "bench/lab/child.h"

namespace sinew::bench {

// A path in the installation or the build folder that this program is of.
std::string installed_file(const std::string& path);
std::string example_file(const std::string& path);
std::string sibling_program(const std::string& name);
// What `sinew WORDS --json` prints, whatever its exit status. Throws its last words if that is no
// JSON.
nlohmann::json sinew_json(std::vector<std::string> words);

// A temporary folder. A janitor process removes it once this object and all the children started
// during its life have gone, however they end. Making one also calls catch_interrupts().
class Workspace {
 public:
  Workspace();
  Workspace(const Workspace&) = delete;
  ~Workspace();

  // A short path in the folder that nothing has used yet.
  std::filesystem::path fresh_path() { return folder_ / std::to_string(++paths_); }

 private:
  std::filesystem::path folder_;
  channels::Fd lifeline_;
  pid_t janitor_ = -1;
  int paths_ = 0;
};

// A sinewd. It is killed with this object.
class Daemon {
 public:
  struct Memory {
    uint64_t budget = 0;
    uint64_t used = 0;
  };

  // Returns once the daemon answers. `prepare` runs in its process, before sinewd does.
  explicit Daemon(Workspace& workspace, std::vector<std::string> arguments = {},
                  std::function<void()> prepare = {});

  // Makes this daemon's domain the default one of this process and its later children.
  void select() const;
  // Selects the domain too.
  nlohmann::json ask(const nlohmann::json& request) const;
  Memory memory() const;

  Child& process() { return *process_; }
  pid_t pid() const { return process_->pid(); }
  // Kills the daemon, and starts another without waiting for it.
  void restart();
  // Throws, with its last words, if the daemon ends or does not answer.
  void await();

 private:
  std::filesystem::path folder_;
  std::vector<std::string> arguments_;
  std::function<void()> prepare_;
  Transcript log_;
  std::optional<Child> process_;
};

}  // namespace sinew::bench
