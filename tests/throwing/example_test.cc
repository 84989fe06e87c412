// examples/catch.yaml, whole, in virtual time.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string evaluate(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {program("sinew"), "eval", "catch", "--seed", "3"});
  const Outcome outcome = Process(arguments).wait();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return outcome.out;
}

TEST(CatchExample, CatchesAndSavesAPicture) {
  const TempFolder folder;
  const std::string picture = folder.path() / "catch.svg";
  const json summary = json::parse(evaluate({"--throws", "6", "--json", "--picture", picture}));
  EXPECT_EQ(summary["in_reach"], 6);
  EXPECT_GE(summary["caught"], 5) << summary["misses"];
  EXPECT_EQ(summary["far_starts"], 3);
  EXPECT_EQ(summary["self_collisions"], 0);
  EXPECT_THAT(read_file(picture), HasSubstr("</svg>"));
}

TEST(CatchExample, CatchesTwoBallsAndRepeatsItself) {
  const std::string text = evaluate({"--throws", "3", "--balls", "2", "--json"});
  EXPECT_GE(json::parse(text)["caught"], 2) << text;
  EXPECT_EQ(evaluate({"--throws", "3", "--balls", "2", "--json"}), text);
}

TEST(CatchExample, ExplainsAMiss) {
  EXPECT_THAT(evaluate({"--throws", "1", "--set", "circles.min_radius=100"}),
              AllOf(HasSubstr("the tracker never found the ball"), HasSubstr("Caught: 0")));
}

// The log of two throws. The right camera's fault begins in the first.
std::string log_with(const std::string& fault) {
  const TestDomain domain;
  const std::string manifest = SINEW_SOURCE_DIR "/examples/catch.yaml";
  const Outcome up =
      TestDomain::sinew({"up", manifest, "--virtual-time", "--set", "hall.throws=2", "--set",
                         "hall.resets=true", "--set", "hall.fault=" + fault});
  EXPECT_EQ(up.status, 0) << up.err;
  EXPECT_THAT(up.out, AllOf(HasSubstr("throw 0: missed"), HasSubstr("throw 1: missed"),
                            Not(HasSubstr("touched"))));
  EXPECT_EQ(up.out.find("catching in", up.out.find("throw 0: missed")), std::string::npos)
      << up.out;
  return up.out;
}

TEST(CatchExample, ALostCameraIsNamedAndStopsTheRobot) {
  EXPECT_THAT(log_with("lost"), AllOf(HasSubstr("camera 'right_camera' is lost"),
                                      HasSubstr("braking: a stop was requested: the coordinator")));
}

TEST(CatchExample, AClockThatStepsBackIsNamedAndStopsTheRobot) {
  EXPECT_THAT(log_with("clock"),
              AllOf(HasSubstr("right_camera/circles: the time stamp stepped back"),
                    HasSubstr("braking: a stop was requested: the coordinator")));
}

// The principal point is off by 8 pixels, and the first few circles give that to within 2.
TEST(CatchExample, AWrongCalibrationIsNamedAndMovesNoArm) {
  EXPECT_THAT(log_with("calibration"), AllOf(testing::ContainsRegex("miss each other by [6-9]\\."),
                                             Not(HasSubstr("catching in"))));
}

}  // namespace
}  // namespace sinew::test
