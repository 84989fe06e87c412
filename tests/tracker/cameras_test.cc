// The library on simulated circles.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <ctime>
#include <map>
#include <set>

#include "components/tracker/scan.h"
#include "tests/harness/allocations.h"
#include "tests/harness/process.h"
#include "tests/tracker/figures.h"
#include "tests/tracker/world.h"

namespace sinew::test {
namespace {

using tracker::Ball;
using tracker::Fault;

constexpr World::Settings kFixed{.moves = false};

// What became of some throws, each in a room of its own.
struct Survey {
  struct Errors {
    std::vector<double> across;      // Metres from the predicted path.
    std::vector<double> along;       // Seconds.
    std::vector<double> deviations;  // Squared, of the position at the catch.
  };

  Survey(int throws, bool use_imu, int balls = 1) {
    for (int seed = 1; seed <= throws; ++seed) {
      Rig rig(seed);
      rig.use_imu = use_imu;
      for (int i = 0; i < balls; ++i) rig.world.add_throw(2 + 0.013 * (seed % 3) + 0.05 * i);
      std::vector<std::set<uint64_t>> ids(balls);
      std::set<uint64_t> all;
      rig.run(3.4, [&](double time) {
        for (const Ball& any : rig.tracker.balls()) all.insert(any.id);
        for (int i = 0; i < balls; ++i) {
          const Throw& thrown = rig.world.throws[i];
          const Ball* ball = rig.follower(thrown);
          if (!ball || time < thrown.start()) continue;
          if (ids[i].empty())
            frames_needed.push_back(std::ceil((time - thrown.start()) / kFramePeriod));
          ids[i].insert(ball->id);
          note(rig.tracker, *ball, thrown);
        }
        faults += rig.tracker.fault().has_value();
      });
      for (const std::set<uint64_t>& of_one : ids) whole += of_one.size() == 1;
      flights += all.size();
    }
  }

  void note(const tracker::Tracker& tracker, const Ball& ball, const Throw& thrown) {
    const double to_go = thrown.arrival() - tracker.time();
    const tracker::Prediction predicted = tracker.predict(ball, to_go);
    const Vec3d off = predicted.position - *thrown.position(thrown.arrival());
    const Vec3d v = thrown.velocity(thrown.arrival());
    tracker::Matrix3 covariance;
    for (size_t i = 0; i < 3; ++i) covariance.set_triple(0, predicted.covariance[i], i);
    Errors& errors = by_tenths[std::lround(10 * to_go)];
    errors.across.push_back(norm(cross(off, v)) / norm(v));
    errors.along.push_back(std::abs(dot(off, v)) / dot(v, v));
    errors.deviations.push_back(dot(off, inverse(covariance) * off));
    deviations.push_back(errors.deviations.back());
  }

  void print(const char* title) {
    fmt::print("{}: {} whole of {} flights; frames needed {} (p90 {})\n", title, whole, flights,
               quantile(frames_needed, 0.5), quantile(frames_needed, 0.9));
    for (const auto& [tenths, e] : by_tenths) {
      fmt::print(
          "  {:.1f} s to go: across {:5.1f} mm (p95 {:5.1f}), along {:4.1f} ms (p95 {:4.1f}), "
          "squared deviations {:.1f} (p95 {:.1f})\n",
          tenths / 10.0, 1e3 * quantile(e.across, 0.5), 1e3 * quantile(e.across, 0.95),
          1e3 * quantile(e.along, 0.5), 1e3 * quantile(e.along, 0.95), quantile(e.deviations, 0.5),
          quantile(e.deviations, 0.95));
    }
  }

