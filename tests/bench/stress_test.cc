// That the stress test runs, checks and reports properly. No test here looks at a time's value.
#include <gtest/gtest.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <sstream>

#include "bench/lab/namespaces.h"
#include "bench/stress/floors.h"
#include "bench/stress/race.h"
#include "bench/stress/rounds.h"
#include "bench/targets/list.h"
#include "tests/harness/process.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

std::vector<std::string> command(const std::string& arguments) {
  std::vector<std::string> words{test::program("sinew-bench")};
  std::istringstream text(arguments);
  for (std::string word; text >> word;) words.push_back(word);
  return words;
}

json report(const std::string& arguments) {
  const test::Outcome outcome = test::Process(command(arguments + " --for 20ms --json")).wait();
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  return json::parse(outcome.out);
}

void expect_measured(const json& result) {
  ASSERT_TRUE(result.contains("p50_us")) << result;
  EXPECT_GT(result["p50_us"], 0);
  EXPECT_LE(result["p50_us"], result["p99_us"]);
  EXPECT_LE(result["p99_us"], result["p999_us"]);
  EXPECT_LE(result["p999_us"], result["max_us"]);
  EXPECT_TRUE(result.contains("context_switches_per_round"));
}

void expect_measured_if_built(const json& peer) {
  if (peer.value("skipped", "").find("not installed") == std::string::npos) expect_measured(peer);
}

class WithNamespaces : public testing::Test {
  void SetUp() override {
    try {
      Enclosure::with_private_files();
    } catch (const std::runtime_error& error) {
      GTEST_SKIP() << error.what();
    }
  }
};

TEST(Stress, RunsEveryLayoutBetweenThreadsAndProcesses) {
  const json cases =
      report("stress --sweep layouts --scope process,host --clients 12 --size 1KiB")["cases"];
  ASSERT_EQ(cases.size(), 10U);
  for (const json& one : cases) {
    expect_measured(one);
    for (const json& floor : one["floors"]) {
      expect_measured(floor);
      EXPECT_LE(one["floor_p50_us"], floor["p50_us"]);
    }
  }
}

TEST(Stress, RunsPacedAndAdaptive) {
  const json result = report("stress --gap 1ms --wait adaptive");
  expect_measured(result);
  EXPECT_EQ(result["gap_us"], 1000);
}

TEST(Stress, SaysWhatItSkips) {
  EXPECT_EQ(report("stress --wait spin --placement one-core")["skipped"],
            "spinning needs 2 cores, and has 1");
  const std::string large = report("stress --clients 200 --size 1GiB")["skipped"];
  EXPECT_NE(large.find("memory budget"), large.npos) << large;
  const std::string table =
      test::Process(command("stress --wait spin --placement one-core")).wait().out;
  EXPECT_NE(table.find("skipped: spinning needs"), table.npos) << table;
}

TEST_F(WithNamespaces, PeersRunInTheSameCase) {
  const json cases = report("stress --scope process,host --clients 2 --size 100KiB --peers");
  for (const json& one : cases.at("cases")) {
    for (const char* name : {"iceoryx", "cyclonedds", "zeromq"}) {
      expect_measured_if_built(one["peers"].at(name));
    }
  }
}

TEST_F(WithNamespaces, TheNetworkScopeRunsBesideTcpTlsAndPeers) {
  const json result = report("stress --scope network --clients 3 --size 100KiB --peers");
  expect_measured(result);
  EXPECT_EQ(result["floor"], "tcp");
  EXPECT_EQ(result["tls"], false);
  expect_measured(result["peers"].at("sinew_tls"));
  expect_measured_if_built(result["peers"].at("cyclonedds"));
  expect_measured_if_built(result["peers"].at("zeromq"));
  // Three clients are on two hosts.
  EXPECT_GT(result.at("wire_bytes_out_per_round"), 2 * 100 * kKiB);
  EXPECT_LT(result.at("wire_bytes_out_per_round"), 3 * 100 * kKiB);
}

TEST_F(WithNamespaces, TheBandwidthSweepDrawsItsPlot) {
  const test::TempFolder folder;
  const std::string file = folder.path() / "plot.svg";
  const json result = report("stress --sweep bandwidth --clients 1 --tls --plot " + file);
  expect_measured(result);
  EXPECT_EQ(result["method"], "block, TLS");
  const std::string svg = test::read_file(file);
  for (const char* text : {"Effective bandwidth", "1000 Mbit/s", ">floor (raw TCP)<"}) {
    EXPECT_NE(svg.find(text), svg.npos) << text;
  }
}

