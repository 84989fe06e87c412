// sinew-tracker in virtual time, against a script that stands for the cameras and the robot.
#include <gmock/gmock.h>
#include <sinew/msg/ball.capnp.h>
#include <sinew/msg/imu.capnp.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/msg/point_cloud.capnp.h>

#include <fstream>

#include "components/camera/messages.h"
#include "tests/component/stage.h"
#include "tests/tracker/world.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

constexpr const char* kSides[] = {"left", "right"};
constexpr double kFirstThrow = 2.5;  // The clock starts at 1.
constexpr double kSecondThrow = 4.5;

double on_clock(Time time) {
  return std::chrono::duration<double>(time.time_since_epoch()).count();
}
Vec3d from_message(msg::Vector3::Reader v) { return {v.getX(), v.getY(), v.getZ()}; }
void to_message(msg::Vector3::Builder to, Vec3d v) {
  to.setX(v.x);
  to.setY(v.y);
  to.setZ(v.z);
}

// What goes wrong, and from when to when.
struct Mishap {
  enum Kind { kNone, kRightSilent, kRightStampsBack, kRightCentreOff, kImuSilent, kJointsSilent };

  Kind kind = kNone;
  double from = 0;
  double to = 4;

  bool at(Kind asked, double time) const { return kind == asked && time >= from && time < to; }
};

// One packet of ball/flights.
struct Heard {
  double time = 0;
  double origin = 0;
  size_t flights = 0;
  double error = 0;  // Of the worst flight, 0.2 s ahead or at the ball's arrival.
  size_t windows = 0;
};

class Sensors {
 public:
  Sensors(Component& c, const Mishap& mishap, const std::string& minutes)
      : c_(c), mishap_(mishap), minutes_(minutes, std::ios::binary) {
    world_.add_throw(kFirstThrow);
    world_.add_throw(kSecondThrow);
    for (const std::string side : kSides) {
      infos_.push_back(c.output<msg::CameraInfo>(side + "/info", camera::kInfoPort));
      circles_.push_back(c.output<msg::Circles>(side + "/circles", {.max_size = 4096}));
    }
    c.on_start([this] { put_infos(); });
    c.every(4ms, [this] { put_motion(); });
    c.every(40ms, [this] { put_sights(c_.now() - 39ms); });
    c.input<msg::SearchWindows>("left/windows", [this](msg::SearchWindows::Reader windows) {
      windows_ = windows.getWindows().size();
    });
    c.input<msg::BallFlights>("ball/flights", [this](Packet<msg::BallFlights>& p) { hear(p); });
  }

 private:
  void put_infos() {
    const tracker::Camera lens = World::camera();
    for (size_t i = 0; i < 2; ++i) {
      auto info = infos_[i].loan();
      info->setFrame(kSides[i]);
      info->setWidth(lens.size.width);
      info->setHeight(lens.size.height);
      info->setFx(lens.intrinsics.fx);
      info->setFy(lens.intrinsics.fy);
      info->setCx(lens.intrinsics.cx);
      info->setCy(lens.intrinsics.cy + (i == 1 && mishap_.kind == Mishap::kRightCentreOff ? 8 : 0));
      info->setDistortionModel(msg::CameraInfo::DistortionModel::RADIAL_TANGENTIAL);
      info->setDistortion(kj::arrayPtr(lens.distortion.data(), 5));
      infos_[i].put(std::move(info));
    }
  }

  void put_motion() {
    const double now = on_clock(c_.now());
    if (!mishap_.at(Mishap::kJointsSilent, now)) {
      const World::Joints joints = world_.joints(now);
      auto state = states_.loan();
      state->setNames({"head_joint", "torso_joint", "neck_joint"});
      state->setPositions({joints[2], joints[0], joints[1]});
      states_.put(std::move(state));
    }
    if (!mishap_.at(Mishap::kImuSilent, now)) {
      const World::ImuSample sample = world_.imu(now);
      auto imu = imu_.loan();
      to_message(imu->initAngularVelocity(), sample.rate);
      to_message(imu->initLinearAcceleration(), sample.force);
      imu_.put(std::move(imu));
    }
  }

