#include <cstdio>

#include "bench/commands.h"
#include "bench/lab/daemon.h"

int main(int argc, char** argv) try {
  if (argc > 1 && std::string_view(argv[1]) == "targets") {
    std::vector<std::string> command(argv + 1, argv + argc);
    command[0] = sinew::bench::installed_file("libexec/sinew-bench-targets");
    sinew::bench::execute(command);
  }
  sinew::support::Command program("sinew bench", "Measure Sinew, in a private domain");
  sinew::bench::add_stress_command(program);
  sinew::bench::add_chaos_command(program);
  program.subcommand("targets", "Measure what Sinew must reach");
  sinew::bench::add_operations_command(program);
  return program.main(argc, argv);
} catch (const std::runtime_error& error) {
  std::fprintf(stderr, "sinew bench: %s\n", error.what());
  return 1;
}
