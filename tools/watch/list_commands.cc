// ls, top and info: what the daemon knows of the channels. They open no port to count.
#include <fmt/core.h>
#include <sinew/ports.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "channels/status.h"
#include "support/table.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/codec/codec.h"
#include "tools/watch/channel_rates.h"
#include "tools/watch/commands.h"
#include "tools/watch/stop_signal.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;
using support::format_size;
using support::printable;
using support::Table;

struct ListFlags {
  std::string channel;
  Duration window = 500ms;
  bool json = false;
};

json sample(const json& request, Duration window) {
  if (window <= 0s) throw support::UsageError("--window must be longer than 0");
  DaemonClient daemon = DaemonClient::start_or_connect();
  const json earlier = daemon.call(request);
  if (!earlier.at("channels").empty()) std::this_thread::sleep_for(window);
  return with_rates(earlier, daemon.call(request));
}

std::string cell(const json& object, const char* key) {
  const json value = object.value(key, json());
  return value.is_string() ? value.get<std::string>() : value.is_null() ? "-" : value.dump();
}

std::string size_cell(const json& object, const char* key) {
  return format_size(object.value(key, uint64_t{0}));
}

std::string name_cell(const json& channel) {
  return cell(channel, "name") + (channel.contains("host") ? " @" + cell(channel, "host") : "");
}

std::string rate_cell(const json& channel) {
  const double rate = channel.at("rate_hz");
  return fmt::format("{:.{}f} Hz", rate, rate >= 100 || rate == 0 ? 0 : rate >= 1 ? 1 : 3);
}

std::string age_cell(const json& channel) {
  const json& age = channel.at("age_ns");
  return age.is_null() ? "-" : support::format_duration(Duration(age.get<int64_t>()));
}

json ports_of(const json& channel) { return channel.value("ports", json::array()); }

std::string port_count(const json& channel, const char* role) {
  const json ports = ports_of(channel);
  return std::to_string(std::count_if(ports.begin(), ports.end(),
                                      [&](const json& port) { return port.at("kind") == role; }));
}

std::string who(const json& client) {
  return fmt::format("{} (pid {})", cell(client, "client"), cell(client, "pid"));
}

bool is_command(const json& channel) { return channel.value("expiry_ns", int64_t{0}) > 0; }

std::string command_cell(const json& channel) {
  std::string allowed;
  for (const json& word : channel.at("allow")) allowed += ", " + word.get<std::string>();
  return fmt::format("one writer, expire after {}, {} expired; open to components{}",
                     support::format_duration(Duration(channel.at("expiry_ns").get<int64_t>())),
                     cell(channel, "expired"), allowed);
}

int run_ls(const ListFlags& options) {
  const json channels = sample({{"op", "all_channels"}}, options.window);
  if (options.json) {
    print_json(channels);
    return 0;
  }
  Table table({"CHANNEL", "TYPE", ">WRITERS", ">READERS", ">PUTS", ">RATE", ">LOST"});
  for (const json& channel : channels) {
    table.add({name_cell(channel),
               cell(channel, "type") + (is_command(channel) ? " (command)" : ""),
               port_count(channel, "writer"), port_count(channel, "reader"), cell(channel, "puts"),
               rate_cell(channel), cell(channel, "lost")});
  }
  fmt::print("{}", channels.empty() ? "No channel is open.\n" : table.text());
  return 0;
}

std::string holders(const json& channel) {
  std::string text;
  for (const json& port : ports_of(channel)) {
    if (port.value("held", 0) == 0) continue;
    text +=
        fmt::format("{}{} {}", text.empty() ? "" : ", ", cell(port, "client"), cell(port, "held"));
  }
  return text;
}

// What needs a person's attention comes first, since a small terminal cuts the end off.
std::string top_screen(const json& status, const json& channels) {
  std::string text = fmt::format(
      "Domain {}: {} channels in {} of {}\n", printable(cell(status, "domain")), channels.size(),
      size_cell(status, "memory_used"), size_cell(status, "memory_budget"));
  for (const json& refusal : status.at("refusals")) {
    text += printable(fmt::format("REFUSED {} on {}, {} times: {}", who(refusal),
                                  cell(refusal, "channel"), cell(refusal, "count"),
                                  cell(refusal, "reason"))) +
            '\n';
  }
  Table table({"CHANNEL", ">RATE", ">BANDWIDTH", ">LOST", ">LOST/S", ">AGE", "SLOTS HELD BY"});
  for (const json& channel : channels) {
    for (const json& port : ports_of(channel)) {
      if (!port.value("stalled", false)) continue;
      text += printable(fmt::format("STALLED {} {} of {}: holds {}, {} behind", cell(port, "kind"),
                                    who(port), name_cell(channel), cell(port, "held"),
                                    cell(port, "backlog"))) +
              '\n';
    }
    table.add({name_cell(channel), rate_cell(channel), size_cell(channel, "bytes_per_s") + "/s",
               cell(channel, "lost"), fmt::format("{:.0f}", channel.value("lost_per_s", 0.0)),
               age_cell(channel), holders(channel)});
  }
  return text + '\n' + table.text();
}