  std::map<long, Errors> by_tenths;  // Of a second to go.
  std::vector<double> deviations;
  std::vector<double> frames_needed;
  int whole = 0;  // Throws that were exactly one flight.
  int flights = 0;
  int faults = 0;
};

// Chi-squared with three degrees has its median at 2.4, and 99% below 11.3.
void expect_honest(const Survey& survey) {
  EXPECT_LT(quantile(survey.deviations, 0.97), 11.3);
  EXPECT_GT(quantile(survey.deviations, 0.5), 0.5);
}

TEST(Cameras, ThrowsArePredictedInTimeAndTheImuHelps) {
  const int throws = full_run() ? 300 : 10;
  Survey with(throws, true);
  Survey without(throws, false);
  with.print("with the IMU");
  without.print("without");
  EXPECT_GE(with.whole, 0.98 * throws);
  EXPECT_LE(with.flights, 1.02 * throws);
  EXPECT_EQ(with.faults + without.faults, 0);
  EXPECT_LE(quantile(with.frames_needed, 0.5), 4);
  EXPECT_LT(quantile(with.by_tenths[2].across, 0.95), 0.02);
  EXPECT_LT(quantile(with.by_tenths[2].along, 0.9), 0.005);
  EXPECT_GT(quantile(without.by_tenths[2].across, 0.5),
            2 * quantile(with.by_tenths[2].across, 0.5));
  expect_honest(with);
  expect_honest(without);
}

TEST(Cameras, ThreeBallsAtOnceAreThreeFlights) {
  const int throws = full_run() ? 100 : 5;
  Survey survey(throws, true, 3);
  EXPECT_GE(survey.whole, 0.95 * 3 * throws);
  EXPECT_LE(survey.flights, 1.1 * 3 * throws);
  expect_honest(survey);
}

TEST(Cameras, DistractorsAndClutterAreNeverFlights) {
  for (unsigned seed = 0; seed < (full_run() ? 40 : 2); ++seed) {
    Rig rig(seed, {.distractors = 25, .clutter = 25});
    rig.use_imu = seed % 2 == 0;
    rig.run(10, [&](double time) {
      ASSERT_TRUE(rig.tracker.balls().empty()) << "seed " << seed << " at " << time;
      ASSERT_FALSE(rig.tracker.fault()) << "seed " << seed << " at " << time;
    });
  }
}

TEST(Cameras, ACarriedBallIsNoFlight) {
  for (const bool use_imu : {true, false}) {
    Rig rig(3);
    rig.use_imu = use_imu;
    for (double time = 1; time < 4; time += kFramePeriod) {
      for (size_t i = 0; i < 2; ++i) {
        const auto seen = rig.world.project(i, time, {6.5, 1.5 * time - 4, 1.5}, kBallRadius);
        rig.tracker.add_circles(i, time, rig.pose(i, time),
                                {seen ? &*seen : nullptr, seen.has_value()});
      }
      ASSERT_TRUE(rig.tracker.balls().empty()) << time;
      ASSERT_FALSE(rig.tracker.fault()) << time;
    }
  }
}

TEST(Cameras, AFlightEndsWithinThreeFramesOfACatchOrABounce) {
  int judged = 0;
  for (const double kept : {0.0, -0.5}) {
    for (unsigned seed = 1; seed <= 8; ++seed) {
      Rig rig(seed, {.moves = false, .missed = 0});
      Throw& thrown = rig.world.add_throw(1);
      thrown.end_with(kept);
      const auto in_view = [&](size_t camera) {
        return rig.world.project(camera, 0, *thrown.position(thrown.arrival()), 3 * kBallRadius);
      };
      if (!in_view(0) || !in_view(1)) continue;
      ++judged;
      rig.run(thrown.arrival());
      ASSERT_EQ(rig.tracker.balls().size(), 1) << seed;
      rig.run(thrown.arrival() + 0.125);
      EXPECT_TRUE(rig.tracker.balls().empty()) << seed << ' ' << kept;
      rig.run(thrown.arrival() + 0.2);
      if (kept == 0) {
        EXPECT_TRUE(rig.tracker.balls().empty()) << seed;
      } else if (!rig.tracker.balls().empty()) {
        EXPECT_EQ(rig.tracker.balls()[0].id, 2) << seed;
        EXPECT_GT(rig.tracker.balls()[0].flight.velocity.x, 0) << seed;
      }
    }
  }
  EXPECT_GE(judged, 4);
}

TEST(Cameras, AHiddenBallCoastsAndKeepsItsId) {
  Rig rig(2, kFixed);
  const Throw thrown = rig.world.add_throw(1);
  rig.run(1.3);
  rig.world.throws.clear();
  rig.run(1.46);
  ASSERT_EQ(rig.tracker.balls().size(), 1);
  EXPECT_LT(rig.tracker.balls()[0].last_seen, 1.3);
  rig.world.throws = {thrown};
  rig.run(1.6);
  ASSERT_EQ(rig.tracker.balls().size(), 1);
  EXPECT_EQ(rig.tracker.balls()[0].id, 1);
  EXPECT_EQ(rig.tracker.balls()[0].last_seen, rig.tracker.time());
  rig.world.throws.clear();
  rig.run(2.4);
  EXPECT_TRUE(rig.tracker.balls().empty());
}

TEST(Cameras, LateFramesGiveWhatTheyWouldHaveGivenInTime) {
  Rig prompt(4, kFixed);
  Rig late(4, kFixed);
  const Throw& thrown = prompt.world.add_throw(1);
  std::vector<std::vector<circles::Circle>> held;
  const auto add = [](Rig& rig, size_t camera, int frame, const auto& found) {
    const double time = frame * kFramePeriod + 0.011 * camera;
    return rig.tracker.add_circles(camera, time, rig.pose(camera, time), found);
  };
  constexpr int kFrames = 41;
  for (int frame = 0; frame < kFrames + 3; ++frame) {
    if (frame < kFrames) {
      const auto left = prompt.world.circles(0, frame * kFramePeriod);
      held.push_back(prompt.world.circles(1, frame * kFramePeriod + 0.011));
      EXPECT_TRUE(add(prompt, 0, frame, left) && add(prompt, 1, frame, held.back()));
      EXPECT_TRUE(add(late, 0, frame, left));
    }
    EXPECT_TRUE(frame < 3 || add(late, 1, frame - 3, held[frame - 3]));
  }
  ASSERT_TRUE(prompt.follower(thrown) && late.follower(thrown));
  EXPECT_EQ(late.follower(thrown)->id, 1);
  EXPECT_LT(norm(late.follower(thrown)->flight.velocity - prompt.follower(thrown)->flight.velocity),
            1e-9);
  EXPECT_FALSE(add(late, 1, kFrames - 8, held[0]));
}

TEST(Cameras, OneCameraGivesAVaguerFlightAndSaysSo) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    Rig rig(seed, kFixed);
    rig.cameras = 1;
    const Throw& thrown = rig.world.add_throw(1);
    rig.run(thrown.arrival() - 0.2);
    const Ball* ball = rig.follower(thrown);
    ASSERT_TRUE(ball) << seed;
    const double off = ball->flight.position.x - thrown.position(rig.tracker.time())->x;
    EXPECT_LT(std::abs(off), 3 * std::sqrt(ball->covariance[0]));
    EXPECT_GT(std::sqrt(ball->covariance[0]), 0.01);
  }
}

