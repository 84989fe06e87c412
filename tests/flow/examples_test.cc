// The graphs in examples/flow, and the nodes that stand for the components' libraries.
#include <gmock/gmock.h>

#include <csignal>
#include <regex>

#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string kExamples = SINEW_SOURCE_DIR "/examples/";
const std::string kDuo = "urdf: " + kExamples + "robot/duo.urdf, srdf: " + kExamples +
                         "robot/duo.srdf, limits: " + kExamples + "robot/duo_limits.yaml";

std::string real_data(const std::string& name) {
  const char* data = std::getenv("SINEW_DATA");
  return data != nullptr && std::filesystem::exists(data + name) ? data + name : "";
}

double number_after(const std::string& text, const std::string& words) {
  const size_t at = text.find(words);
  return at == text.npos ? NAN : std::stod(text.substr(at + words.size()));
}

struct FlowExample : testing::Test {
  static std::string run(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"flow", "run"});
    const Outcome outcome = TestDomain::sinew(arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }
  std::string write(const std::string& name, const std::string& text) const {
    return domain.folder().write(name, text);
  }

  TestDomain domain;
};

TEST_F(FlowExample, PerceptionOnRealFramesGivesTheMeshOfSinewFuse) {
  const std::string frames = real_data("/depth/tum_fr3_cabinet");
  if (frames.empty()) GTEST_SKIP() << "SINEW_DATA has no depth/tum_fr3_cabinet";
  const std::string mesh = domain.folder().path() / "flow.ply";
  const std::string fused = domain.folder().path() / "fuse.ply";
  const std::string out = run(
      {kExamples + "flow/perception.yaml", "--set", "frames=" + frames, "--set", "mesh=" + mesh});
  ASSERT_EQ(TestDomain::sinew({"fuse", frames, "--voxel", "0.02", "--mesh", fused}).status, 0);
  // Their grids have different corners, so the last bits differ.
  EXPECT_NEAR(number_after(read_file(mesh), "element face") /
                  number_after(read_file(fused), "element face"),
              1, 0.002);
  EXPECT_EQ(number_after(out, "triangles:"), number_after(read_file(mesh), "element face"));
}

