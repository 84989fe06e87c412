// What a viewer's frozen client, and a stalled peer of the ROS 2 gateway, cost those on the
// channel.
#include <fmt/core.h>
#include <sinew/ports.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "bench/lab/viewer_client.h"
#include "bench/targets/list.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;

constexpr size_t kSize = 1024;
const PortOptions kShape{.max_size = kSize};

void await(const Transcript& words, const std::function<bool()>& condition) {
  if (!wait_until(condition)) throw std::runtime_error("no progress: " + words.last_line());
}

// Round trips at 1 kHz with an echo on the other core. Others watch the channel NAME/ping.
class Rally {
 public:
  Rally(const Domain& domain, const std::string& name)
      : echo_(words_, [&] { echo(name); }),
        out_(domain, name + "/ping", kShape),
        in_(domain, name + "/pong", kShape) {
    await(words_, [&] { return out_.info().readers > 0; });
  }

  void play(uint64_t rounds) {
    for (uint64_t round = 0; round < rounds; ++round, sleep_for(1ms)) times_.push_back(trip());
  }
  // Fills every buffer on the way to a watcher that has stopped.
  void flood(uint64_t rounds) {
    while (rounds-- > 0) trip();
  }
  int64_t trip() {
    const int64_t start = channels::monotonic_ns();
    out_.put(payload_);
    if (!in_.next(kPatience)) throw std::runtime_error("the echo is silent");
    return channels::monotonic_ns() - start;
  }
  double median_us() const { return summarise(times_).p50_us; }

 private:
  static void echo(const std::string& name) {
    take_place(Placement::kSpread, allowed_cores(), 1);
    const Domain domain;
    Writer<Text> out(domain, name + "/pong", kShape);
    Reader<Text> in(domain, name + "/ping", kShape);
    while (const Packet<Text> packet = in.next(kForever)) out.put(*packet);
  }

  Transcript words_;
  Child echo_;
  Writer<Text> out_;
  Reader<Text> in_;
  std::string payload_ = std::string(kSize, 'x');
  std::vector<int64_t> times_;
};

// A client that subscribes as Foxglove does, to whom the viewer sends unasked, and then reads no
// more.
class FrozenTab {
 public:
  FrozenTab()
      : viewer_(words_, [] { execute({sibling_program("sinew-view"), "--port", "0", "--json"}); }) {
    await(words_, [&] { return nlohmann::json::accept(words_.text()); });
    client_.emplace(nlohmann::json::parse(words_.text()).at("port").get<uint16_t>());
  }

  void subscribe_and_freeze(const std::string& channel, Rally& rally) {
    await(words_, [&] { return client_->subscribe(channel); });
    await(words_, [&] {
      rally.trip();
      return client_->hear().find("xxxxxxxx") != std::string::npos;
    });
  }
  pid_t pid() const { return viewer_.pid(); }

 private:
  Transcript words_;
  Child viewer_;
  std::optional<ViewerClient> client_;
};

// A gateway that publishes a channel. Its peer, the gateway of another domain, subscribes reliably.
class RosLink {
 public:
  RosLink(Workspace& workspace, const Daemon& ours, const std::string& channel, Rally& rally)
      : theirs_(workspace),
        gateway_(words_, [&] { run(ours, "from: " + channel); }),
        peer_(words_, [&] { run(theirs_, "to: heard"); }) {
    theirs_.select();
    const Domain domain;
    ours.select();
    Reader<Text> heard(domain, "heard", {.max_size = kSize});
    await(words_, [&] {
      rally.trip();
      return static_cast<bool>(heard.next());
    });
  }

  void stall() const { peer_.signal(SIGSTOP); }
  void resume() const { peer_.signal(SIGCONT); }
  pid_t pid() const { return gateway_.pid(); }

 private:
  void run(const Daemon& daemon, const std::string& route) const {
    network_.enter();
    daemon.select();
    execute({sibling_program("sinew-ros"), "--localhost_only=true",
             fmt::format("--topics={{/ping: {{type: String, max_size: {}, {}}}}}", kSize, route)});
  }

  Enclosure network_ = Enclosure::with_loopback();
  Daemon theirs_;
  Transcript words_;
  Child gateway_;
  Child peer_;
};

Finding against(std::string what, Bound bound, const Rally& one, const Rally& base) {
  return {std::move(what), bound, "×", one.median_us() / base.median_us(),
          fmt::format("{} / {} µs", figure(one.median_us()), figure(base.median_us()))};
}

Finding memory_of(std::string what, pid_t pid, uint64_t packets) {
  return {std::move(what),
          {},
          "MiB",
          usage_of(pid).private_bytes / static_cast<double>(kMiB),
          fmt::format("after {} packets of 1 KiB", packets)};
}

// The caller gets its cores back at the end, and children made before have them all.
class OnFirstCore {
 public:
  OnFirstCore() {
    sched_getaffinity(0, sizeof cores_, &cores_);
    take_place(Placement::kSpread, allowed_cores(), 0);
  }
  OnFirstCore(const OnFirstCore&) = delete;
  ~OnFirstCore() { sched_setaffinity(0, sizeof cores_, &cores_); }

 private:
  cpu_set_t cores_{};
};

bool is_built(const char* program) {
  return std::filesystem::exists(installed_file("bin/") + program);
}

}  // namespace

Findings measure_frozen_tab(const Trial& trial) {
  if (!is_built("sinew-view")) return {{.what = "a frozen tab", .detail = "sinew-view is absent"}};
  const Daemon daemon(trial.workspace);
  daemon.select();
  const Domain domain;
  Rally alone(domain, "alone");
  Rally watched(domain, "watched");
  FrozenTab tab;
  tab.subscribe_and_freeze("watched/ping", watched);
  const OnFirstCore pinned;
  const uint64_t flood = trial.count(200'000);
  watched.flood(flood);
  for (uint64_t turn = 0; turn < trial.count(40); ++turn) {
    alone.play(100);
    watched.play(100);
  }
  return {against("a round trip with a frozen tab, against no viewer", {Bound::kAtMost, 1.1},
                  watched, alone),
          memory_of("… the viewer's own memory", tab.pid(), flood)};
}

Findings measure_stalled_ros(const Trial& trial) {
  if (!is_built("sinew-ros")) return {{.what = "a stalled peer", .detail = "sinew-ros is absent"}};
  try {
    Enclosure::with_loopback();
  } catch (const std::runtime_error& error) {
    return {{.what = "a stalled peer", .detail = error.what()}};
  }
  const Daemon daemon(trial.workspace);
  daemon.select();
  const Domain domain;
  Rally alone(domain, "alone");
  Rally healthy(domain, "healthy");
  Rally stalled(domain, "stalled");
  const RosLink flowing(trial.workspace, daemon, "healthy/ping", healthy);
  const RosLink stuck(trial.workspace, daemon, "stalled/ping", stalled);
  const OnFirstCore pinned;
  const uint64_t flood = trial.count(100'000);
  stuck.stall();
  stalled.flood(flood);
  const Finding memory = memory_of("… the gateway's own memory", stuck.pid(), flood);
  for (uint64_t turn = 0; turn < trial.count(40); ++turn) {
    // It runs in between, or DDS would give it up when its lease ends.
    stuck.resume();
    healthy.play(100);
    alone.play(100);
    stuck.stall();
    stalled.play(100);
  }
  return {against("a round trip with a stalled ROS 2 peer, against one that runs",
                  {Bound::kAtMost, 1.1}, stalled, healthy),
          against("… against no gateway", {}, stalled, alone), memory};
}

}  // namespace sinew::bench
