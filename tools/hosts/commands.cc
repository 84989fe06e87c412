#include "tools/hosts/commands.h"

#include <fmt/core.h>

#include <set>

#include "daemon/mirror/config.h"
#include "daemon/mirror/tls.h"
#include "support/table.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/hosts/keys.h"

namespace sinew::tools {
namespace {

using nlohmann::json;
using support::printable;

std::string duration(const json& ns) {
  return ns.is_null() ? "-" : support::format_duration(std::chrono::nanoseconds(ns.get<int64_t>()));
}

std::string offset(const json& link) {
  if (link["clock_offset_ns"].is_null()) return "-";
  const int64_t ns = link["clock_offset_ns"];
  return fmt::format("{}{} +/- {}", ns < 0 ? '-' : '+', duration(std::abs(ns)),
                     duration(link["clock_error_ns"]));
}

std::string rate(const json& bytes) { return support::format_size(bytes) + "/s"; }

void print_channels(const json& links) {
  support::Table table({"CHANNEL", "WAY", "PEER", "PRIORITY"});
  bool any = false;
  for (const json& link : links) {
    for (const json& channel : link["channels"]) {
      if (!channel["error"].is_null()) continue;
      table.add({channel["name"], channel["direction"] == "out" ? "to" : "from", link["peer"],
                 channel["priority"]});
      any = true;
    }
  }
  if (any) fmt::print("\n{}", table.text());
}

void print_problems(const json& answer) {
  std::string lines;
  const auto add = [&](const std::string& place, const json& cause) {
    if (!cause.is_null()) lines += printable(place + ": " + cause.get<std::string>()) + '\n';
  };
  for (const json& link : answer["links"]) {
    add(link["peer"], link["error"]);
    for (const json& channel : link["channels"]) add(link["peer"], channel["error"]);
  }
  for (const json& channel : answer["unlisted"]) {
    add(channel, "it has readers and no writer here, and is on no peer's `write` list");
  }
  for (const json& refusal : answer["refused"]) {
    add(fmt::format("refused {} ({}x)", refusal["address"].get<std::string>(),
                    refusal["count"].get<uint64_t>()),
        refusal["reason"]);
  }
  if (!lines.empty()) fmt::print("\n{}", lines);
}

void print_links(const json& answer) {
  fmt::print("'{}' uses {}, and listens {}\n\n", answer["host"].get<std::string>(),
             answer["security"] == "tls" ? "TLS" : "plain TCP",
             answer["listen"].is_null() ? "nowhere" : "on " + answer["listen"].get<std::string>());
  support::Table table({"PEER", "STATE", ">ROUND TRIP", ">CLOCK OFFSET", ">OUT", ">IN",
                        ">DROPPED OUT", ">DROPPED IN"});
  for (const json& link : answer["links"]) {
    table.add({link["peer"], link["state"], duration(link["rtt_ns"]), offset(link),
               rate(link["rate_out"]), rate(link["rate_in"]), link["dropped_out"].dump(),
               link["dropped_in"].dump()});
  }
  fmt::print("{}", table.text());
  print_channels(answer["links"]);
  print_problems(answer);
}

int show_links(bool as_json) {
  const json answer = DaemonClient::start_or_connect().call({{"op", "links"}});
  if (as_json) print_json(answer);
  if (!answer["failure"].is_null()) {
    throw std::runtime_error("the daemon runs without links: " +
                             answer["failure"].get<std::string>());
  }
  if (as_json) return 0;
  if (answer["host"].is_null()) {
    fmt::print(
        "this host has no links: run `sinew daemon stop`, and `sinew daemon start --links FILE`\n");
  } else {
    print_links(answer);
  }
  return 0;
}

json describe(const mirror::Config& config) {
  const auto text = [](const auto& address) { return address ? json(address->text()) : json(); };
  json peers = json::array();
  for (const mirror::PeerConfig& peer : config.peers) {
    peers.push_back({{"name", peer.name},
                     {"address", text(peer.address)},
                     {"read", peer.read.list},
                     {"write", peer.write.list},
                     {"start", peer.start},
                     {"rate", peer.rate != 0 ? json(peer.rate) : json()},
                     {"newest_only", peer.newest_only.list},
                     {"timeout_ns", peer.timeout.count()}});
  }
  return {{"host", config.name},
          {"listen", text(config.listen)},
          {"security", config.keys.empty() ? "plain" : "tls"},
          {"peers", std::move(peers)}};
}

int check_file(const std::string& path, bool as_json) {
  const mirror::Config config = mirror::read_config(path);
  if (!config.keys.empty()) const mirror::Credentials usable(config.keys, config.name);
  if (as_json) {
    print_json(describe(config));
  } else {
    fmt::print("{} is in order: '{}' has {} {}\n", printable(path), config.name,
               config.peers.size(), config.peers.size() == 1 ? "peer" : "peers");
  }
  return 0;
}

void check_names(const std::vector<std::string>& hosts) {
  std::set<std::string> seen;
  for (const std::string& host : hosts) {
    try {
      mirror::check_host_name(host);
    } catch (const std::invalid_argument& error) {
      throw support::UsageError(error.what());
    }
    if (!seen.insert(host).second) throw support::UsageError("'" + host + "' is named twice");
  }
}

int keys(const std::string& folder, const std::vector<std::string>& hosts, bool as_json) {
  check_names(hosts);
  json list = json::array();
  support::Table table({"FILE", "STATE", "USE"});
  for (const KeyFile& file : make_keys(folder, hosts)) {
    list.push_back({{"host", file.host.empty() ? json() : json(file.host)},
                    {"path", file.path},
                    {"made", file.made}});
    table.add({file.path, file.made ? "new" : "kept",
               file.host.empty()
                   ? "keep it secret; only adding a host needs it"
                   : "copy it to " + file.host + ", into keys/ beside its links file"});
  }
  as_json ? print_json(list) : fmt::print("{}", table.text());
  return 0;
}

}  // namespace

void add_host_commands(support::Command& sinew) {
  struct Options {
    bool as_json = false;
    std::string file;
    std::string folder = "keys";
    std::vector<std::string> hosts;
  };
  auto& options = sinew.state<Options>();

  support::Command command = sinew.subcommand("links", "Show the links to other hosts");
  const support::Argument check =
      command.option("--check", options.file, "Only check this links file and its keys");
  command.json_flag(options.as_json);
  command.action([&options, check] {
    return check.given() ? check_file(options.file, options.as_json) : show_links(options.as_json);
  });

  command = sinew.subcommand("keys", "Make the credentials with which hosts link");
  command.option("HOST", options.hosts, "The hosts' names, as in their links files").required();
  command.option("--out", options.folder, "The folder; one with keys gets more (default: keys)");
  command.json_flag(options.as_json);
  command.action([&options] { return keys(options.folder, options.hosts, options.as_json); });
}

}  // namespace sinew::tools