TEST(Cameras, WindowsHoldTheBallInTheNextImage) {
  Rig rig(5);
  const Throw& thrown = rig.world.add_throw(2);
  int held = 0;
  rig.run(thrown.arrival() - 0.1, [&](double time) {
    const double next = time + kFramePeriod;
    if (!rig.follower(thrown)) return;
    const auto truth = rig.world.project(1, next, *thrown.position(next), kBallRadius);
    if (!truth) return;
    const auto windows = rig.tracker.windows(1, next, rig.head.newest_pose(1).value());
    ASSERT_FALSE(windows.empty());
    EXPECT_LT(std::hypot(windows[0].x - truth->x, windows[0].y - truth->y), windows[0].spread);
    EXPECT_LT(windows[0].spread, 60);
    EXPECT_NEAR(windows[0].radius / truth->radius, 1, 0.1);
    ++held;
  });
  EXPECT_GT(held, 8);
}

TEST(Cameras, TheSameFramesGiveTheSameBits) {
  const auto result = [] {
    Rig rig(6);
    rig.world.add_throw(1);
    rig.run(1.6);
    return rig.tracker.balls().size() == 1 ? rig.tracker.balls()[0].covariance
                                           : std::array<double, 100>();
  };
  const auto first = result();
  EXPECT_GT(first[0], 0);
  EXPECT_EQ(first, result());
}

