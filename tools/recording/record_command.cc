// record: writes channels to MCAP files.
#include <fmt/core.h>

#include <csignal>

#include "support/table.h"
#include "support/text.h"
#include "support/times.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/recording/commands.h"
#include "tools/recording/console.h"
#include "tools/recording/recorder.h"
#include "tools/recording/virtual_seat.h"
#include "tools/watch/commands.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;
using support::format_duration;
using support::format_size;
using support::UsageError;

constexpr Duration kStallAlarm = 2s;
constexpr uint64_t kLeastSize = 16 << 10;

struct RecordFlags {
  std::vector<std::string> words;
  Selection selection;
  ArchiveOptions archive{.compression = "zstd", .memory = 256 << 20};
  uint64_t reserve = UINT64_MAX;
  Duration span = kForever;
  std::string trigger;
  bool json = false;
};

std::atomic<bool> snapshot_signalled;

void settle(RecordFlags& options) {
  ArchiveOptions& archive = options.archive;
  auto word = options.words.begin();
  if (archive.path.empty() && word != options.words.end()) archive.path = *word++;
  if (archive.path.empty() || archive.path == "-")
    throw UsageError("name the file to write, as in `sinew record run.mcap`");
  options.selection.patterns.insert(options.selection.patterns.end(), word, options.words.end());
  for (const std::string& pattern : options.selection.patterns) {
    if (Selection::is_exact(pattern)) check_channel_argument(pattern);
  }
  if (!options.trigger.empty()) check_channel_argument(options.trigger);
  if (archive.last != 0s && archive.splits())
    throw UsageError("--last writes snapshots, which are not split");
  if (archive.last == 0s && !options.trigger.empty()) throw UsageError("--trigger needs --last");
  if (archive.drop_oldest && !archive.splits())
    throw UsageError("--drop-oldest needs --split-size or --split-time");
  if (archive.memory < kLeastSize || (archive.split_size != 0 && archive.split_size < kLeastSize)) {
    throw UsageError("--memory and --split-size must be at least 16KiB");
  }
  if (archive.split_time != 0s && archive.split_time < 10ms)
    throw UsageError("--split-time must be at least 10ms");
  if (archive.compression == "none") archive.compression.clear();
  if (options.reserve != UINT64_MAX) archive.reserve = options.reserve;
}

// What is recorded, and the trigger.
Selection heard_channels(const RecordFlags& options) {
  Selection heard = options.selection;
  if (options.trigger.empty()) return heard;
  if (heard.patterns.empty()) heard.patterns.emplace_back("*");
  heard.patterns.push_back(options.trigger);
  std::erase_if(heard.excluded, [&](const std::string& pattern) {
    return Selection::matches(pattern, options.trigger);
  });
  return heard;
}

Recorder::Tally sum_of(const Recorder::Tallies& tallies) {
  Recorder::Tally sum;
  for (const auto& [channel, tally] : tallies) {
    sum = {sum.messages + tally.messages, sum.bytes + tally.bytes, sum.lost + tally.lost};
  }
  return sum;
}

// Tells of loss, of a disk that stalls, and of progress.
class Monitor {
 public:
  Monitor(Recorder& recorder, const Spool& spool) : recorder_(recorder), spool_(spool) {}

  void look(Duration elapsed) {
    const bool stalled = spool_.busy_for() > kStallAlarm;
    if (stalled != std::exchange(stalled_, stalled)) {
      say(stalled ? fmt::format("warning: the disk has stalled for {}, and {} wait in memory",
                                format_duration(kStallAlarm), format_size(spool_.backlog()))
                  : "the disk goes on");
    }
    if (elapsed >= tell_at_) {
      tell_at_ = elapsed + 1s;
      tell_of_loss();
    }
    if (!progress_.due()) return;
    const Recorder::Tally sum = sum_of(recorder_.tallies());
    progress_.show(fmt::format("{}: {} messages, {}, {} lost", format_duration(elapsed),
                               sum.messages, format_size(sum.bytes), sum.lost));
  }

  void tell_of_loss() {
    for (const auto& [channel, packets] : recorder_.take_new_loss()) {
      say(fmt::format("warning: lost {} on '{}'", support::count_of(packets, "packet"), channel));
    }
  }

 private:
  Recorder& recorder_;
  const Spool& spool_;
  Progress progress_;
  Duration tell_at_{};
  bool stalled_ = false;
};

