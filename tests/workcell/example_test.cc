// examples/cell.yaml, whole, in virtual time.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/joint_state.capnp.h>

#include <nlohmann/json.hpp>

#include "tests/component/stage.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr int kBraking = 150;  // Milliseconds, from full speed.

std::string run_cell(const std::vector<std::string>& settings, std::vector<std::string> more = {}) {
  const TestDomain domain;
  more.insert(more.begin(), {"up", SINEW_SOURCE_DIR "/examples/cell.yaml", "--virtual-time"});
  for (const std::string& setting : settings) more.insert(more.end(), {"--set", setting});
  const Outcome up = TestDomain::sinew(more);
  EXPECT_EQ(up.status, 0) << up.out << up.err;
  return up.out;
}

int standing_after(const std::string& log) {
  const size_t at = log.find("the arm stands ");
  return at == std::string::npos ? INT_MAX : std::stoi(log.substr(at + 15));
}

json evaluate(std::vector<std::string> arguments, int status) {
  arguments.insert(arguments.begin(), {program("sinew"), "eval", "cell", "--json"});
  const Outcome outcome = Process(arguments).wait();
  EXPECT_EQ(outcome.status, status) << outcome.err;
  return json::parse(outcome.out);
}

TEST(CellExample, EvadesAPersonWhoStandsInTheWay) {
  const json summary = evaluate({"--runs", "1"}, 0);
  EXPECT_EQ(summary["violations"], 0);
  EXPECT_GT(summary["cycles_done"], summary["cycles_done_stop_only"]);
  EXPECT_NEAR(summary["reaction_time"], 0.055, 0.005);
  EXPECT_LT(summary["stopping_time"], 1e-3 * kBraking);
}

TEST(CellExample, HasViolationsWithoutMonitoring) {
  EXPECT_GT(evaluate({"--runs", "1", "--set", "cell.first=5", "--unmonitored", "--no-comparison"},
                     1)["violations"],
            0);
}

TEST(CellExample, WorkcellCheckAStopForOneWhoHidesHoldsUntilAReset) {
  const std::string left =
      run_cell({"cell.first=5", "cell.runs=1", "cell.resets=false"}, {"--for=20s"});
  const size_t stop = left.find(
      "stopped until `sinew arm reset`: a stop was requested: the cell's monitor: an object has "
      "touched");
  ASSERT_NE(stop, std::string::npos) << left;
  EXPECT_THAT(left.substr(stop),
              AllOf(HasSubstr(" 0 violations"), Not(HasSubstr("reached the goal"))));
  const std::string reset = run_cell({"cell.first=5", "cell.runs=2"}, {"--for=23s"});
  EXPECT_THAT(reset.substr(std::min(reset.find("touched"), reset.size())),
              HasSubstr("reached the goal"));
}

TEST(CellExample, EachFaultOfASensorStopsTheArmInItsTime) {
  const std::tuple<const char*, int, const char*> cases[] = {
      {"camera_frozen", 35, "the camera is frozen"},
      {"camera_blinded", 35, "the camera is blinded"},
      {"camera_dead", 80, "the camera is silent"},
      {"electrodes_frozen", 210, "its reading is frozen"},
      {"electrodes_dead", 50, "no frames come from the converters"},
      {"self_test", 1010, "it has failed its self-test"}};
  for (const auto& [fault, notice, cause] : cases) {
    const std::string log = run_cell({"cell.visits=false", "cell.resets=false",
                                      "cell.fault_after=900ms", std::string("cell.fault=") + fault},
                                     {"--for=2200ms"});
    EXPECT_THAT(log, testing::ContainsRegex(std::string("stopped until [^\n]*") + cause));
    EXPECT_GT(standing_after(log), 50) << log;
    EXPECT_LE(standing_after(log), notice + kBraking) << log;
  }
}

TEST(CellExample, PutsItsViewsAndLearnsABackground) {
  const TempFolder folder;
  const std::string background = "monitor.background=" + (folder.path() / "empty").string();
  EXPECT_THAT(run_cell({"cell.visits=false", background, "monitor.learn=20"}, {"--for=1s"}),
              HasSubstr("saved the background of 20 frames"));
  const std::string recording = folder.path() / "run.mcap";
  EXPECT_THAT(run_cell({"cell.visits=false", background}, {"--for=3s", "--record", recording}),
              HasSubstr("reached the goal"));
  const std::string listed = TestDomain::sinew({"inspect", recording}).out;
  for (const std::string view :
       {"intensity", "depth", "intrusions", "fence", "distance", "calibration"}) {
    EXPECT_THAT(listed, testing::ContainsRegex("cell/views/" + view + " [^\n]* 1[2-5] "));
  }
}

// The example's programs, of which one is killed in mid-motion. Gives the radians that the
// first joint goes on.
double kill_in_motion(const std::string& victim) {
  const std::string folder = SINEW_SOURCE_DIR "/examples/";
  const protocol::Setting sensors{"sensors", folder + "cell/sensors.yaml"};
  Stage stage(Timing::kLive);
  Actor* doomed = nullptr;
  const auto add = [&](const std::string& name, std::vector<protocol::Setting> settings) {
    if (name != "sinew-capacitive") {
      settings.insert(settings.end(), {{"urdf", folder + "robot/solo.urdf"},
                                       {"srdf", folder + "robot/solo.srdf"},
                                       {"limits", folder + "robot/solo_limits.yaml"}});
    }
    Actor& actor = stage.add_program(name, {.link = {settings}});
    if (name == victim) doomed = &actor;
  };
  add("sinew-plant", {{"start", "pick"}});
  add("sinew-guard", {});
  add("sinew-control", {{"speed_channel", "cell/speed"}});
  add("sinew-shared-cell", {sensors, {"visits", "false"}});
  add("sinew-capacitive", {sensors});
  add("sinew-cell-monitor",
      {{"markers", folder + "cell/markers.csv"}, {"capacitive", "true"}, {"deceleration", "6"}});
  add("sinew-path-planner",
      {{"map", ""}, {"tour", "place,pick"}, {"pause", "200ms"}, {"speed", "0.8"}});
  stage.start();
  Domain domain;
  Reader<msg::JointState> states(domain, "robot/state");
  const auto await = [&](const auto& holds) {
    double position = NAN;
    EXPECT_TRUE(stage.until([&] {
      const auto state = states.newest(10ms);
      if (state) position = state->getPositions()[0];
      return state && holds(position, state->getVelocities()[0]);
    })) << stage.logs();
    return position;
  };
  await([](double position, double velocity) {
    return position > -1 && position < 0 && velocity > 0.5;
  });
  doomed->process().kill();
  const double killed = await([](double, double) { return true; });
  return await([](double, double velocity) { return std::abs(velocity) < 1e-3; }) - killed;
}

// Live, since a death ends virtual time. The bound is a distance, which a busy machine cannot
// stretch.
TEST(CellExample, EachKilledComponentStopsTheArmInItsTime) {
  constexpr double kSpeed = 0.8 * 1.484;
  const std::pair<const char*, int> cases[] = {
      {"sinew-cell-monitor", 100}, {"sinew-capacitive", 180}, {"sinew-shared-cell", 180},
      {"sinew-path-planner", 200}, {"sinew-guard", 10},       {"sinew-control", 10}};
  for (const auto& [victim, notice] : cases) {
    EXPECT_LE(kill_in_motion(victim), 1e-3 * kSpeed * (notice + kBraking / 2.0)) << victim;
  }
}

}  // namespace
}  // namespace sinew::test
