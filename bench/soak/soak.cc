#include "bench/soak/soak.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <random>

#include "bench/soak/gauge.h"
#include "support/times.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// Of a freeze, a cut or a daemon's absence. It is longer than any timeout of the examples.
constexpr Duration kOutage = 1s;
// For a planner's timeout and a stop from full speed.
constexpr Duration kTimeToRest = 1s;
// A person may stand in the way for half of it.
constexpr Duration kTimeToWork = 60s;
constexpr const char* kPlanner = "";

struct Strike {
  enum Kind { kKill, kFreeze, kKillDaemon, kCutLink };

  Kind kind;
  std::string victim;  // Its name in Site::processes().
  bool concerns_arm = true;
  size_t host = 0;
};

// Each case is counted, and the first is kept to show.
struct Tally {
  uint64_t count = 0;
  std::string first;

  Finding finding(std::string what, const std::string& otherwise) const {
    return {std::move(what),
            {Bound::kAtMost, 0},
            "",
            count,
            count == 0 ? otherwise : otherwise + "; the first: " + first};
  }
};

class Soak {
 public:
  Soak(Site& site, const Domain& robot, Work& work, const SoakPlan& plan)
      : site_(site), work_(work), plan_(plan), onlooker_(robot, work), random_(plan.seed) {}

  Findings run() {
    await_whole();
    if (!await_work()) throw std::runtime_error("the robot does no work: " + onlooker_.reason());
    start_ = Clock::now();
    while (progress() < 1) {
      const Strike strike = draw();
      calm(std::uniform_int_distribution(1000, 5000)(random_) * 1ms);
      if (await([&] { return onlooker_.moves() && !work_.planner_under_way().empty(); })) {
        deal(strike);
      } else {
        note(idle_, "no motion to strike in");
      }
    }
    return report();
  }

 private:
  double progress() const { return seconds_of(Clock::now() - start_) / seconds_of(plan_.length); }

  // A death hides a leak. So daemons are killed only in the first quarter, and nothing in the last
  // third.
  Strike draw() {
    while (deck_.empty() || (deck_.back().kind == Strike::kKillDaemon && progress() > 0.25) ||
           (deck_.back().kind == Strike::kKill && progress() > 2.0 / 3)) {
      deck_.empty() ? shuffle() : deck_.pop_back();
    }
    Strike strike = std::move(deck_.back());
    deck_.pop_back();
    return strike;
  }

  void shuffle() {
    deck_ = {{Strike::kCutLink, "the link"},
             {Strike::kFreeze, plan_.sensors},
             {Strike::kFreeze, "the viewer's client", false},
             {Strike::kFreeze, "the launcher", false}};
    for (const Strike::Kind kind : {Strike::kKill, Strike::kFreeze}) {
      deck_.insert(deck_.end(),
                   {{kind, kPlanner}, {kind, "recorder", false}, {kind, "viewer", false}});
      for (const std::string& name : plan_.vital) deck_.push_back({kind, name});
    }
    for (size_t host = 0; host < Site::kHosts.size(); ++host) {
      const std::string name = std::string("the daemon of the ") + Site::kHosts[host];
      deck_.insert(deck_.end(), {{Strike::kKillDaemon, name, true, host}, {Strike::kFreeze, name}});
    }
    std::ranges::shuffle(deck_, random_);
  }

  void deal(Strike strike) {
    if (strike.victim == kPlanner) strike.victim = work_.planner_under_way();
    constexpr std::array kVerbs{"kill", "freeze", "kill", "cut"};
    const std::string what = fmt::format("{} {}", kVerbs[strike.kind], strike.victim);
    const Time struck = Clock::now();
    inflict(strike);
    await_whole();
    onlooker_.watch(kOutage);
    if (!strike.concerns_arm) {
      ++harmless_;
      say(what);
      return attend("after " + what);
    }
    ++vital_;
    const Duration to_rest = onlooker_.last_moved() - struck;
    slowest_ = std::max(slowest_, to_rest);
    say(fmt::format("{}: at rest after {} ms; {}", what, to_rest / 1ms, onlooker_.reason()));
    if (!onlooker_.stopped() || to_rest > kTimeToRest) note(unstopped_, what);
    if (onlooker_.stopped()) reset();
    if (!await_work()) note(idle_, "after " + what);
  }

  void inflict(const Strike& strike) {
    if (strike.kind == Strike::kKill) {
      signal(strike, SIGKILL);
      onlooker_.watch(kOutage);
    } else if (strike.kind == Strike::kFreeze) {
      // An interrupted soak must not leave it so.
      const std::shared_ptr<void> thaw(nullptr,
                                       [&](void*) { kill(pids_.at(strike.victim), SIGCONT); });
      signal(strike, SIGSTOP);
      onlooker_.watch(kOutage);
    } else if (strike.kind == Strike::kKillDaemon) {
      site_.daemon(strike.host).process().kill();
      onlooker_.watch(kOutage);
      site_.daemon(strike.host).restart();
    } else {
      site_.network().cut_off(0);
      onlooker_.watch(kOutage);
      site_.network().reconnect(0);
    }
  }

