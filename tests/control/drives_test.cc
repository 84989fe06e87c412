// The failsafe, and MuJoCo's plant in each mode.
#include <gmock/gmock.h>
#include <sinew/robot/kinematics.h>

#include "components/control/postures.h"
#include "tests/control/rig.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using control::DriveState;
using control::Mode;
using control::Target;
using testing::HasSubstr;

// Drives that do as they are told, at first at 1 rad/s.
class FailsafeTest : public testing::Test {
 protected:
  FailsafeTest() {
    cycle();
    for (int ms = 0; ms <= 100; ++ms) {
      command({5e-6 * ms * ms, 0.01 * ms});
      cycle();
    }
  }

  void command(const Target& target) { failsafe_.command(now_, Mode::kImpedance, {&target, 1}); }
  void cycle(int cycles = 1) {
    for (int i = 0; i < cycles; ++i) {
      target_ = failsafe_.update(now_ += 1ms, {&reading_, 1})[0];
      ASSERT_TRUE(std::isfinite(target_.effort_at(reading_, HUGE_VAL) + target_.acceleration));
      reading_ = {target_.position, target_.velocity};
    }
  }

  control::Failsafe failsafe_{lever(), {}};
  control::Instant now_;
  control::Reading reading_;
  Target target_;
};

TEST_F(FailsafeTest, ItCoastsThenBrakesThenHalts) {
  cycle(9);
  EXPECT_EQ(target_.velocity, 1);
  cycle(50);
  EXPECT_NEAR(target_.velocity, 0.5, 1e-9);
  EXPECT_EQ(failsafe_.mode(), Mode::kPosition);
  EXPECT_EQ(failsafe_.state(), DriveState::kFollowing);
  cycle(60);
  EXPECT_EQ(failsafe_.reason().text(), "no command for 100 ms");
  EXPECT_NEAR(target_.position, 0.05 + 0.01 + 0.05, 1e-9);

  for (const Target& unfit : {Target{0.11, 1}, Target{0.15}}) command(unfit);
  EXPECT_EQ(failsafe_.state(), DriveState::kHalted);
  command({0.11});
  EXPECT_EQ(failsafe_.state(), DriveState::kFollowing);
}

TEST_F(FailsafeTest, NoBadNumberGetsThrough) {
  for (const auto member : {&Target::position, &Target::velocity, &Target::acceleration,
                            &Target::effort, &Target::stiffness, &Target::damping}) {
    for (const double bad : Numbers{NAN, -HUGE_VAL, 1e300}) {
      Target target{reading_.position};
      target.*member = bad;
      command(target);
      EXPECT_THAT(failsafe_.reason().c_str(), HasSubstr("for joint 'lever'"));
      cycle(101);
      EXPECT_NEAR(target_.position, 0.101, 1e-9);
      command({reading_.position});
      ASSERT_EQ(failsafe_.state(), DriveState::kFollowing);
    }
  }
}

TEST_F(FailsafeTest, AJumpHaltsItAndExcessIsCut) {
  command({0.051, 9, 99, 999});
  cycle();
  EXPECT_EQ((Numbers{target_.velocity, target_.acceleration, target_.effort}),
            (Numbers{2, 10, 50}));
  command({0.5});
  EXPECT_THAT(failsafe_.reason().c_str(), HasSubstr("jump by 0.447"));
}

Vec3d hand_at(const Numbers& configuration) {
  std::vector<Transformd> poses(duo().links.size());
  robot::link_poses(duo(), configuration, poses);
  return poses[duo().link_index("left_catch")].origin;
}

Numbers measured(const Rig& rig) {
  Numbers positions(rig.readings.size());
  std::ranges::transform(rig.readings, positions.begin(), &control::Reading::position);
  return positions;
}

TEST(Plant, TheHandKeepsToFastMovesInEachMode) {
  for (const auto& [mode, bound] :
       {std::pair(Mode::kPosition, 0.001), {Mode::kVelocity, 0.002}, {Mode::kImpedance, 0.01}}) {
    std::mt19937 random(1);
    Rig rig(duo(), {.mode = mode}, true);
    double worst = 0;
    for (int move = 0; move < (full_run() ? 100 : 6); ++move) {
      rig.send(dash(duo(), rig.setpoints(), random_pose(duo(), random)));
      for (int cycle = 0; cycle < 300; ++cycle) {
        rig.cycle();
        if (cycle % 3 == 0)
          worst = std::max(worst, norm(hand_at(measured(rig)) - hand_at(rig.positions())));
      }
    }
    RecordProperty(fmt::format("worst_mm_in_mode_{}", static_cast<int>(mode)),
                   fmt::format("{:.2f}", worst * 1e3));
    EXPECT_EQ(rig.phase(), control::Phase::kMoving) << rig.reason();
    EXPECT_LT(worst, bound);
  }
}

