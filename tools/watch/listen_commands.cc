// echo and hz: ordinary readers, which never slow a writer and wish nothing of a channel's shape.
#include <fmt/core.h>
#include <sinew/ports.h>
#include <unistd.h>

#include <cmath>
#include <thread>

#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/codec/codec.h"
#include "tools/watch/bounded_queue.h"
#include "tools/watch/commands.h"
#include "tools/watch/stop_signal.h"
#include "tools/watch/tool_name.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;
using support::format_duration;

// What echo keeps for a terminal or a pipe that is slower than the channel.
constexpr size_t kEchoBacklog = size_t{64} << 20;

class Listener {
 public:
  Listener(const char* command, const std::string& channel)
      : domain_({.client = tool_name(command)}), reader_(open(channel)) {}

  // The time `span` from now; never, if that is zero.
  Time after(Duration span) const { return span == 0s ? Time::max() : domain_.now() + span; }

  // Empty from `end` on, and after Ctrl-C.
  Packet<Bytes> next(Time end) {
    while (!stop_requested()) {
      const Duration left = end - domain_.now();
      if (left <= 0s) break;
      Packet<Bytes> packet = reader_.next(std::min<Duration>(left, kStopPoll));
      if (packet) return packet;
      if (packet.status() == Status::kEmpty) continue;
      if (packet.status() != Status::kSpoiled)
        throw Error(packet.status(), to_text(packet.status()));
      std::this_thread::sleep_for(
          1ms);  // The daemon rebuilds the channel once its spoiler is gone.
    }
    return {};
  }

  Reader<Bytes>& reader() { return reader_; }

 private:
  Reader<Bytes> open(const std::string& channel) {
    check_channel_argument(channel);
    ensure_daemon();
    catch_stop_signals();
    return {domain_, channel, {.holds = 1, .role = PortRole::kObserver}};
  }

  Domain domain_;
  Reader<Bytes> reader_;
};

struct EchoOptions {
  std::string channel;
  uint64_t count = 0;
  Duration timeout{};
  bool full = false;
  bool json = false;
};

struct Copy {
  uint64_t seq = 0;
  uint64_t lost = 0;
  Time put;
  Time origin;
  bool reset = false;
  std::shared_ptr<const Type> type;
  std::string bytes;
};

class Printer {
 public:
  explicit Printer(const EchoOptions& options) : options_(options) {}

  void print(const Copy& packet) {
    std::string data = "null";
    std::string error;
    try {
      if (packet.type != type_) codec_ = make_codec(*packet.type);
      type_ = packet.type;
      data = codec_->to_json(as_bytes(packet.bytes),
                             options_.full ? Detail::kFull : Detail::kAbbreviated);
    } catch (const CodecError& failure) {
      error = failure.what();
    }
    if (options_.json) return print_line(packet, data, error);
    if (packet.reset) note("the channel was rebuilt; packets may be missing");
    if (packet.lost != 0) note(fmt::format("{} lost", packet.lost));
    if (!error.empty()) return note(fmt::format("packet {}: {}", packet.seq, error));
    const bool plain = type_->encoding == Encoding::kText && data.starts_with('"');
    write((plain ? support::printable(packet.bytes) : data) + '\n');
  }

 private:
  static void write(const std::string& text) { std::fwrite(text.data(), 1, text.size(), stdout); }

  static void note(const std::string& text) {
    std::fflush(stdout);
    fmt::print(stderr, "({})\n", support::printable(text));
  }

  static void print_line(const Copy& packet, const std::string& data, const std::string& error) {
    std::string line = fmt::format(R"({{"seq":{},"lost":{},"put_ns":{},"origin_ns":{},"data":{})",
                                   packet.seq, packet.lost, packet.put.time_since_epoch().count(),
                                   packet.origin.time_since_epoch().count(), data);
    if (packet.reset) line += R"(,"reset":true)";
    if (!error.empty()) append_json_string(line += R"(,"error":)", error);
    write(line + "}\n");
  }

  const EchoOptions& options_;
  std::shared_ptr<const Type> type_;
  std::unique_ptr<Codec> codec_;
};

uint64_t take_packets(Listener& listener, const EchoOptions& options, BoundedQueue<Copy>& queue) {
  const Time end = listener.after(options.timeout);
  std::shared_ptr<const Type> type;
  uint64_t taken = 0;
  for (; options.count == 0 || taken < options.count; ++taken) {
    Packet<Bytes> packet = listener.next(end);
    if (!packet) break;
    if (!type || packet.new_generation())
      type = std::make_shared<Type>(listener.reader().info().type);
    Copy copy{packet.seq(),
              packet.lost(),
              packet.put_time(),
              packet.origin_time(),
              packet.after_reset(),
              type,
              std::string(as_text(*packet))};
    packet.release();
    const size_t size = copy.bytes.size();
    if (!queue.push(std::move(copy), size)) break;
  }
  return taken;
}

