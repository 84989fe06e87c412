// sinew bench chaos: its flags and its report.
#include <fmt/core.h>

#include "bench/chaos/chaos.h"
#include "bench/commands.h"
#include "support/table.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"

namespace sinew::bench {
namespace {

using nlohmann::json;
using support::format_size;

json to_json(const ChaosReport& report, uint64_t seed) {
  json struck_in;
  for (size_t i = 0; i < kActivityNames.size(); ++i) {
    struck_in[kActivityNames[i]] = report.struck_in[i];
  }
  json footprints = json::array();
  for (const Footprint& footprint : report.footprints) {
    footprints.push_back({{"moment", footprint.moment},
                          {"daemon_bytes", footprint.daemon.private_bytes},
                          {"daemon_descriptors", footprint.daemon.descriptors},
                          {"witness_bytes", footprint.witnesses.private_bytes},
                          {"witness_descriptors", footprint.witnesses.descriptors},
                          {"shared_bytes", footprint.shared_bytes}});
  }
  return {{"seed", seed},
          {"passed", report.fault.empty()},
          {"fault", report.fault.empty() ? json() : json(report.fault)},
          {"kills", report.kills},
          {"freezes", report.freezes},
          {"daemon_kills", report.daemon_kills},
          {"daemon_freezes", report.daemon_freezes},
          {"struck_in", struck_in},
          {"packets", report.packets},
          {"counted_lost", report.counted_lost},
          {"paced_packets", report.paced_packets},
          {"footprints", footprints}};
}

void print(const ChaosReport& report, uint64_t seed) {
  fmt::print("Seed {}. Writers and readers: {} kills, {} freezes. Daemon: {} kills, {} freezes.\n",
             seed, report.kills, report.freezes, report.daemon_kills, report.daemon_freezes);
  for (size_t i = 0; i < kActivityNames.size(); ++i) {
    fmt::print("{} {} {}", i == 0 ? "Struck in:" : ",", kActivityNames[i], report.struck_in[i]);
  }
  fmt::print(
      ".\nChecked {} packets, {} of them where none may be lost. Overtaken readers counted {} as "
      "lost.\n\n",
      report.packets, report.paced_packets, report.counted_lost);
  support::Table table(
      {"in use", ">daemon", ">descriptors", ">witnesses", ">descriptors", ">shared"});
  for (const Footprint& footprint : report.footprints) {
    table.add({footprint.moment, format_size(footprint.daemon.private_bytes),
               std::to_string(footprint.daemon.descriptors),
               format_size(footprint.witnesses.private_bytes),
               std::to_string(footprint.witnesses.descriptors),
               format_size(footprint.shared_bytes)});
  }
  fmt::print("{}\n{}\n", table.text(),
             report.fault.empty()
                 ? "Passed: no torn, repeated or reordered packet, uncounted loss, hang or leak."
                 : "FAILED: " + support::printable(report.fault));
}

}  // namespace

void add_chaos_command(support::Command& program) {
  support::Command command = program.subcommand(
      "chaos", "Kill and freeze writers, readers and the daemon under checksummed traffic");
  auto& options = command.state<ChaosOptions>();
  auto& as_json = command.state<bool>();
  options.seed = channels::random_id() % 1'000'000;
  command.option("--kills", options.kills, "Of writers and readers. Default: 500");
  command.option("--daemon-kills", options.daemon_kills, "Default: 10");
  command.option("--seed", options.seed, "Fixes the order of the strikes. Default: a new one");
  command.json_flag(as_json);
  command.action([&options, &as_json] {
    Workspace workspace;
    const ChaosReport report = run_chaos(workspace, options);
    if (as_json) {
      tools::print_json(to_json(report, options.seed));
    } else {
      print(report, options.seed);
    }
    return report.fault.empty() ? 0 : 1;
  });
}

}  // namespace sinew::bench