  void put_sights(Time exposure) {
    const double time = on_clock(exposure);
    for (size_t i = 0; i < 2; ++i) {
      if (i == 1 && mishap_.at(Mishap::kRightSilent, time)) continue;
      const std::vector<circles::Circle> found = world_.circles(i, time);
      auto out = circles_[i].loan();
      out.set_origin(exposure -
                     (i == 1 && mishap_.at(Mishap::kRightStampsBack, time) ? 100ms : 0s));
      auto list = out->initCircles(found.size());
      for (size_t k = 0; k < found.size(); ++k) {
        list[k].setX(found[k].x);
        list[k].setY(found[k].y);
        list[k].setRadius(found[k].radius);
      }
      circles_[i].put(std::move(out));
    }
    std::vector<Vec3> markers{{1, 2, 0}};
    for (const Throw& ball : world_.throws) {
      if (const auto centre = ball.position(time)) markers.push_back(centre->as<float>());
    }
    auto cloud = markers_.loan();
    cloud.set_origin(exposure);
    cloud->setPoints(kj::arrayPtr(markers.data(), markers.size()).asBytes());
    markers_.put(std::move(cloud));
  }

  void hear(Packet<msg::BallFlights>& packet) {
    Heard heard{on_clock(c_.now()), on_clock(packet.origin_time()), packet->getFlights().size()};
    heard.windows = windows_;
    const Throw& ball = world_.throws[heard.origin < kSecondThrow ? 0 : 1];
    const double then = std::min(heard.origin + 0.2, ball.arrival());
    for (const auto told : packet->getFlights()) {
      const Flight flight{from_message(told.getPosition()), from_message(told.getVelocity()),
                          from_message(packet->getGravity()) + from_message(told.getLift()),
                          told.getDrag()};
      const Vec3d off = flight.after(then - heard.origin).position - ball.position(then).value();
      heard.error = std::max(heard.error, norm(off));
    }
    minutes_.write(reinterpret_cast<const char*>(&heard), sizeof heard).flush();
  }

  Component& c_;
  Mishap mishap_;
  std::ofstream minutes_;
  World world_{5, {}};
  size_t windows_ = 0;
  std::vector<Output<msg::CameraInfo>> infos_;
  std::vector<Output<msg::Circles>> circles_;
  Output<msg::JointState> states_ = c_.output<msg::JointState>("robot/state");
  Output<msg::Imu> imu_ = c_.output<msg::Imu>("head/imu");
  Output<msg::PointCloud> markers_ = c_.output<msg::PointCloud>("markers", {.max_size = 1024});
};

// Two throws, of which the second comes after any mishap.
struct Session {
  explicit Session(const Mishap& mishap, bool by_markers = false) {
    Stage stage(Timing::kVirtual);
    const TempFolder& folder = stage.domain().folder();
    const std::string minutes = folder.path() / "minutes";
    Casting casting{.link = {{{"cameras", "left,right"},
                              {"urdf", folder.write("post.urdf", World::urdf())},
                              {"imu_frame", "head"}}}};
    if (by_markers) casting = {.link = {{{"points", "markers"}}}};
    Actor& tracker = stage.add_program("sinew-tracker", casting);
    stage.add("script", [&](Component& c) {
      const Sensors sensors(c, mishap, minutes);
      return c.run();
    });
    EXPECT_TRUE(stage.play(5500ms)) << stage.logs();
    log = tracker.log();
    bytes = read_file(minutes);
    heard.resize(bytes.size() / sizeof(Heard));
    std::ranges::copy(bytes, reinterpret_cast<char*>(heard.data()));
  }

  // The packets of that span that had a flight.
  std::vector<Heard> flying(double from, double to) const {
    std::vector<Heard> some = heard;
    std::erase_if(some, [&](Heard h) { return h.time < from || h.time > to || h.flights == 0; });
    return some;
  }

