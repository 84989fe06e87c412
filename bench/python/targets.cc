// Blocking round trips between two Python processes, beside C++'s and those of two peers.
#include <fmt/core.h>

#include <iterator>
#include <sstream>

#include "bench/fusion/python_peer.h"
#include "bench/targets/list.h"

namespace sinew::bench {
namespace {

// As round_trips.py does it: each end has a core, and leaves the payload alone.
std::vector<double> native_round_trips(uint64_t rounds) {
  const auto play = [rounds](bool serves) {
    take_place(Placement::kSpread, allowed_cores(), serves ? 0 : 1);
    const Domain domain;
    Reader<Bytes> in(domain, serves ? "native/pong" : "native/ping");
    Writer<Bytes> out(domain, serves ? "native/ping" : "native/pong", {.max_size = 4});
    if (!wait_until([&] { return out.info().readers > 0; }))
      throw std::runtime_error("the other end is missing");
    std::string times;
    for (uint64_t round = 0; round < rounds; ++round) {
      const Time start = domain.now();
      if (serves) out.put(out.loan(4));
      if (!in.next(kPatience)) throw std::runtime_error("the other end is silent");
      if (!serves) out.put(out.loan(4));
      if (serves) times += fmt::format("{}\n", (domain.now() - start).count());
    }
    fmt::print("{}", times);
    std::fflush(stdout);
  };
  const Transcript words;
  const Child echo(words, [&] { play(false); });
  std::istringstream lines(run_in_child([&] { play(true); }));
  return {std::istream_iterator<double>(lines), {}};
}

struct Entrant {
  std::function<std::vector<double>(uint64_t rounds)> run;
  std::vector<int64_t> times;

  double median() const { return summarise(times).p50_us; }
};

}  // namespace

Findings measure_python(const Trial& trial) {
  const Daemon daemon(trial.workspace);
  daemon.select();
  PythonPeer ours(trial.workspace, "python/with_sinew.py");
  if (!ours.absence().empty())
    return {{.what = "a round trip in Python", .detail = ours.absence()}};
  PythonPeer peers[] = {{trial.workspace, "python/with_iceoryx2.py"},
                        {trial.workspace, "python/with_zenoh.py"}};
  const auto by = [&](PythonPeer& peer, uint64_t size) {
    return Entrant{[&peer, size, folder = trial.workspace.fresh_path().string()](uint64_t rounds) {
      return peer.call("time_round_trips", {folder, std::to_string(size), std::to_string(rounds)});
    }};
  };
  Entrant entrants[] = {
      by(ours, 4), {native_round_trips}, by(ours, 64 * kMiB), by(peers[0], 4), by(peers[1], 4)};
  for (uint64_t turn = 0; turn < trial.count(20); ++turn) {
    for (Entrant& entrant : entrants) {
      const std::vector<double> times = entrant.run(500);
      entrant.times.insert(entrant.times.end(), times.begin() + times.size() / 5, times.end());
    }
  }
  const auto against = [](std::string what, Bound bound, const Entrant& one, const Entrant& base) {
    return Finding{std::move(what), bound, "×", one.median() / base.median(),
                   fmt::format("{} / {} µs", figure(one.median()), figure(base.median()))};
  };
  Findings findings{
      against("a blocking round trip in Python, against C++", {Bound::kAtMost, 2}, entrants[0],
              entrants[1]),
      against("… 64 MiB against 4 B", {Bound::kAtMost, 1.2}, entrants[2], entrants[0])};
  for (int i = 0; i < 2; ++i) {
    const std::string what =
        i == 0 ? "… against the package iceoryx2" : "… against the package eclipse-zenoh";
    findings.push_back(peers[i].absence().empty()
                           ? against(what, {Bound::kBelow, 1}, entrants[0], entrants[3 + i])
                           : Finding{.what = what, .detail = peers[i].absence()});
  }
  return findings;
}

}  // namespace sinew::bench