void redraw(std::string screen) {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 2) {
    const auto lines = std::count(screen.begin(), screen.end(), '\n');
    if (lines >= size.ws_row) {
      size_t end = 0;
      for (int i = 0; i < size.ws_row - 2; ++i) end = screen.find('\n', end) + 1;
      screen.resize(end);
      screen += fmt::format("... and {} more lines\n", lines - size.ws_row + 2);
    }
  }
  // Home, clear, and long lines are cut instead of wrapped.
  fmt::print("\x1b[H\x1b[J\x1b[?7l{}\x1b[?7h", screen);
  std::fflush(stdout);
}

int run_top(const ListFlags& options) {
  const bool live = !options.json && isatty(STDOUT_FILENO) != 0;
  if (live) catch_stop_signals();
  do {
    const auto next = std::chrono::steady_clock::now() + options.window;
    try {
      const json channels = sample({{"op", "all_channels"}}, options.window);
      json status = DaemonClient::start_or_connect().call({{"op", "status"}});
      if (live) {
        redraw(top_screen(status, channels));
      } else if (options.json) {
        status["channels"] = channels;
        print_json(status);
      } else {
        fmt::print("{}", top_screen(status, channels));
      }
    } catch (const channels::Error& error) {
      if (!live || error.status() != channels::Status::kNoDaemon) throw;
      redraw(printable(error.what()) + '\n');
    }
    if (live) sleep_until(next);
  } while (live && !stop_requested());
  return 0;
}

// The packet with every field at its default, which shows what `pub` takes. Only a port is told the
// schema.
std::optional<std::string> blank_value(const json& channel) {
  if (channel.at("encoding") != "struct" && channel.at("encoding") != "capnp") return std::nullopt;
  try {
    const Domain domain;
    const auto codec = make_codec(
        Reader<Bytes>(domain, cell(channel, "name"), {.holds = 1, .role = PortRole::kObserver})
            .info()
            .type);
    return codec->to_json(as_bytes(codec->encode("{}")), Detail::kAbbreviated);
  } catch (const std::runtime_error&) {
    return std::nullopt;  // The channel is out of ports, or its type has no fields.
  }
}

void print_info(const json& channel, const std::optional<std::string>& blank) {
  Table facts({"Channel", printable(name_cell(channel))});
  facts.add({"Id", cell(channel, "id")});
  facts.add({"Type", fmt::format("{} ({})", cell(channel, "type"), cell(channel, "encoding"))});
  if (blank) facts.add({"Fields", *blank});
  facts.add(
      {"Packets", fmt::format("up to {}, {} deep, {} retained", size_cell(channel, "max_size"),
                              cell(channel, "depth"), cell(channel, "retain"))});
  if (is_command(channel)) facts.add({"Commands", command_cell(channel)});
  facts.add({"Slots", fmt::format("{}, of which {} are promised", cell(channel, "slots"),
                                  cell(channel, "slots_promised"))});
  facts.add(
      {"Ports", fmt::format("{} of {}", ports_of(channel).size(), cell(channel, "max_ports"))});
  facts.add({"Memory", size_cell(channel, "memory")});
  facts.add({"Generation", cell(channel, "generation")});
  facts.add({"Traffic",
             fmt::format("{} puts, {} lost, {}, {}/s", cell(channel, "puts"), cell(channel, "lost"),
                         rate_cell(channel), size_cell(channel, "bytes_per_s"))});
  facts.add({"Age", age_cell(channel)});
  Table ports({"PORT", "CLIENT", ">PID", ">PACKETS", ">LOST", ">SKIPPED", ">BEHIND", ">HELD", ""});
  for (const json& port : ports_of(channel)) {
    const std::string role = cell(port, "role");
    ports.add({cell(port, "kind") + (role != "component" ? ", " + role : "") +
                   (port.value("lossless_ns", 0.0) > 0 ? ", lossless" : ""),
               cell(port, "client"), cell(port, "pid"), cell(port, "packets"), cell(port, "lost"),
               cell(port, "skipped"), cell(port, "backlog"),
               cell(port, "held") + " of " + cell(port, "holds"),
               port.value("stalled", false) ? "STALLED" : ""});
  }
  fmt::print("{}\n{}", facts.text(), ports.text());
}

int run_info(const ListFlags& options) {
  check_channel_argument(options.channel);
  const json channels = sample({{"op", "channels"}, {"name", options.channel}}, options.window);
  if (channels.empty()) {
    throw std::runtime_error(
        fmt::format("no channel '{}' is open; `sinew ls` lists them", options.channel));
  }
  json channel = channels[0];
  const std::optional<std::string> blank = blank_value(channel);
  if (options.json) {
    if (blank) channel["fields"] = json::parse(*blank);
    print_json(channel);
  } else {
    print_info(channel, blank);
  }
  return 0;
}

support::Command add(support::Command& program, const std::string& name, const std::string& summary,
                     ListFlags& options, int (*run)(const ListFlags&)) {
  support::Command command = program.subcommand(name, summary);
  command.option("--window", options.window, "Measure rates over this long (default 500ms)");
  command.json_flag(options.json);
  command.action([&options, run] { return run(options); });
  return command;
}

}  // namespace

void add_list_commands(support::Command& program) {
  auto& options = program.state<ListFlags>();
  add(program, "ls", "List the channels", options, run_ls);
  add(program, "top", "Show rates, loss, held slots and trouble, live", options, run_top);
  add(program, "info", "Show one channel and its ports", options, run_info)
      .option("CHANNEL", options.channel, "The channel's name")
      .required();
}

}  // namespace sinew::tools
