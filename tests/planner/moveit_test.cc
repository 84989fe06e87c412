// `sinew plan`, with MoveIt's files.
#include <gmock/gmock.h>

#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

const std::string kExamples = SINEW_SOURCE_DIR "/examples/robot/";

class PlanCommand : public testing::Test {
 protected:
  Outcome plan() const {
    return TestDomain::sinew({"plan", "--urdf", kExamples + "duo.urdf", "--srdf",
                              kExamples + "duo.srdf", "--scene",
                              folder_.write("scene.yaml", scene_), "--request",
                              folder_.write("request.yaml", request_)});
  }

  // Plans once with one piece of a file replaced.
  std::string error_with(std::string& file, const std::string& from, const std::string& to) {
    const std::string before = file;
    file.replace(file.find(from), from.size(), to);
    const Outcome outcome = plan();
    file = before;
    EXPECT_EQ(outcome.status, 1);
    return outcome.err;
  }

  TempFolder folder_;
  std::string scene_ = read_file(kExamples + "scene.yaml");
  std::string request_ = read_file(kExamples + "request.yaml");
};

TEST_F(PlanCommand, GoesRoundTheExampleHoweverItWasSaved) {
  const auto path = [&] {
    const Outcome outcome = plan();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out.substr(0, outcome.out.find("planned in"));
  };
  const std::string plain = path();
  EXPECT_THAT(plain, AllOf(HasSubstr("left_7"), testing::Not(HasSubstr("\n2 points"))));
  for (std::string* file : {&scene_, &request_}) {
    std::string wide = "\xFF\xFE";
    for (const char c : *file)
      wide += c == '\n' ? std::string("\r\0\n\0", 4) : std::string{c, '\0'};
    *file = wide;
  }
  EXPECT_EQ(path(), plain);
}

TEST_F(PlanCommand, NamesThePlaceOfWhatItCannotHonour) {
  EXPECT_THAT(error_with(scene_, "type: sphere", "type: cone"),
              AllOf(HasSubstr("scene.yaml:"), HasSubstr("a cone is not supported")));
  EXPECT_THAT(error_with(scene_, "dimensions: [0.1]", "dimensions: [0.1, 2]"),
              HasSubstr("expected [radius]"));
  EXPECT_THAT(error_with(scene_, "id: ball", "id: ball\n      meshes: [{}]"),
              HasSubstr("'ball' has a mesh"));
  EXPECT_THAT(error_with(scene_, "world:", "wrold:"), HasSubstr("world"));
  EXPECT_THAT(error_with(request_, "joint_name: left_1", "joint_name: lfet_1"),
              AllOf(HasSubstr("request.yaml:"), HasSubstr("left_1")));
  EXPECT_THAT(error_with(request_, "group_name: left_arm", "group_name: head"),
              HasSubstr("is not in the group 'head'"));
  EXPECT_THAT(error_with(scene_, "dimensions: [0.1]", "dimensions: [0.7]"),
              AllOf(HasSubstr("at the start, the link"), HasSubstr("the obstacle 'ball'")));
}

}  // namespace
}  // namespace sinew::test