TEST(Cameras, AFloodOfCirclesAllocatesNothing) {
  for (const int clutter : {10, 500}) {
    Rig rig(7, {.clutter = clutter});
    rig.world.add_throw(1);
    rig.world.add_throw(1.1);
    std::vector<double> times;
    for (double time = 0.04; time < 2.5; time += kFramePeriod) {
      for (size_t i = 0; i < 2; ++i) {
        std::vector<circles::Circle> found = rig.world.circles(i, time);
        found[0] = {NAN, 3, 4};
        found[1] = {1e30F, 3, INFINITY};
        const auto before = allocations();
        const tracker::CameraPose pose = rig.pose(i, time);
        const std::clock_t start = std::clock();
        rig.tracker.add_circles(i, time, pose, found);
        rig.tracker.windows(i, time + kFramePeriod, pose);
        const std::clock_t end = std::clock();
        ASSERT_EQ(allocations(), before);
        times.push_back(end - start);
      }
    }
    fmt::print("{} false circles: {} µs an image (at most {})\n", clutter, quantile(times, 0.5),
               quantile(times, 1));
  }
}

TEST(Cameras, LensesAreUndone) {
  tracker::Camera fisheye{{1280, 960}, {480, 480, 640, 480}, true, {-0.03, 0.004}};
  for (const tracker::Camera& camera : {World::camera(), fisheye}) {
    const tracker::Optics optics(camera);
    for (const Vec3d ideal : {Vec3d{0, 0, 0.01}, {0.6, -0.45, 0.02}, {-0.3, 0.1, 0.005}}) {
      EXPECT_LT(norm(optics.to_ideal(optics.to_pixels(ideal).value()).value() - ideal), 1e-6);
    }
  }
  EXPECT_FALSE(tracker::Optics(fisheye).to_ideal({5000, 480, 5}));
  tracker::Tracker tracker;
  EXPECT_THROW(tracker.set_camera(0, {}), std::invalid_argument);
  EXPECT_THROW(tracker.add_circles(0, 0, {}, {}), std::invalid_argument);
  EXPECT_THROW(tracker::Tracker({.radius = NAN}), std::invalid_argument);
}

// ---- Calibration -------------------------------------------------------------------------------

// The fault that stands after two throws.
std::optional<Fault> fault_after_throws(Rig& rig) {
  const double start = rig.frame * kFramePeriod + 1;
  rig.world.add_throw(start);
  rig.world.add_throw(start + 2);
  rig.run(start + 4.2);
  return rig.tracker.fault();
}

TEST(Calibration, RaysThatMissAreMeasuredAndGiveNoFlight) {
  for (const double pixels : {2.0, -6.0, 40.0}) {
    Rig rig(8);
    rig.believed[1] = rig.believed[1] * turn_about({1, 0, 0}, pixels / 1200);
    const std::optional<Fault> fault = fault_after_throws(rig);
    ASSERT_TRUE(fault) << pixels;
    EXPECT_TRUE(fault->kind == Fault::Kind::kRaysMiss && fault->certain) << pixels;
    EXPECT_NEAR(fault->pixels / std::abs(pixels), 1, 0.3);
    const Throw& thrown = rig.world.add_throw(7);
    rig.run(thrown.arrival() - 0.3);
    EXPECT_TRUE(pixels == 2 || rig.tracker.balls().empty()) << pixels;
    rig.believed[1] = World::head_from_camera(1);
    EXPECT_FALSE(fault_after_throws(rig)) << pixels;
  }
}

