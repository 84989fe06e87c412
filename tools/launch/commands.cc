#include "tools/launch/commands.h"

#include <fmt/core.h>

#include "support/text.h"
#include "tools/cli/daemon_client.h"
#include "tools/launch/control.h"
#include "tools/launch/graph.h"
#include "tools/launch/launcher.h"
#include "tools/launch/stand_in.h"
#include "tools/launch/systemd.h"

namespace sinew::tools {
namespace {

using namespace launch;
using support::Command;

// For an action that succeeds unless it throws.
std::function<int()> doing(std::function<void()> work) {
  return [work = std::move(work)] {
    work();
    return 0;
  };
}

Choices& add_choices(Command& command) {
  auto& choices = command.state<Choices>();
  command.option("MANIFEST", choices.manifest, "The YAML file").required();
  command.option("--set", choices.settings,
                 "COMPONENT.PARAMETER=VALUE, in place of the manifest's");
  command.option("--replay", choices.replays, "COMPONENT=FILE: play its recording in its place");
  return choices;
}

void add_up(Command command) {
  Choices& choices = add_choices(command);
  auto& span = command.state<std::chrono::nanoseconds>();
  span = std::chrono::nanoseconds::max();
  command.option("--for", span, "Stop after this long, in virtual time if that is used");
  command.flag("--virtual-time", choices.virtual_time,
               "Share a clock that advances when all are idle");
  command.option("--record", choices.record, "Record all channels to this MCAP file");
  command.action([&] { return up(choices, span); });
}

void add_check(Command command, bool& as_json) {
  const Choices& choices = add_choices(command);
  command.json_flag(as_json);
  command.action(doing([&] { check(choices, as_json); }));
}

void add_graph(Command command, bool& as_json) {
  const Choices& choices = add_choices(command);
  bool& as_dot = command.state<bool>();
  command.flag("--dot", as_dot, "Print it for Graphviz");
  command.json_flag(as_json);
  command.action(doing([&] {
    if (as_dot && as_json) throw support::UsageError("give either --dot or --json");
    graph(choices, as_json ? GraphFormat::kJson : as_dot ? GraphFormat::kDot : GraphFormat::kText);
  }));
}

void add_units(Command command, bool& as_json) {
  auto& choices = command.state<UnitChoices>();
  command.option("MANIFEST", choices.manifest, "The YAML file").required();
  command.option("--out", choices.folder, "The folder for the units. Default: this one");
  command.option("--links", choices.links, "The daemon's file of links to other hosts");
  command.flag("--user", choices.for_user, "Write units for `systemctl --user`");
  command.json_flag(as_json);
  command.action(doing([&] {
    const std::vector<std::string> paths = write_units(choices);
    if (as_json) return print_json({{"units", paths}});
    for (const std::string& path : paths) fmt::print("wrote {}\n", support::printable(path));
  }));
}

void add_logs(Command command, bool& as_json) {
  auto& choices = command.state<LogChoices>();
  command.option("COMPONENT", choices.components, "Default: all");
  command.option("--lines,-n", choices.lines, "Only this many of the last lines");
  command.flag("--follow,-f", choices.follow, "Go on printing new lines");
  command.json_flag(as_json);
  command.action(doing([&] { logs(choices, as_json); }));
}

}  // namespace

void add_launch_commands(Command& sinew) {
  bool& as_json = sinew.state<bool>();
  auto& name = sinew.state<std::string>();
  auto& words = sinew.state<std::vector<std::string>>();

  add_up(sinew.subcommand("up", "Run a manifest's components, until Ctrl-C"));
  Command command = sinew.subcommand("down", "Stop a manifest's components");
  command.option("MANIFEST", name, "Its path or name. Default: all with a part on this host");
  command.json_flag(as_json);
  command.action(doing([&] { down(name, as_json); }));

  add_check(sinew.subcommand("check", "Look for faults in a manifest, and start nothing"), as_json);
  add_graph(sinew.subcommand("graph", "Show a manifest's components and channels"), as_json);
  add_units(sinew.subcommand("units", "Write systemd units that run a manifest"), as_json);

  command = sinew.subcommand("ps", "List the components that are up");
  command.json_flag(as_json);
  command.action(doing([&] { ps(as_json); }));

  command = sinew.subcommand("restart", "Restart a component, and wait until it is ready");
  command.option("COMPONENT", name, "Its name").required();
  command.json_flag(as_json);
  command.action(doing([&] { restart(name, as_json); }));

  add_logs(sinew.subcommand("logs", "Print what components have written"), as_json);

  command = sinew.subcommand("param", "List, show or change a running component's parameters");
  command.option("WORDS", words, "COMPONENT [PARAMETER [VALUE]]").required();
  command.json_flag(as_json);
  command.action(doing([&] { param(words, as_json); }));

  command = sinew.subcommand("stand-in", "Run by the daemon, for a launcher on another host");
  command.hide();
  command.action(stand_in);
}

}  // namespace sinew::tools
