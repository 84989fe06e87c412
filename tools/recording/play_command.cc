// play: puts a recording's messages on their channels again.
#include <fmt/core.h>

#include "support/suggest.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/recording/commands.h"
#include "tools/recording/player.h"
#include "tools/recording/virtual_seat.h"

namespace sinew::tools {
namespace {

struct PlayFlags {
  std::vector<std::string> paths;
  Selection selection;
  std::string writer;
  PlayOptions play;
  uint64_t memory_cap = 0;
  bool raw = false;
  bool json = false;
};

void keep_channels_of(const std::string& writer, const Recording& recording,
                      std::vector<bool>& chosen) {
  const Topology topology = Topology::from(recording.notes);
  std::set<std::string> known;
  for (size_t i = 0; i < chosen.size(); ++i) {
    const std::string& channel = recording.tracks[i].stream.name;
    const std::set<std::string>& writers = topology.writers_of(channel);
    known.insert(writers.begin(), writers.end());
    chosen[i] = chosen[i] && writers.contains(writer);
    if (chosen[i] && writers.size() > 1) {
      say(fmt::format("warning: '{}' had several writers ({}), whose packets are all played",
                      channel, join(writers)));
    }
  }
  if (known.contains(writer)) return;
  throw std::runtime_error(support::printable(
      known.empty() ? "the recording does not name its writers: choose channels with --channel"
                    : support::unknown_word("writer", writer, {known.begin(), known.end()})));
}

int run_play(const PlayFlags& options) {
  const VirtualSeat virtual_seat;
  protocol::ClockSeat* seat = virtual_seat.get();
  if (seat != nullptr && (options.play.paused || options.play.fast)) {
    throw support::UsageError("--paused and --fast mean nothing in virtual time");
  }
  Recording recording(options.paths, options.memory_cap, false);
  const auto unsized = [](const Recording::Track& track) { return track.stream.max_size == 0; };
  // In virtual time a channel cannot wait for its readers and then grow, so a scan finds the sizes.
  if (seat != nullptr && std::ranges::any_of(recording.tracks, unsized)) {
    recording = Recording(options.paths, options.memory_cap, true);
  }
  const bool damaged = recording.warn_of_damage();
  std::vector<bool> chosen = recording.choose(options.selection);
  if (!options.writer.empty()) keep_channels_of(options.writer, recording, chosen);

  ensure_daemon();
  const Domain domain(virtual_seat.domain_options("play"));
  Outlets outlets(recording, domain, seat, options.play.fast, options.raw);
  Player player(recording, chosen, options.play, domain, seat);
  if (seat == nullptr) outlets.open(chosen);
  say(fmt::format("playing {} of {}",
                  support::count_of(std::ranges::count(chosen, true), "channel"),
                  options.paths[0]));
  if (seat == nullptr || seat->sit_down()) {
    if (seat != nullptr) outlets.open(chosen);
    player.run(outlets);
  }
  if (options.json) {
    print_json({{"messages", outlets.puts()},
                {"skipped", outlets.skipped()},
                {"left_out", outlets.left_out()}});
  }
  if (seat != nullptr) seat->leave();
  if (outlets.skipped() != 0) {
    throw std::runtime_error(support::count_of(outlets.skipped(), "message") + " could not be put");
  }
  if (outlets.puts() == 0 && !outlets.left_out().empty()) {
    throw std::runtime_error("nothing was played, since command channels were left out");
  }
  if (damaged || player.met_damage()) throw std::runtime_error("played all but the damaged parts");
  return 0;
}

}  // namespace

void add_play_command(support::Command& program) {
  support::Command play = program.subcommand("play", "Play a recording into its channels");
  auto& options = play.state<PlayFlags>();
  play.option("FILE", options.paths, "MCAP files, or a folder of them").required();
  add_selection_options(play, options.selection);
  play.option("--writer", options.writer, "Only the channels that this component put to");
  play.option("--rate", options.play.rate, "Times the recorded speed (default 1)").range(1e-6, 1e6);
  play.flag("--fast", options.play.fast, "As fast as the readers take the packets");
  play.option("--start", options.play.start, "Begin this long after the first message");
  play.option("--for", options.play.span, "Play this much of the recording");
  play.flag("--loop", options.play.loop, "Begin again at the end");
  play.flag("--paused", options.play.paused, "Begin paused, and read keys from standard input");
  play.flag("--raw", options.raw, "Leave ROS 2's messages as they are");
  add_memory_cap_option(play, options.memory_cap);
  play.json_flag(options.json);
  play.action([&] { return run_play(options); });
}

}  // namespace sinew::tools