  void signal(const Strike& strike, int number) const {
    checked(kill(pids_.at(strike.victim), number), "signal " + strike.victim);
  }

  void await_whole() {
    for (const Time end = Clock::now() + kPatience; !site_.whole(); onlooker_.watch(200ms)) {
      if (Clock::now() > end)
        throw std::runtime_error("a component or the link does not come back");
    }
    pids_ = site_.processes();
  }

  void reset() {
    onlooker_.until([&] { return work_.clear(); }, kTimeToWork);
    for (const Time end = Clock::now() + kPatience; !site_.reset(); onlooker_.watch(500ms)) {
      if (Clock::now() > end) throw std::runtime_error("no reset: " + onlooker_.reason());
    }
    ++resets_;
  }

  // Looks into a stop that no strike has called for.
  void attend(const std::string& when) {
    if (!onlooker_.stopped()) return;
    if (work_.calls_for(onlooker_.reason())) {
      ++dutiful_;
      say(onlooker_.reason());
    } else {
      note(needless_, fmt::format("{}, and control up to {:.0f} ms late: {}", when,
                                  1e3 * onlooker_.lateness(), onlooker_.reason()));
    }
    onlooker_.watch(kOutage);
    reset();
    onlooker_.watch(10ms);
  }

  bool await(const std::function<bool()>& condition, Duration patience = kTimeToWork) {
    for (const Time end = Clock::now() + patience; Clock::now() < end; attend("with no strike")) {
      measure();
      if (onlooker_.until([&] { return onlooker_.stopped() || condition(); }, 500ms) &&
          !onlooker_.stopped())
        return true;
    }
    return false;
  }

  void calm(Duration span) {
    await([] { return false; }, span);
  }

  bool await_work() {
    onlooker_.watch(10ms);
    return await([&, before = work_.done()] { return work_.done() > before; });
  }

  void measure() {
    if (Clock::now() < next_measure_) return;
    next_measure_ = Clock::now() + plan_.length / 500;
    const double now = seconds_of(Clock::now());
    for (const auto& [name, pid] : pids_) gauge_.add(name, pid, now, usage_of(pid));
    for (size_t host = 0; host < Site::kHosts.size(); ++host) {
      gauge_.add(std::string("the channels of the ") + Site::kHosts[host], site_.daemon(host).pid(),
                 now, {.private_bytes = site_.daemon(host).memory().used});
    }
  }

  void say(const std::string& event) const {
    fmt::print(stderr, "{:5.0f} s  {}\n", seconds_of(Clock::now() - start_), event);
  }

  void note(Tally& tally, const std::string& event) {
    const std::string log = site_.log();
    say("WRONG: " + event + "\n..." + log.substr(log.size() - std::min<size_t>(log.size(), 1500)));
    if (tally.count++ == 0) tally.first = event;
  }

  Findings report() {
    const double minutes = seconds_of(Clock::now() - start_) / 60;
    const Gauge::Growth memory = gauge_.growth(&Usage::private_bytes);
    const Gauge::Growth descriptors = gauge_.growth(&Usage::descriptors);
    const uint64_t done = work_.done();
    return {
        unstopped_.finding("Faults that concern the arm and did not stop it",
                           fmt::format("of {}, in {:.0f} min", vital_, minutes)),
        {"… the longest from such a fault to rest", {}, "ms", 1e3 * seconds_of(slowest_)},
        needless_.finding(
            "Stops with no such fault",
            fmt::format("{} other faults{}", harmless_,
                        dutiful_ == 0 ? "" : fmt::format("; {} stops for a person", dutiful_))),
        idle_.finding("Resets after which it did not work again",
                      fmt::format("of {}; {} pieces of work done; {} packets in the last recording",
                                  resets_, done, site_.close_recording())),
        {"The most that a process's memory grew",
         {Bound::kAtMost, 2},
         "MiB",
         memory.amount / kMiB,
         memory.who},
        {"… and its descriptors", {Bound::kAtMost, 0}, "", descriptors.amount, descriptors.who}};
  }

  Site& site_;
  Work& work_;
  const SoakPlan& plan_;
  Onlooker onlooker_;
  std::mt19937_64 random_;
  std::vector<Strike> deck_;
  std::map<std::string, pid_t> pids_;
  Gauge gauge_;
  Time start_ = Clock::now();
  Time next_measure_;

  uint64_t vital_ = 0;
  uint64_t harmless_ = 0;
  uint64_t dutiful_ = 0;
  uint64_t resets_ = 0;
  Duration slowest_{};
  Tally unstopped_;
  Tally needless_;
  Tally idle_;
};

}  // namespace

Findings soak(Site& site, const Domain& robot, Work& work, const SoakPlan& plan) {
  return Soak(site, robot, work, plan).run();
}

}  // namespace sinew::bench