TEST(Calibration, AWrongBaselineOrTiltDoesNotFitGravity) {
  const std::function<void(Rig&)> mistakes[] = {
      [](Rig& rig) { rig.believed[1].origin.y -= 0.025; },
      [](Rig& rig) { rig.believed[1].origin.y += 0.06; },
      [](Rig& rig) { rig.believed[1] = rig.believed[1] * turn_about({0, 1, 0}, 0.006); },
      [](Rig& rig) {
        for (Transformd& pose : rig.believed) pose = turn_about({1, 0, 0}, 0.15) * pose;
      }};
  for (size_t i = 0; i < std::size(mistakes); ++i) {
    Rig rig(9 + i, kFixed);
    const auto right = rig.believed;
    mistakes[i](rig);
    const std::optional<Fault> fault = fault_after_throws(rig);
    ASSERT_TRUE(fault) << i;
    EXPECT_TRUE(fault->kind == Fault::Kind::kGravity && fault->certain) << i;
    rig.believed = right;
    EXPECT_FALSE(fault_after_throws(rig)) << i;
  }
}

TEST(Calibration, SwappedCamerasGiveNoFlight) {
  Rig rig(10, kFixed);
  std::swap(rig.believed[0], rig.believed[1]);
  rig.world.add_throw(1);
  rig.run(2.3, [&](double time) { ASSERT_TRUE(rig.tracker.balls().empty()) << time; });
  ASSERT_TRUE(rig.tracker.fault());
  EXPECT_EQ(rig.tracker.fault()->kind, Fault::Kind::kOverlooked);
}

// ---- The head ----------------------------------------------------------------------------------

struct PoseErrors {
  PoseErrors(Rig& rig, double from, double to) {
    for (double time = from; time < to; time += 0.0373) {
      const tracker::CameraPose pose = rig.pose(0, time);
      const Transformd truth = rig.world.true_head(time) * World::head_from_camera(0);
      angles.push_back(norm(pose.world_from_camera.z - truth.z));
      shifts.push_back(norm(pose.world_from_camera.origin - truth.origin));
      doubt = pose.doubt.angle;
    }
  }

  std::vector<double> angles;
  std::vector<double> shifts;
  double doubt = 0;
};

TEST(Head, TheImuCancelsShakingAndDoesNotDrift) {
  Rig rig(11);
  const double end = full_run() ? 600 : 30;
  const PoseErrors late(rig, end - 5, end);
  EXPECT_LT(quantile(late.angles, 0.9), 3 * late.doubt);
  EXPECT_LT(late.doubt, 6e-4);
  EXPECT_LT(quantile(late.shifts, 0.9), 1e-3);
  EXPECT_LT(norm(rig.head.gyro_bias() - rig.world.gyro_bias), 5e-4);
  EXPECT_FALSE(rig.head.imu_at_odds());

  rig.use_imu = false;
  const PoseErrors blind(rig, end + 0.1, end + 2);
  EXPECT_GT(quantile(blind.angles, 0.5), 8 * quantile(late.angles, 0.5));
  EXPECT_EQ(blind.doubt, tracker::HeadOptions().shake_angle);
  fmt::print("median errors: {:.3f} and {:.3f} degrees, {:.2f} and {:.2f} mm\n",
             57.3 * quantile(late.angles, 0.5), 57.3 * quantile(blind.angles, 0.5),
             1e3 * quantile(late.shifts, 0.5), 1e3 * quantile(blind.shifts, 0.5));
  rig.use_imu = true;
  EXPECT_LT(quantile(PoseErrors(rig, end + 3, end + 4).angles, 0.9), 1.5e-3);
  EXPECT_FALSE(rig.head.pose(0, end + 5));
  EXPECT_FALSE(rig.head.pose(0, 1));
}

TEST(Head, AnImuWithWrongAxesOrUnitsIsNotUsed) {
  for (const auto& [rate, force] : {std::pair{-1.0, 1.0}, {57.3, 1.0}, {1.0, 1 / 9.81}}) {
    World world(12, {});
    tracker::Head head(1);
    for (int step = 0; step < 1500; ++step) {
      const double time = step * 2e-3;
      const Transformd mount = World::head_at(world.joints(time));
      const World::ImuSample sample = world.imu(time);
      head.add_joints(time, mount, {&mount, 1});
      head.add_imu(time, rate * sample.rate, force * sample.force);
    }
    EXPECT_TRUE(head.imu_at_odds()) << rate << ' ' << force;
    EXPECT_EQ(head.newest_pose(0).value().doubt.angle, tracker::HeadOptions().shake_angle);
  }
}

}  // namespace
}  // namespace sinew::test
