// The targets for channels between hosts.
#include <fmt/core.h>

#include <csignal>

#include <nlohmann/json.hpp>
#include "bench/stress/sinew_rig.h"
#include "bench/stress/stream.h"
#include "bench/stress/stress.h"
#include "bench/stress/tcp_floor.h"
#include "bench/targets/target.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;

constexpr Case kTwoHosts{.scope = Scope::kNetwork, .client_hosts = 1};

Case on_gigabit(uint64_t size, Duration gap, Priority priority) {
  Case setting = kTwoHosts;
  setting.link_mbit = 1000;
  setting.size = size;
  setting.gap = gap;
  setting.short_replies = true;
  setting.priority = priority;
  return setting;
}

// Twice what the link carries, so it is never idle.
Case flood() {
  Case setting = on_gigabit(kMiB, 4ms, Priority::kBulk);
  setting.may_lose = true;
  return setting;
}

// What arrives during `time`, or until there are enough packets for a rate.
std::vector<Stream::Arrival> watch(Stream& stream, Duration time) {
  stream.take();
  sleep_for(time);
  std::vector<Stream::Arrival> arrivals;
  const bool enough = wait_until([&] {
    std::ranges::copy(stream.take(), std::back_inserter(arrivals));
    return arrivals.size() >= 2;
  });
  if (!enough) throw std::runtime_error("a stream has stalled");
  return arrivals;
}

// Of whole packets at the reader, over several spells.
class Throughput {
 public:
  void add(const std::vector<Stream::Arrival>& arrivals) {
    bits_ += 8 * kMiB * (arrivals.size() - 1);
    time_ns_ += arrivals.back().at_ns - arrivals.front().at_ns;
  }
  double mbit() const { return 1e3 * bits_ / time_ns_; }

 private:
  uint64_t bits_ = 0;
  int64_t time_ns_ = 0;
};

Result delays(const char* name, const std::vector<Stream::Arrival>& arrivals) {
  std::vector<int64_t> times_ns;
  std::ranges::transform(arrivals, std::back_inserter(times_ns), &Stream::Arrival::delay_ns);
  return {.name = name, .times = summarise(std::move(times_ns))};
}

// Master and client share a host.
class LocalRig : public SinewRig {
 public:
  LocalRig(Testbed& testbed, const Case& setting) : SinewRig(testbed, setting, 1) {}
  void enter(uint32_t /*member*/) override { SinewRig::enter(kMaster); }

 protected:
  void enter_other_host() { SinewRig::enter(1); }
};

// The other host has a reader of the master's channel too. Its daemon is stopped before the first
// packet, so the time in which the sockets fill up is measured as well.
class FrozenPeerRig final : public LocalRig {
 public:
  FrozenPeerRig(Testbed& testbed, const Case& setting)
      : LocalRig(testbed, setting), testbed_(testbed), viewer_(output_, [this] {
          enter_other_host();
          const Reader<Bytes> reader = open_reader(Wait::kBlock);
          raise(SIGSTOP);
        }) {
    viewer_.await_stop(output_);
  }

  void connected() override {
    await_flow();
    Child& peer = testbed_.daemon(1).process();
    peer.signal(SIGSTOP);
    peer.await_stop(output_);
  }

  void check() override {
    if (!testbed_.flows(ping_channel())) throw std::runtime_error("the link has not lasted");
  }

 private:
  Testbed& testbed_;
  Transcript output_;
  Child viewer_;
};

}  // namespace

Findings measure_round_trip(const Trial& trial) {
  const auto results = run_case(trial.workspace, kTwoHosts, true, trial.time(5s)).results;
  const Result& tcp = result_named(results, "tcp");
  const auto beside = [&](const char* label, const char* name) {
    return ratio(fmt::format("{}, against raw TCP", label), {}, result_named(results, name), tcp);
  };
  return {ratio("4 B, plain TCP, against raw TCP", {Bound::kAtMost, 2.5}, results[0], tcp),
          beside("with TLS", "sinew_tls"), beside("ZeroMQ", "zeromq"),
          beside("Cyclone DDS", "cyclonedds")};
}