void report(const RecordFlags& options, const Recorder& recorder, const Archive& archive) {
  const Recorder::Tallies tallies = recorder.tallies();
  for (const std::string& pattern : options.selection.patterns) {
    const auto fits = [&](const auto& entry) { return Selection::matches(pattern, entry.first); };
    if (std::ranges::none_of(tallies, fits)) say("warning: no channel matched '" + pattern + "'");
  }
  const Recorder::Tally sum = sum_of(tallies);
  nlohmann::json channels = nlohmann::json::array();
  support::Table table({"CHANNEL", ">MESSAGES", ">SIZE", ">LOST", ""});
  for (const auto& [name, tally] : tallies) {
    channels.push_back({{"name", name},
                        {"messages", tally.messages},
                        {"bytes", tally.bytes},
                        {"lost", tally.lost}});
    if (!tally.refusal.empty()) channels.back()["refused"] = tally.refusal;
    table.add({name, std::to_string(tally.messages), format_size(tally.bytes),
               std::to_string(tally.lost), tally.refusal});
  }
  const std::deque<std::string>& files = archive.files();
  if (options.json) {
    return print_json(
        {{"files", files}, {"messages", sum.messages}, {"lost", sum.lost}, {"channels", channels}});
  }
  const std::string place = files.size() == 1 ? files[0] : fmt::format("{} files", files.size());
  const std::string line =
      options.archive.last != 0s
          ? fmt::format("saved {} snapshots", files.size())
          : fmt::format("recorded {} to {}", support::count_of(sum.messages, "message"), place);
  fmt::print("{}{}; {} lost\n", channels.empty() || runs_as_component() ? "" : table.text(),
             support::printable(line), sum.lost);
}

void listen(const RecordFlags& options, const Domain& domain, protocol::ClockSeat* seat, Tap& tap,
            Recorder& recorder, Spool& spool) {
  Monitor monitor(recorder, spool);
  const Time start = domain.now();
  const Duration span = options.span;
  const auto finish_step = [&] {
    if (snapshot_signalled.load() && snapshot_signalled.exchange(false))
      recorder.ask_for_snapshot("SIGUSR1");
    if (!recorder.wants_snapshot()) return;
    tap.drain();  // What was put before the trigger belongs in the snapshot.
    recorder.save_snapshot();
  };
  for (Duration elapsed{}; !stop_requested() && !spool.failed() && elapsed < span;) {
    if (seat == nullptr) {
      tap.poll(std::min<Duration>(span - elapsed, 50ms));
    } else if (const std::optional<uint64_t> channel = seat->witness()) {
      tap.take(*channel);
    } else {
      break;
    }
    finish_step();
    elapsed = recorder.flush_if_due() - start;
    monitor.look(elapsed);
  }
  tap.drain();
  finish_step();
  recorder.flush();
  monitor.tell_of_loss();
}

int run_record(RecordFlags options) {
  settle(options);
  const VirtualSeat seat;
  // A write that fails is an error with a cause, not the end of the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const bool snapshots = options.archive.last != 0s;
  if (snapshots) std::signal(SIGUSR1, [](int) { snapshot_signalled = true; });
  ensure_daemon();
  const Domain domain(seat.domain_options("record"));
  const Time start = domain.now();
  options.archive.virtual_time = seat.get() != nullptr;
  options.archive.start_ns =
      (seat.get() != nullptr ? start.time_since_epoch() : calendar_time()).count();

  const std::unique_ptr<Archive> archive = make_archive(options.archive);
  Spool spool(*archive);
  Recorder recorder(domain, options.archive, start, options.selection, options.trigger, spool);
  Tap tap(domain, heard_channels(options), snapshots && seat.get() == nullptr, recorder);
  say(snapshots ? fmt::format("recording to memory: the last {} go to {} on SIGUSR1, a crash{}",
                              format_duration(options.archive.last), options.archive.path,
                              options.trigger.empty() ? "" : " or a packet on " + options.trigger)
                : "recording to " + archive->files().front());
  listen(options, domain, seat.get(), tap, recorder, spool);
  if (const std::string failure = spool.finish(); !failure.empty())
    throw std::runtime_error(failure);
  report(options, recorder, *archive);
  if (seat.get() != nullptr) seat.get()->leave();
  return 0;
}

}  // namespace

void add_record_command(support::Command& program) {
  support::Command record = program.subcommand("record", "Record channels to an MCAP file");
  auto& options = record.state<RecordFlags>();
  ArchiveOptions& archive = options.archive;
  record.option("FILE_AND_PATTERNS", options.words, "The file, then the channels (default: all)");
  record.option("--output,-o", archive.path, "The file, if it is not the first word");
  add_selection_options(record, options.selection);
  record.option("--for", options.span, "Stop after this long (default: on Ctrl-C)");
  record.option("--compression", archive.compression, "Default: zstd")
      .one_of({"zstd", "lz4", "none"});
  record.flag("--overwrite", archive.overwrite, "Replace a recording of this name");
  record.option("--split-size", support::Size{archive.split_size},
                "Write parts of at most this size");
  record.option("--split-time", archive.split_time, "Write a part for each such span");
  record.option("--reserve", support::Size{options.reserve},
                "Leave this much of the disk free (default 5%, up to 1GiB)");
  record.flag("--drop-oldest", archive.drop_oldest,
              "At the reserve, delete the oldest part and go on");
  record.option("--last", archive.last,
                "Keep this long in memory, and save it on SIGUSR1 or a crash");
  record.option("--trigger", options.trigger, "With --last, also save on a packet of this channel");
  record.option("--memory", support::Size{archive.memory},
                "For what waits for the disk, and again for --last (default 256MiB)");
  record.json_flag(options.json);
  record.action([&] { return run_record(options); });
}

}  // namespace sinew::tools