  void expect_followed(double start, double tolerance = 0.02) const {
    const std::vector<Heard> some = flying(start + 0.4, start + 0.7);
    ASSERT_GE(some.size(), 7) << log;
    EXPECT_LE(some.size(), 8);
    EXPECT_EQ(some.back().flights, 1);
    EXPECT_LT(std::ranges::min(some, {}, &Heard::error).error, tolerance);
    EXPECT_NEAR(some.back().time - some.back().origin, 0.039, 1e-6);
  }

  // The first flight is followed up to the mishap, never leaps, and is withdrawn soon after it.
  void expect_withdrawn(double mishap) const {
    const std::vector<Heard> some = flying(mishap, Mishap().to);
    ASSERT_FALSE(some.empty());
    EXPECT_LT(some.back().time, mishap + 0.25);
    for (const Heard& h : some) EXPECT_LT(h.error, 0.15) << h.time;
    const auto next = std::ranges::upper_bound(heard, some.back().time, {}, &Heard::time);
    ASSERT_NE(next, heard.end());
    EXPECT_LT(next->time, mishap + 0.3);
    expect_followed(kSecondThrow);
  }

  std::string log;
  std::string bytes;
  std::vector<Heard> heard;
};

TEST(TrackerProgram, FollowsThrowsFromAShakingHeadAndRepeatsItself) {
  const Session session({});
  session.expect_followed(kFirstThrow);
  session.expect_followed(kSecondThrow);
  EXPECT_TRUE(session.flying(0, kFirstThrow).empty());
  EXPECT_TRUE(session.flying(6.45, 7).empty());
  for (const Heard& h : session.flying(kFirstThrow + 0.4, kFirstThrow + 0.6))
    EXPECT_GE(h.windows, 1);
  EXPECT_EQ(session.log, "");
  EXPECT_TRUE(Session({}).bytes == session.bytes);
}

TEST(TrackerProgram, FollowsMarkers) {
  const Session session({}, true);
  session.expect_followed(kFirstThrow, 0.01);
  EXPECT_EQ(session.log, "");
}

TEST(TrackerProgram, ALostCameraIsNamedAndEndsTheFlights) {
  const Session session({Mishap::kRightSilent, 2.85});
  session.expect_withdrawn(2.85);
  EXPECT_THAT(session.log, HasSubstr("camera 'right' is lost: nothing on right/circles for 200"));
  EXPECT_THAT(session.log, HasSubstr("camera 'right' is back"));
}

TEST(TrackerProgram, StampsThatStepBackAreNamedAndNotUsed) {
  const Session session({Mishap::kRightStampsBack, 2.85});
  session.expect_withdrawn(2.85);
  EXPECT_THAT(session.log, HasSubstr("right/circles: the time stamp stepped back by 60"));
  EXPECT_THAT(session.log, HasSubstr("right again, after 28 left out"));
}

TEST(TrackerProgram, AWrongCalibrationIsNamedAndGivesNoFlight) {
  const Session session({Mishap::kRightCentreOff});
  EXPECT_GT(session.heard.size(), 100);
  EXPECT_TRUE(session.flying(0, 7).empty());
  EXPECT_THAT(session.log, testing::ContainsRegex(
                               "wrong calibration, so no flights are published: the rays of camera "
                               "'left' and camera 'right' to a ball miss each other by [78]"));
}

TEST(TrackerProgram, LostJointsEndTheFlights) {
  const Session session({Mishap::kJointsSilent, 2.85, 3.5});
  session.expect_withdrawn(2.85);
  EXPECT_THAT(session.log, HasSubstr("robot/state is lost"));
}

TEST(TrackerProgram, ALostImuLeavesVaguerFlights) {
  const Session session({Mishap::kImuSilent, 2, 3.5});
  session.expect_followed(kFirstThrow, 0.05);
  session.expect_followed(kSecondThrow);
  EXPECT_THAT(session.log, HasSubstr("the IMU is lost"));
  EXPECT_THAT(session.log, HasSubstr("the IMU is back"));
}

}  // namespace
}  // namespace sinew::test
