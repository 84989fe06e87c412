#include "tools/project/commands.h"

#include <fmt/core.h>

#include <algorithm>

#include "support/file.h"
#include "support/text.h"
#include "tools/cli/daemon_client.h"

namespace sinew::tools {
namespace {

namespace fs = std::filesystem;

// The path starts with a language or with "common". In both parts, "@NAME@" is the component's
// name.
struct Template {
  std::string_view path;
  std::string_view text;
};

constexpr std::array kTemplates{
#include "project_templates.inc"
};

struct NewFlags {
  std::string folder;
  bool python = false;
  bool json = false;
};

std::string named(std::string_view pattern, const std::string& name) {
  std::string text(pattern);
  for (size_t at = 0; (at = text.find("@NAME@", at)) != std::string::npos; at += name.size())
    text.replace(at, 6, name);
  return text;
}

std::string name_for(const fs::path& folder) {
  std::string name = folder.has_filename() ? folder.filename() : folder.parent_path().filename();
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name.empty() || name.size() > 48 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, plain)) {
    throw support::UsageError("a name is a letter and up to 47 more letters, digits, '_' and '-'");
  }
  // Build tools have targets of these names, and the others would hide a module or a file.
  for (const char* taken : {"all", "clean", "help", "install", "test", "check", "numpy", "sinew"}) {
    if (name == taken)
      throw support::UsageError("the name '" + name + "' is taken: choose another");
  }
  return name;
}

int make_project(const NewFlags& flags) {
  const fs::path folder = flags.folder;
  const std::string name = name_for(folder);
  if (fs::exists(folder) && !(fs::is_directory(folder) && fs::is_empty(folder)))
    throw std::runtime_error(support::printable(flags.folder) +
                             " exists already, and is no empty folder");
  fs::create_directories(folder);
  std::vector<std::string> files;
  for (const auto& [path, text] : kTemplates) {
    if (!path.starts_with("common/") && !path.starts_with(flags.python ? "python/" : "cpp/"))
      continue;
    files.push_back(folder / named(path.substr(path.find('/') + 1), name));
    support::replace_file(files.back(), {named(text, name)});
    if (text.starts_with("#!"))
      fs::permissions(files.back(), fs::perms::owner_exec, fs::perm_options::add);
  }
  if (flags.json) {
    print_json({{"name", name}, {"files", files}});
    return 0;
  }
  fmt::print(
      "Made {}. In that folder:\n\n{}  sinew up test.yaml --virtual-time    Tests it\n  sinew up "
      "{}.yaml\n",
      support::printable(flags.folder),
      flags.python ? "" : "  cmake -B build && cmake --build build\n", name);
  return 0;
}

}  // namespace

void add_project_commands(support::Command& sinew) {
  support::Command command = sinew.subcommand("new", "Make a component with its manifest and test");
  auto& flags = command.state<NewFlags>();
  command.option("NAME", flags.folder, "The folder to make, which also names the component")
      .required();
  command.flag("--python", flags.python, "In Python, and not in C++");
  command.json_flag(flags.json);
  command.action([&flags] { return make_project(flags); });
}

}  // namespace sinew::tools