TEST(Stress, SaysWhatTheNetworkScopeNeeds) {
  const test::TempFolder folder;
  const std::filesystem::path ip = folder.write("ip", "#!/bin/sh\necho not permitted\nexit 1\n");
  permissions(ip, std::filesystem::perms::owner_all);
  const test::Outcome outcome =
      test::Process(command("stress --scope network"), {"PATH=" + folder.path().string()}).wait();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_NE(outcome.err.find("needs iproute2, and root or user namespaces: "), std::string::npos)
      << outcome.err;
}

TEST(Stress, DrawsAPlot) {
  const test::TempFolder folder;
  const std::string file = folder.path() / "plot.svg";
  report("stress --size 4,1KiB --plot " + file);
  const std::string svg = test::read_file(file);
  for (const char* text : {">sinew<", ">floor<", ">packet size<"}) {
    EXPECT_NE(svg.find(text), svg.npos) << text;
  }
}

TEST(Stress, NamesWrongUse) {
  for (const std::string flag :
       {"--clients 0", "--clients 201", "--clients 1,", "--size 3", "--size 2GiB", "--wait nap",
        "--scope moon", "--gap 1min", "--tls", "--link 100", "--link 0"}) {
    const test::Outcome outcome = test::Process(command("stress " + flag)).wait();
    EXPECT_EQ(outcome.status, 2) << flag;
    EXPECT_NE(outcome.err.find(flag.substr(0, flag.find(' '))), std::string::npos) << outcome.err;
  }
}

std::vector<pid_t> children_of(pid_t pid) {
  const std::string id = std::to_string(pid);
  std::istringstream list(test::read_file("/proc/" + id + "/task/" + id + "/children"));
  return {std::istream_iterator<pid_t>(list), {}};
}

bool has_ended(pid_t pid) {
  const std::string stat = test::read_file("/proc/" + std::to_string(pid) + "/stat");
  return stat.empty() || stat.find(") Z ") != stat.npos;
}

TEST(Stress, LeavesNothingBehindWhenInterruptedOrKilled) {
  for (const int signal : {SIGINT, SIGKILL}) {
    const test::TempFolder folder;
    test::Process bench(command("stress --clients 3 --gap 1ms --for 10min"),
                        {"TMPDIR=" + folder.path().string()});
    std::vector<pid_t> children;
    // The janitor, the daemon, and three teams of four.
    ASSERT_TRUE(
        test::eventually([&] { return (children = children_of(bench.pid())).size() == 14; }));
    bench.signal(signal);
    EXPECT_NE(bench.wait().status, 0);
    EXPECT_TRUE(test::eventually([&] { return std::ranges::all_of(children, has_ended); }));
    EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
  }
}

TEST(Targets, AreJudgedByTheirBounds) {
  const auto verdict = [](double figure, Bound bound) {
    return Finding{.bound = bound, .figure = figure}.verdict();
  };
  EXPECT_EQ(verdict(2, {Bound::kAtMost, 2}), Verdict::kMet);
  EXPECT_EQ(verdict(2.001, {Bound::kAtMost, 2}), Verdict::kMissed);
  EXPECT_EQ(verdict(1, {Bound::kBelow, 1}), Verdict::kMissed);
  EXPECT_EQ(verdict(0.9, {Bound::kAtLeast, 0.9}), Verdict::kMet);
  EXPECT_EQ(verdict(0.8, {Bound::kAtLeast, 0.9}), Verdict::kMissed);

  const Result measured{.times = summarise({3000})};
  const Bound bound{Bound::kAtMost, 2};
  EXPECT_EQ(ratio("", bound, measured, {.times = summarise({2000})}).figure, 1.5);
  EXPECT_EQ(ratio("", bound, measured, {.skipped = "absent"}).verdict(), Verdict::kSkipped);
  EXPECT_EQ(ratio("", bound, {.error = "lost"}, measured).verdict(), Verdict::kFailed);
}

// Whether they are met depends on the machine and its load.
void expect_targets_measured(const std::vector<std::string>& names) {
  std::string arguments = "targets --effort 0.01 --json";
  for (const std::string& name : names) arguments += " " + name;
  const test::Outcome outcome = test::Process(command(arguments)).wait();
  const json report = json::parse(outcome.out);
  std::vector<std::string> measured;
  bool missed = false;
  for (const json& row : report.at("targets")) {
    EXPECT_NE(row["verdict"], "failed") << row;
    EXPECT_EQ(row.contains("figure"), row["verdict"] != "skipped") << row;
    missed |= row["verdict"] == "missed";
    if (measured.empty() || measured.back() != row.value("target", ""))
      measured.push_back(row["target"]);
  }
  EXPECT_EQ(measured, names);
  EXPECT_EQ(outcome.status, missed ? 1 : 0);
}

