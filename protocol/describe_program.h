// A component's parameters and ports, learnt without starting its work.
#pragma once

#include "protocol/component_link.h"

namespace sinew::protocol {

// Whether the file is a program that bears the runtime's mark, an ELF note. It is only read.
bool is_runtime_component(const std::string& path);

struct ProgramToDescribe {
  std::string path;
  std::vector<std::string> arguments;    // Without the program's name.
  std::vector<std::string> environment;  // NAME=value, on top of this process's.
  std::string folder;                    // Empty: this process's.
  std::vector<Setting> parameters;
};

// Nothing if the program neither bears the mark nor is a Python script with "sinew.Component(" in
// it, and then it is never run. Otherwise it runs as far as its declarations, and checks its
// parameters. Throws if it fails to, or takes too long.
std::optional<Description> describe_program(
    const ProgramToDescribe& program, std::chrono::nanoseconds timeout = std::chrono::seconds(30));

}  // namespace sinew::protocol
