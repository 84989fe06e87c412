// The sinew command: built-in subcommands, and any sinew-NAME program beside it or on PATH.

#include <fmt/core.h>
#include <unistd.h>

#include <cstring>
#include <set>

#include "protocol/describe_program.h"
#include "tools/cli/daemon_client.h"
#include "tools/cli/daemon_commands.h"
#include "tools/hosts/commands.h"
#include "tools/launch/commands.h"
#include "tools/project/commands.h"
#include "tools/recording/commands.h"
#include "tools/watch/commands.h"

namespace sinew::tools {
namespace {

constexpr std::string_view kPrefix = "sinew-";

// Returns only if there is no such program.
void run_external(char** arguments) {
  if (std::strchr(arguments[0], '/') != nullptr) return;
  char* const name = arguments[0];
  std::string program = std::string(kPrefix) + name;
  std::string beside = program_folder() / program;
  arguments[0] = beside.data();
  execv(beside.c_str(), arguments);
  arguments[0] = program.data();
  execvp(program.c_str(), arguments);
  arguments[0] = name;
}

// So that --help shows them. Components are for manifests, but sinew-flow is a command too.
void list_external(support::Command& sinew) {
  std::set<std::string> names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(program_folder(), error)) {
    const std::string file = entry.path().filename();
    if (file != "sinew-flow" && protocol::is_runtime_component(entry.path())) continue;
    if (file.starts_with(kPrefix)) names.insert(file.substr(kPrefix.size()));
  }
  for (const std::string& name : names) {
    if (!sinew.has_subcommand(name)) sinew.subcommand(name, "See `sinew " + name + " --help`");
  }
}

int run(int argc, char** argv) {
  support::Command sinew("sinew", "Runs, watches and measures a robot's components and channels.");
  add_daemon_commands(sinew);
  add_launch_commands(sinew);
  add_watch_commands(sinew);
  add_recording_commands(sinew);
  add_host_commands(sinew);
  add_project_commands(sinew);

  if (argc == 2 && std::string_view(argv[1]) == "--version") {
    fmt::print("sinew {}\n", SINEW_VERSION);
    return 0;
  }
  if (argc < 2 || argv[1][0] == '-') {
    list_external(sinew);
  } else if (!sinew.has_subcommand(argv[1])) {
    run_external(argv + 1);
    fmt::print(stderr, "sinew: there is no command '{}': see `sinew --help`\n", argv[1]);
    return 2;
  }
  return sinew.main(argc, argv);
}

}  // namespace
}  // namespace sinew::tools

int main(int argc, char** argv) { return sinew::tools::run(argc, argv); }