TEST_F(FlowExample, AGraphCutInTwoProcessesGivesTheSameValues) {
  const std::string head =
      "nodes:\n  frames: {node: depth_frames, frames: 4, period: 50ms}\n  cloud: {node: "
      "depth_to_cloud, step: 4}\n";
  const std::string feed = "edges: [frames.depth -> cloud.depth, frames.camera -> cloud.camera, ";
  const std::string tail = "  nearest: nearest_point\n  p: print\n";
  std::string whole = run({write("whole.yaml", head + tail + feed + "cloud -> nearest -> p]")});
  whole.erase(0, whole.find("p: "));
  write("a.yaml",
        head + "  o: {node: put, channel: points, max_size: 1MiB}\n" + feed + "cloud -> o]");
  write("b.yaml",
        "nodes:\n  i: {node: get, channel: points}\n" + tail + "edges: [i -> nearest -> p]");
  Process up({program("sinew"), "up", write("m.yaml", R"(components:
  b: {run: sinew-flow, params: {graph: b.yaml}}
  a: {run: sinew-flow, params: {graph: a.yaml}, after: b})")});
  const auto values = [&] {
    return std::regex_replace(up.out(), std::regex("b \\| (.*\n)|.*\n"), "$1");
  };
  EXPECT_EQ(std::ranges::count(whole, '\n'), 4);
  EXPECT_TRUE(eventually([&] { return values() == whole; })) << up.out() << whole;
  up.signal(SIGINT);
  EXPECT_EQ(up.wait().status, 0);
}

TEST_F(FlowExample, TuningTheDetectorPaysOnImagesHeldOut) {
  const std::string images = real_data("/ball/robocup_images");
  if (images.empty()) GTEST_SKIP() << "SINEW_DATA has no ball/robocup_images";
  const std::string out = run({kExamples + "flow/tune_circles.yaml", "--set", "images=" + images,
                               "--set", "generations=1"});
  EXPECT_LT(number_after(out, "held out is"), number_after(out, "with the defaults it is") - 0.1)
      << out;
}

TEST_F(FlowExample, TheMissionPlacesItsLoadOrPutsItBack) {
  std::vector<std::string> arguments{"up", kExamples + "pick_and_place.yaml", "--virtual-time",
                                     "--for", "60s"};
  const Outcome free = TestDomain::sinew(arguments);
  EXPECT_EQ(free.status, 0) << free.err;
  EXPECT_THAT(free.out, AllOf(HasSubstr("it is on the shelf"), Not(HasSubstr("putting it back")),
                              Not(HasSubstr("braking"))));

  arguments.insert(arguments.end(),
                   {"--set", "planner.scene=" + kExamples + "flow/blocked_shelf.yaml"});
  const Outcome blocked = TestDomain::sinew(arguments);
  EXPECT_EQ(blocked.status, 0) << blocked.err;
  EXPECT_THAT(blocked.out, AllOf(testing::ContainsRegex("putting it back:.*box"),
                                 Not(HasSubstr("on the shelf")), Not(HasSubstr("giving up"))));
}

TEST_F(FlowExample, AMoveThatTimesOutBrakesAndOneWithNoPlannerFails) {
  write("slow.yaml", R"(nodes:
  s: start
  wait: {node: delay, time: 100ms}
  m: {node: move_arm, posture: left_high, timeout: 200ms}
  p: print
  rest: {node: delay, time: 3s}
  end: finish
edges: [s => wait => m, m.failed -> p, m.failed => rest => end])");
  const Outcome up =
      TestDomain::sinew({"up", kExamples + "pick_and_place.yaml", "--virtual-time", "--set",
                         "mission.graph=" + (domain.folder().path() / "slow.yaml").string()});
  EXPECT_THAT(up.out, AllOf(HasSubstr("p: the time is over"), Not(HasSubstr("reached the goal"))))
      << up.err;
  EXPECT_EQ(run({write("alone.yaml",
                       "nodes: {s: start, m: {node: move_arm, posture: x, timeout: 1ms}, p: print, "
                       "end: finish}\n"
                       "edges: [s => m, m.failed -> p, m.failed => end]")}),
            "p: no path planner answers\n");
}

TEST_F(FlowExample, ThePathPlannerPlansOrSaysWhyNot) {
  const std::string out = run({write(
      "g.yaml",
      "nodes:\n  goals: {node: words, values: [left_low, left_high]}\n  p: print\n  why: print\n"
      "  plan: {node: plan_path, group: left_arm, from: ready, scene: " +
          kExamples + "flow/blocked_shelf.yaml, " + kDuo +
          "}\nedges: [goals -> plan -> p, plan.failed -> why]")});
  EXPECT_THAT(out, testing::MatchesRegex("p: <JointTrajectory>\nwhy: .*box.*\n"));
}

TEST_F(FlowExample, ATrackedBallIsCaught) {
  std::string rows = "time,x,y,z\n";
  for (double t = 0; t < 0.3; t += 0.01) {
    const double left = t - 1;  // It comes to the left hand after a second.
    rows += std::to_string(t) + "," + std::to_string(0.7 - 4 * left) + ",0.45," +
            std::to_string(1.4 - 4.5 * left - 4.905 * left * left) + "\n";
  }
  write("throw.csv", rows);
  const std::string out =
      run({write("g.yaml",
                 "nodes:\n  m: {node: markers, file: throw.csv}\n  t: {node: tracker, drag: 0}\n  "
                 "n: count_flights\n  p: print\n  balls: print\n"
                 "  plan: {node: plan_catch, group: left_arm, frame: left_catch, from: ready, " +
                     kDuo + "}\nedges: [m -> t -> plan -> p, t -> n -> balls]")});
  EXPECT_THAT(out, AllOf(testing::StartsWith("balls: 0\n"), HasSubstr("balls: 1\n"),
                         Not(HasSubstr("balls: 2")), HasSubstr("p: <JointTrajectory>")));
}

}  // namespace
}  // namespace sinew::test