Findings measure_copies(const Trial& trial) {
  Case setting = kTwoHosts;
  setting.size = kMiB;
  setting.short_replies = true;
  Testbed testbed(trial.workspace, setting);
  const auto bytes_with = [&](uint32_t readers) {
    setting.clients = readers;
    const Result result =
        count_wire_bytes(testbed, sinew_contender(testbed, setting), trial.time(500ms));
    if (!result.measured()) throw std::runtime_error(result.excuse());
    return result.metered_per_round;
  };
  const double few = bytes_with(2);
  const double many = bytes_with(20);
  return {{"bytes to a host with 20 readers, against 2",
           {Bound::kAtMost, 1.02},
           "×",
           many / few,
           fmt::format("{:.0f} / {:.0f} B for a packet of 1 MiB", many, few)}};
}

Findings measure_throughput(const Trial& trial) {
  Testbed testbed(trial.workspace, flood());
  Case unpaced = flood();
  unpaced.gap = {};
  const std::array contenders{sinew_contender(testbed, flood()), tcp_floor(testbed, unpaced)};
  std::array<Throughput, 2> rates;
  for (size_t spell = 0; spell < 6; ++spell) {
    Stream stream(contenders[spell % 2]);
    sleep_for(trial.time(200ms));  // For the other's last bytes, and for TCP's slow start.
    rates[spell % 2].add(watch(stream, trial.time(700ms)));
  }
  return {{"1 MiB packets at 1 Gbit/s, against raw TCP",
           {Bound::kAtLeast, 0.9},
           "×",
           rates[0].mbit() / rates[1].mbit(),
           fmt::format("{} / {} Mbit/s", figure(rates[0].mbit()), figure(rates[1].mbit()))}};
}

Findings measure_urgent(const Trial& trial) {
  Testbed testbed(trial.workspace, flood());
  Stream bulk(sinew_contender(testbed, flood()));
  // The ring holds what a pause of the machine lets pile up. A lost packet fails the trial.
  Case setting = on_gigabit(kMinSize, 1ms, Priority::kUrgent);
  setting.depth = 4096;
  // Both run at once, half a period apart, so their load is the very same.
  Stream urgent(sinew_contender(testbed, setting));
  Stream tcp(tcp_floor(testbed, setting), setting.gap / 2);
  urgent.take();
  tcp.take();
  Throughput load;
  load.add(watch(bulk, trial.time(5s)));
  const Result ours = delays("sinew", urgent.take());
  const Result theirs = delays("tcp", tcp.take());
  Finding finding = ratio("p99 one way at 1 kHz on a full link, against raw TCP",
                          {Bound::kAtMost, 2}, ours, theirs, &Summary::p99_us);
  finding.detail += fmt::format(", beside {} Mbit/s of bulk", figure(load.mbit()));
  return {finding, ratio("the median, likewise", {}, ours, theirs)};
}

Findings measure_frozen_peer(const Trial& trial) {
  Findings findings;
  for (const Wait wait : {Wait::kBlock, Wait::kSpin}) {
    const Case setting{.wait = wait};
    Testbed testbed(trial.workspace, kTwoHosts);
    Contender watched = sinew_contender(testbed, setting);
    Contender alone = watched;
    watched.make = [&] { return std::make_unique<FrozenPeerRig>(testbed, setting); };
    alone.make = [&] { return std::make_unique<LocalRig>(testbed, setting); };
    const auto results = race({watched, alone}, trial.race_options(testbed, 3s));
    findings.push_back(
        ratio(fmt::format("local round trip with a frozen peer, against none, {}", name_of(wait)),
              {Bound::kAtMost, 1.1}, results.front(), results.back()));
  }
  return findings;
}

// The thesis's Fig. 2.7. It is only a plot, so with nowhere to put that it is not run.
Findings measure_bandwidth(const Trial& trial) {
  if (trial.plots.empty()) return {};
  sinew_json({"bench", "stress", "--sweep", "bandwidth", "--peers", "--for",
              fmt::format("{}ns", trial.time(6s).count()), "--plot",
              trial.plots / "bandwidth.svg"});
  return {};
}

}  // namespace sinew::bench