TEST(Plant, AnImpedanceYieldsByItsStiffnessAndCarriesItsWeight) {
  Rig rig(duo(), {.mode = Mode::kImpedance, .max_error = 0.5}, true);
  EXPECT_THROW(rig.controller.law().set_impedance({{1, 2}, {}}), std::invalid_argument);
  const size_t elbow = duo().joint_index("left_4");
  Numbers stiffness(duo().joints.size(), 200);
  stiffness[0] = stiffness[1] = 5000;
  stiffness[2] = stiffness[3] = stiffness[11] = stiffness[19] = 20;
  stiffness[elbow] = 50;
  rig.controller.law().set_impedance({stiffness, {}});
  Numbers expected = measured(rig);
  expected[elbow] += 10.0 / 50;
  rig.plant->push(elbow, 10);
  rig.run(4000);
  EXPECT_THAT(measured(rig), testing::Pointwise(testing::DoubleNear(0.002), expected));
}

TEST(Plant, ADriveThatIsOverpoweredStopsTheRobot) {
  Rig rig(duo(), {}, true);
  const size_t wrist = duo().joint_index("left_6");
  rig.plant->push(wrist, 60);
  rig.run(20);
  EXPECT_EQ(rig.readings[wrist].effort, -duo().joints[wrist].max_effort);
  rig.run(100);
  EXPECT_THAT(rig.reason(), HasSubstr("'left_6' is"));
}

// The second slide mimics the first at twice its way, so the first's drive carries 1 + 2 x 3 kg.
TEST(Plant, AJointThatMimicsLoadsTheDriveThatLeadsIt) {
  const TempFolder folder;
  const auto slide = [](const char* name, int mass, const char* more) {
    return fmt::format(
        R"(<link name="{0}"><inertial><mass value="{1}"/>
           <inertia ixx="0" iyy="0" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
           <joint name="{0}" type="prismatic"><parent link="base"/><child link="{0}"/>
           <axis xyz="0 0 1"/><limit lower="-1" upper="1" effort="200" velocity="1"/>{2}</joint>)",
        name, mass, more);
  };
  const robot::Model model = robot::load_model({folder.write(
      "r.urdf", R"(<robot name="r"><link name="base"/>)" + slide("a", 1, "") +
                    slide("b", 3, R"(<mimic joint="a" multiplier="2" offset="0.1"/>)") +
                    "</robot>")});
  Rig rig(model, {}, true);
  rig.send(line(model, {0}, rig.positions(), {0.2}));
  rig.settle();
  rig.run(100);
  EXPECT_NEAR(rig.readings[0].position, 0.2, 1e-5);
  EXPECT_NEAR(rig.readings[0].effort, 7 * 9.81, 0.01);
}

TEST(Plant, ItMovesEachRealRobot) {
  const char* data = std::getenv("SINEW_DATA");
  const std::filesystem::path folder = std::string(data != nullptr ? data : "") + "/robots";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "SINEW_DATA has no robots";
  for (const auto& file : std::filesystem::recursive_directory_iterator(folder)) {
    if (file.path().extension() != ".urdf") continue;
    SCOPED_TRACE(file.path());
    // Gently, since Justin's fingers have far too much inertia for their efforts.
    const robot::Model model =
        robot::load_model({.urdf = file.path(), .default_acceleration = 0.1, .geometry = false});
    std::mt19937 random(1);
    Rig rig(model, {}, true);
    rig.send(dash(model, rig.setpoints(), random_pose(model, random)));
    rig.run(400);
    EXPECT_EQ(rig.phase(), control::Phase::kMoving) << rig.reason() << rig.refusal();
    EXPECT_THAT(measured(rig), testing::Pointwise(testing::DoubleNear(5e-4), rig.positions()));
  }
}

TEST(Plant, ItStartsWhereItIsTold) {
  std::vector<control::Reading> readings(duo().joints.size());
  plant::Plant({"head_pan=+0.25"}).open(duo(), readings);
  EXPECT_EQ(readings[2].position, 0.25);
  EXPECT_NE(readings[duo().joint_index("left_4")].position, 0);
  for (const auto& [word, cause] : {std::pair("raedy", "did you mean 'ready'"),
                                    {"head_pn=0", "head_pan"},
                                    {"head_pan=", "must be a number"},
                                    {"head_pan=1,5", "must be a number"},
                                    {"head_pan=nan", "must be a number"},
                                    {"head_pan=90", "and not to 90"}}) {
    EXPECT_THAT([word] { control::parse_positions(duo(), {word}); },
                testing::ThrowsMessage<std::invalid_argument>(HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace sinew::test