TEST_F(WithNamespaces, TheQuickTargetsAreMeasured) {
  expect_targets_measured({"spin", "idle", "channels", "reclaim", "neighbours", "kills"});
}

TEST_F(WithNamespaces, TheNetworkTargetsAreMeasured) {
  expect_targets_measured({"round-trip", "copies", "throughput", "urgent", "frozen-peer"});
}

TEST(Targets, ThoseOfThePlannersAreMeasured) { expect_targets_measured({"catch-plan", "paths"}); }

// These run a robot in real time, which stops on a loaded machine.
TEST(Targets, ThoseOfALiveRobotAreMeasured) {
  if (!test::full_run()) GTEST_SKIP() << "set SINEW_FULL=1";
  expect_targets_measured({"control", "replan", "cell-reaction"});
}

TEST_F(WithNamespaces, TheRobotsAreJudgedAndSoaked) {
  if (!test::full_run()) GTEST_SKIP() << "set SINEW_FULL=1";
  expect_targets_measured({"catches", "cell", "soak-catch", "soak-cell"});
}

TEST(Targets, ThoseOfRecordingAndVirtualTimeAreMeasured) {
  expect_targets_measured({"record-large", "record-small", "seek", "virtual-time"});
}

TEST(Targets, ThoseOfFreeSpaceAreMeasured) { expect_targets_measured({"occupancy", "distance"}); }

TEST(Targets, ThoseOfGraphsAreMeasured) { expect_targets_measured({"firing", "large-graph"}); }

TEST(Targets, ThoseOfPythonAreMeasured) { expect_targets_measured({"python"}); }

TEST(Targets, ThoseOfWatchersAreMeasured) {
  expect_targets_measured({"frozen-tab", "stalled-ros"});
}

TEST(Targets, ThoseOfTheEngineAreMeasured) { expect_targets_measured({"mean", "koarob"}); }

TEST(Targets, ThoseOfTrackingAndSensingAreMeasured) {
  expect_targets_measured({"circles", "mocap", "hand-distance"});
}

TEST_F(WithNamespaces, TheLargeTargetsAreMeasured) {
  if (!test::full_run()) GTEST_SKIP() << "set SINEW_FULL=1";
  expect_targets_measured({"block", "size", "layouts", "tsdf"});
}

TEST(Operations, AreAllTimed) {
  const test::Outcome outcome = test::Process(command("operations --for 1ms --json")).wait();
  if (outcome.err.find("install Google Benchmark") != std::string::npos)
    GTEST_SKIP() << outcome.err;
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const json report = json::parse(outcome.out);
  EXPECT_EQ(report.at("benchmarks").size(), 14U);
  for (const json& operation : report["benchmarks"]) EXPECT_GT(operation["iterations"], 0);
}

struct Mute final : Endpoint {
  void send(Tag tag) override { sent = tag; }
  void listen(const std::function<bool(Tag)>& /*handle*/) override {}
  Tag sent = 0;
};

TEST(Rounds, NeedOneReplyOfThisRoundFromEachClient) {
  Mute endpoint;
  RoundMaster master(endpoint, 2);
  master.start_round(false);
  const Tag first = endpoint.sent;
  EXPECT_FALSE(master.count(first | 2));
  EXPECT_THROW(master.count(first | 2), std::runtime_error);
  EXPECT_THROW(master.count(first | 3), std::runtime_error);
  EXPECT_THROW(master.count(first), std::runtime_error);
  EXPECT_TRUE(master.count(first | 1));
  master.start_round(false);
  EXPECT_THROW(master.count(first | 1), std::runtime_error);
}

TEST(Race, GoesOnWithoutAContenderThatFails) {
  struct Broken final : Rig {
    std::unique_ptr<Endpoint> open(uint32_t /*member*/) override {
      throw std::runtime_error("the cause");
    }
  };
  std::vector<Contender> contenders = memory_floors({});
  contenders.push_back({.name = "broken", .make = [] { return std::make_unique<Broken>(); }});
  const std::vector<Result> results = race(contenders, {.duration = 10ms});
  EXPECT_TRUE(results.front().measured());
  EXPECT_FALSE(results.back().measured());
  EXPECT_TRUE(results.back().error.ends_with("the cause")) << results.back().error;
}

}  // namespace
}  // namespace sinew::bench