int run_echo(const EchoOptions& options) {
  Listener listener("echo", options.channel);
  BoundedQueue<Copy> queue(kEchoBacklog);
  uint64_t taken = 0;
  {
    const std::jthread printing([&] {
      Printer printer(options);
      while (const std::optional<Copy> packet = queue.pop()) {
        printer.print(*packet);
        if (queue.empty()) std::fflush(stdout);
        if (std::ferror(stdout) != 0) break;
      }
      queue.close();
    });
    try {
      taken = take_packets(listener, options, queue);
    } catch (...) {
      queue.close();
      throw;
    }
    queue.close();
  }
  if (std::ferror(stdout) != 0) throw std::runtime_error("cannot write to standard output");
  if (taken >= std::max<uint64_t>(options.count, 1) || stop_requested()) return 0;
  throw std::runtime_error(fmt::format(
      "{} came on '{}' within {}",
      taken == 0 ? "no packet" : fmt::format("only {} of {} packets", taken, options.count),
      options.channel, format_duration(options.timeout)));
}

struct HzOptions {
  std::string channel;
  Duration window = 1s;
  Duration timeout = 5s;
  uint64_t count = 0;
  bool json = false;
};

// The gaps between put times, so that this reader's own delays do not show.
class Gaps {
 public:
  void add(const Packet<Bytes>& packet) {
    if (last_put_ && !packet.after_reset()) {
      const double gap = (packet.put_time() - *last_put_).count();
      const auto puts = static_cast<double>(packet.lost() + 1);
      sums_.span += gap;
      sums_.puts += packet.lost() + 1;
      sums_.lost += packet.lost();
      sums_.bytes += puts * (*packet).size();
      sums_.squares += gap * gap / puts;
      sums_.least = std::min(sums_.least, gap / puts);
      sums_.most = std::max(sums_.most, gap / puts);
    }
    last_put_ = packet.put_time();
  }

  bool any() const { return sums_.puts != 0; }

  // Prints the gaps so far and forgets them.
  void report(const HzOptions& options) {
    const Sums sums = std::exchange(sums_, {});
    const double mean = sums.span / sums.puts;
    const double jitter = std::sqrt(std::max(sums.squares / sums.puts - mean * mean, 0.0));
    const double per_second = sums.span > 0 ? 1e9 / sums.span : 0;
    const auto shown = [](double ns) { return format_duration(Duration(std::llround(ns))); };
    if (options.json) {
      print_json({{"name", options.channel},
                  {"rate_hz", sums.puts * per_second},
                  {"bytes_per_s", sums.bytes * per_second},
                  {"puts", sums.puts},
                  {"lost", sums.lost},
                  {"gap_min_us", sums.least / 1e3},
                  {"gap_mean_us", mean / 1e3},
                  {"gap_max_us", sums.most / 1e3},
                  {"gap_stddev_us", jitter / 1e3}});
    } else {
      fmt::print("{:.2f} Hz  {}/s  gaps {} to {}, deviation {}  {} puts, {} lost\n",
                 sums.puts * per_second, support::format_size(sums.bytes * per_second),
                 shown(sums.least), shown(sums.most), shown(jitter), sums.puts, sums.lost);
    }
    std::fflush(stdout);
  }

 private:
  struct Sums {
    uint64_t puts = 0;
    uint64_t lost = 0;
    double span = 0;
    double bytes = 0;
    double squares = 0;
    double least = INFINITY;
    double most = 0;
  };

  Sums sums_;
  std::optional<Time> last_put_;
};

int run_hz(const HzOptions& options) {
  if (options.window <= 0s) throw support::UsageError("--window must be longer than 0");
  Listener listener("hz", options.channel);
  listener.reader().newest();  // Retained packets are from before this measurement.
  const bool endless = options.count == 0 && !options.json && isatty(STDOUT_FILENO) != 0;
  Gaps gaps;
  for (uint64_t reports = 0; endless || reports < std::max<uint64_t>(options.count, 1); ++reports) {
    const Time window_end = listener.after(options.window);
    const Time give_up = std::max(window_end, listener.after(options.timeout));
    while (const Packet<Bytes> packet = listener.next(gaps.any() ? window_end : give_up)) {
      gaps.add(packet);
    }
    if (gaps.any()) {
      gaps.report(options);
    } else if (!stop_requested()) {
      const std::string silence =
          fmt::format("too few packets came on '{}' within {} to give a rate", options.channel,
                      format_duration(std::max(options.window, options.timeout)));
      if (!endless) throw std::runtime_error(silence);
      fmt::print("({})\n", silence);
    }
    if (stop_requested()) break;
  }
  return 0;
}

}  // namespace

void add_listen_commands(support::Command& program) {
  support::Command echo = program.subcommand("echo", "Print a channel's packets");
  auto& echo_options = echo.state<EchoOptions>();
  echo.option("CHANNEL", echo_options.channel, "The channel's name").required();
  echo.option("--count,-n", echo_options.count, "Stop after this many packets").range(1, 1e18);
  echo.option("--timeout", echo_options.timeout, "Stop after this long");
  echo.flag("--full", echo_options.full, "Do not abbreviate long lists and texts");
  echo.json_flag(echo_options.json);
  echo.action([&] { return run_echo(echo_options); });

  support::Command hz = program.subcommand("hz", "Measure a channel's rate and jitter");
  auto& hz_options = hz.state<HzOptions>();
  hz.option("CHANNEL", hz_options.channel, "The channel's name").required();
  hz.option("--window", hz_options.window, "Report this often (default 1s)");
  hz.option("--count,-n", hz_options.count, "Stop after this many reports").range(1, 1e18);
  hz.option("--timeout", hz_options.timeout, "Wait this long for a slow channel (default 5s)");
  hz.json_flag(hz_options.json);
  hz.action([&] { return run_hz(hz_options); });
}

}  // namespace sinew::tools
