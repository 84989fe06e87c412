// The monitor on rendered frames.
#include <gmock/gmock.h>

#include "components/robot/state_message.h"
#include "components/sim/cell/overhead_camera.h"
#include "components/workcell/monitor.h"
#include "tests/harness/process.h"

namespace sinew::workcell {
namespace {

using cell::OverheadCamera;
using testing::HasSubstr;

class Watching : public testing::Test {
 protected:
  Watching() { robot::place_spheres(model_, positions_, robot_); }

  void render(const cell::Spheres& people) {
    std::vector<uint16_t> counts(frame_.all.size());
    camera_.render(robot_, people, counts);
    std::ranges::transform(counts, frame_.all.begin(), [](uint16_t z) { return 0.001F * z; });
  }
  Verdict judge(double rate = 1) {
    return monitor_->judge(frame_, {positions_, velocities_, rate}, 0.02);
  }
  Verdict look_at(const cell::Spheres& people) {
    render(people);
    return judge();
  }
  static cell::Spheres person(cell::Stance stance) {
    cell::Spheres spheres;
    add_person(stance, 1.8, spheres);
    return spheres;
  }

  const robot::Model model_ = robot::load_model({SINEW_SOURCE_DIR "/examples/robot/solo.urdf"});
  const std::vector<double> positions_{0, 1, 0, 0.9, 0, 1.2, 0};
  std::vector<double> velocities_ = std::vector<double>(7);
  cell::Spheres robot_;
  OverheadCamera camera_{5};
  const Viewpoint view_{OverheadCamera::kLens, OverheadCamera::kPose.as<double>()};
  Depths frame_{view_.lens.size};
  std::optional<Monitor> monitor_{std::in_place, model_, view_, Background::floor(view_),
                                  MonitorOptions{}};
};

TEST_F(Watching, AnEmptyCellHasNoObjectsAndIsBoundedByTheView) {
  for (int i = 0; i < 100; ++i) {
    const Verdict verdict = look_at({});
    ASSERT_TRUE(verdict.fault == nullptr && verdict.objects == 0 && !verdict.collision) << i;
    ASSERT_NEAR(verdict.separation, 2.6, 0.2);
  }
}

TEST_F(Watching, TheSeparationIsNeverMuchMoreThanTheTrueOne) {
  picture::Dice dice(1);
  for (int i = 0; i < 150; ++i) {
    const double angle = dice.angle();
    const double out = dice.between(1.9F, 3);
    const cell::Spheres body =
        person({out * std::cos(angle), out * std::sin(angle), 0, dice.between(0, 1)});
    double truth = INFINITY;
    for (const auto& [centre, radius] : std::span(robot_).subspan(3)) {
      for (const auto& [place, size] : body)
        truth = std::min(truth, norm(place - centre) - radius - size);
    }
    const Verdict verdict = look_at(body);
    ASSERT_GE(verdict.objects, 1);
    ASSERT_LT(verdict.separation, truth + 0.1) << i;
    ASSERT_GT(verdict.separation, truth - 0.7) << i;
  }
}

TEST_F(Watching, HiddenSpaceIsOccupied) {
  // A lamp's distance to the tool is 1.7 m, but it hides a place at the tool's height.
  EXPECT_LT(look_at({{{1.3, 0, 2.9}, 0.15}}).separation, 1.1);
  render({});
  for (int v = 120; v < 135; ++v) std::fill_n(&frame_[{185, v}], 6, 0);
  EXPECT_NEAR(judge().separation, 0.95, 0.15);
}

TEST_F(Watching, TheOverrideKeepsTheFastestPointAtTheAllowedSpeed) {
  const cell::Spheres body = person({2.6, 0});
  for (const double rate : {1.0, 0.1}) {
    velocities_[0] = 1.4 * rate;
    render(body);
    const Verdict verdict = judge(rate);
    EXPECT_GT(verdict.speed, 0.1);
    EXPECT_LT(verdict.speed * 1.4 * 0.78, verdict.allowed_speed);
  }
  velocities_[0] = 0;
  render(body);
  const Verdict paused = judge(0);
  EXPECT_GT(paused.speed, 0);
  EXPECT_LT(paused.speed * 3, paused.allowed_speed);
}

TEST_F(Watching, WorkcellCheckAnObjectThatJoinsTheRobotIsACollision) {
  EXPECT_FALSE(look_at(person({1.4, 0, 0, 1})).collision);
  EXPECT_TRUE(look_at(person({0.5, 0, 0, 1})).collision);
  look_at({});
  // One that first appears attached, and one above the arm.
  EXPECT_TRUE(look_at(person({0.5, 0.1, 0, 1})).collision);
  look_at({});
  EXPECT_FALSE(look_at({}).collision);
  EXPECT_TRUE(look_at({{{0.4, 0, 1.9}, 0.08}}).collision);
}

TEST_F(Watching, AMovedCameraIsAFault) {
  for (robot::Sphere& sphere : robot_) sphere.centre.y += 0.2;
  EXPECT_THAT(look_at({}).fault, HasSubstr("the camera has moved"));
}

TEST_F(Watching, ALearnedBackgroundHidesFurnitureAndIsStoredWhole) {
  const cell::Spheres barrel{{{-1.3, 0.4, 0.4}, 0.45}};
  EXPECT_EQ(look_at(barrel).speed, 0);
  BackgroundRecorder recorder(frame_.size());
  for (int i = 0; i < 50; ++i) {
    look_at(barrel);
    recorder.add(frame_, monitor_->robot());
  }
  const test::TempFolder folder;
  const std::string path = folder.path() / "cell.background";
  recorder.finish(Background::floor(view_), 0.2F).save(path);
  monitor_.emplace(model_, view_, Background::load(path), MonitorOptions{});
  cell::Spheres both = person({2.5, 0});
  both.push_back(barrel[0]);
  EXPECT_NEAR(look_at(both).separation, 1.5, 0.2);

  const std::string whole = test::read_file(path);
  for (const size_t at : {size_t{0}, size_t{8}, size_t{12}, size_t{20}, whole.size() - 3}) {
    std::string bytes = whole;
    bytes[at] ^= 1;
    EXPECT_THROW(Background::load(folder.write("bad", bytes)), std::runtime_error) << at;
  }
  EXPECT_THROW(Background::load(folder.write("bad", whole.substr(0, 1000))), std::runtime_error);
}

}  // namespace
}  // namespace sinew::workcell
