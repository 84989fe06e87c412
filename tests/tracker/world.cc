#include "tests/tracker/world.h"

#include <fmt/core.h>

#include <numbers>

#include "components/camera/calibration/calibration.h"
#include "components/tracker/pose_history.h"

namespace sinew::test {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr Vec3d kGravity{0, 0, -9.81};
constexpr double kWindUp = 0.15;
constexpr double kHeld = 0.3;

double uniform(std::mt19937& random, double low, double high) {
  return std::uniform_real_distribution(low, high)(random);
}

Transformd shift_by(Vec3d origin) { return {.origin = origin}; }

}  // namespace

Transformd turn_about(Vec3d axis, double angle) { return tracker::rotation_by(angle * axis); }

Throw::Throw(std::mt19937& random, double start) : start_(start) {
  const auto any = [&](double low, double high) { return uniform(random, low, high); };
  const int steps = static_cast<int>(any(700, 1200));
  const double span = steps * 1e-3;
  arrival_ = start + span;
  const double drag = any(0.01, 0.04);
  const Vec3d spin{any(-0.04, 0.04), any(-0.04, 0.04), any(-0.04, 0.04)};
  const Vec3d from{any(4, 7), any(-1, 1), any(0.8, 1.4)};
  const Vec3d to{any(0.6, 0.9), any(-0.4, 0.4), any(1.2, 1.6)};
  Vec3d launch = 1 / span * (to - from) - span / 2 * kGravity;
  for (int aim = 0; aim < 2; ++aim) {
    launch = launch + 1 / span * (to - Flight{from, launch, kGravity, drag}.after(span).position);
  }
  Flight flight{from, launch, kGravity, drag};
  for (int step = 0; step <= steps + 2; ++step) {
    path_.push_back(flight.position);
    flight.gravity = kGravity + cross(spin, flight.velocity);
    flight = flight.after(1e-3);
  }
}

Vec3d Throw::velocity(double time) const {
  const auto step = static_cast<size_t>(1e3 * (std::clamp(time, start_, arrival_) - start_));
  return 1e3 * (path_[step + 1] - path_[step]);
}

std::optional<Vec3d> Throw::position(double time) const {
  if (time < start_ - kWindUp - kHeld || time > arrival_ + (kept_ ? 1 : 0)) return {};
  if (time < start_) {
    const double t = std::max(time - start_, -kWindUp);
    return path_[0] + (t + t * t / (2 * kWindUp)) * velocity(start_);
  }
  if (time > arrival_) {
    const double t = time - arrival_;
    return *position(arrival_) + *kept_ * t * velocity(time) +
           (*kept_ == 0 ? 0 : t * t / 2) * kGravity;
  }
  const auto step = static_cast<size_t>(1e3 * (time - start_));
  return path_[step] + (time - start_ - step * 1e-3) * velocity(time);
}

World::World(unsigned seed, const Settings& settings) : random_(seed), settings_(settings) {
  const auto any = [&](double low, double high) { return uniform(random_, low, high); };
  for (int i = 0; i < settings.distractors; ++i) {
    const double x = any(2.5, 9);
    distractors_.push_back(
        {{x, x * any(-0.5, 0.5), any(0.2, 3)}, i % 2 ? kBallRadius : any(0.03, 0.15)});
  }
  for (double& phase : phases_) phase = any(0, kTurn);
  for (double& rate : rates_) rate = kTurn * any(5, 10);
  gyro_bias = noise3(0.01);
  force_bias_ = noise3(0.1);
}

tracker::Camera World::camera() {
  return {{1616, 1220}, {1200, 1203, 811, 604}, false, {-0.18, 0.06, 4e-4, -3e-4}};
}

Transformd World::head_from_camera(size_t camera) {
  return {{0, -1, 0}, {0, 0, -1}, {1, 0, 0}, {0.1, camera == 0 ? 0.1 : -0.1, 0.1}};
}

std::string World::urdf() {
  std::string text = "<robot name='post'><link name='base'/>";
  const auto add = [&](const char* parent, const char* link, const char* origin, const char* axis) {
    text += fmt::format(
        "<link name='{1}'/><joint name='{1}_joint' type='{2}'><parent link='{0}'/><child "
        "link='{1}'/>"
        "<origin {3}/><axis xyz='{4}'/><limit lower='-2' upper='2' velocity='5' "
        "effort='9'/></joint>",
        parent, link, axis ? "revolute" : "fixed", origin, axis ? axis : "1 0 0");
  };
  add("base", "torso", "xyz='0 0 0.8'", "0 1 0");
  add("torso", "neck", "xyz='0 0 0.7'", "0 0 1");
  add("neck", "head", "xyz='0 0 0'", "0 1 0");
  add("head", "left", "xyz='0.1 0.1 0.1' rpy='-1.570796327 0 -1.570796327'", nullptr);
  add("head", "right", "xyz='0.1 -0.1 0.1' rpy='-1.570796327 0 -1.570796327'", nullptr);
  return text + "</robot>";
}

Transformd World::head_at(const Joints& joints) {
  return shift_by({0, 0, 0.8}) * turn_about({0, 1, 0}, joints[0]) * shift_by({0, 0, 0.7}) *
         turn_about({0, 0, 1}, joints[1]) * turn_about({0, 1, 0}, joints[2]);
}

World::Joints World::joints(double time) const {
  if (!settings_.moves) return {0, 0, -0.15};
  const double lean = 0.1 * std::sin(3 * time + phases_[6]);
  return {lean, 0.2 * std::sin(4 * time + phases_[7]),
          -0.15 - lean + 0.08 * std::sin(5 * time + phases_[8])};
}

Transformd World::true_head(double time) const {
  if (!settings_.moves) return head_at(joints(time));
  const auto wave = [&](size_t i) { return std::sin(rates_[i] * time + phases_[i]); };
  Transformd bend =
      tracker::rotation_by(kTurn / 720 * Vec3d{0.5 * wave(0), wave(1), 0.7 * wave(2)});
  bend.origin = 0.003 * Vec3d{wave(3), wave(4), 0.5 * wave(5)};
  return head_at(joints(time)) * bend;
}

// A gyro with 0.01 °/s of noise in a band of 1 Hz, sampled at 500 Hz, whose scale is 0.3% off.
World::ImuSample World::imu(double time) {
  constexpr double kStep = 2e-4;
  const Transformd before = true_head(time - kStep);
  const Transformd now = true_head(time);
  const Transformd after = true_head(time + kStep);
  const Vec3d rate = 1.003 / (2 * kStep) * tracker::turn_of(before.inverse() * after);
  const Vec3d acceleration =
      1 / (kStep * kStep) * (before.origin + after.origin - 2.0 * now.origin);
  return {rate + gyro_bias + noise3(0.004),
          now.inverse().rotate(acceleration - kGravity) + force_bias_ + noise3(0.05)};
}

// From points of the sphere's rim, and so not by the tracker's formula.
std::optional<circles::Circle> World::project(size_t index, double time, Vec3d centre,
                                              double radius) const {
  const Vec3d c = (true_head(time) * head_from_camera(index)).inverse()(centre);
  if (c.z < 0.25 || std::hypot(c.x, c.y) > c.z) return {};
  const tracker::Camera lens = camera();
  const double share = 1 - radius * radius / dot(c, c);
  const Vec3d u = 1 / norm(cross(c, {0, 1, 0})) * cross(c, {0, 1, 0});
  const Vec3d v = 1 / norm(c) * cross(c, u);
  const auto rim = [&](Vec3d side) {
    const Vec3d p = share * c + radius * std::sqrt(share) * side;
    const auto [x, y] = camera::Lens{.coefficients = lens.distortion}.distort(p.x / p.z, p.y / p.z);
    return Vec3d{lens.intrinsics.fx * x + lens.intrinsics.cx,
                 lens.intrinsics.fy * y + lens.intrinsics.cy, 0};
  };
  const Vec3d p[] = {rim(u), rim(v), rim(-1.0 * u), rim(-1.0 * v)};
  // The mean of a perspective circle's points lies halfway to the ellipse's centre.
  const Vec3d mean = 0.25 * (p[0] + p[1] + p[2] + p[3]);
  const Vec3 at = (2.0 * mean - rim({})).as<float>();
  const auto size = static_cast<float>(std::sqrt(norm(cross(p[0] - p[2], p[1] - p[3]))) / 2);
  if (at.x < size || at.y < size || at.x + size > lens.size.width || at.y + size > lens.size.height)
    return {};
  return circles::Circle{at.x, at.y, size, 0.8F};
}

std::vector<circles::Circle> World::circles(size_t index, double time) {
  const auto any = [&](double low, double high) {
    return static_cast<float>(uniform(random_, low, high));
  };
  std::vector<circles::Circle> found;
  const auto see = [&](Vec3d centre, double radius, double missed) {
    std::optional<circles::Circle> circle = project(index, time, centre, radius);
    if (!circle || any(0, 1) < missed) return;
    const double deviation = std::hypot(0.2, 0.01 * circle->radius);
    circle->x += noise(deviation);
    circle->y += noise(deviation);
    circle->radius = 1.03 * circle->radius + noise(1.5 * deviation);
    found.push_back(*circle);
  };
  for (const Throw& ball : throws) {
    if (const std::optional<Vec3d> centre = ball.position(time))
      see(*centre, kBallRadius, settings_.missed);
  }
  for (const auto& [centre, radius] : distractors_) see(centre, radius, 0.25);
  for (int i = 0; i < settings_.clutter; ++i) {
    found.push_back({any(20, 1596), any(20, 1200), std::exp(any(1.4, 3.7)), 0.4F});
  }
  std::ranges::shuffle(found, random_);
  return found;
}

Rig::Rig(unsigned seed, const World::Settings& settings)
    : world(seed, settings), moves(settings.moves) {
  for (size_t i = 0; i < 2; ++i) tracker.set_camera(i, World::camera());
}

tracker::CameraPose Rig::pose(size_t camera, double time) {
  if (!moves) return {world.true_head(time) * believed[camera]};
  for (; millisecond * 1e-3 < time + kFramePeriod; millisecond += 2) {
    const double now = millisecond * 1e-3;
    if (use_imu) {
      const World::ImuSample sample = world.imu(now);
      head.add_imu(now, sample.rate, sample.force);
    }
    const Transformd mount = World::head_at(world.joints(now));
    head.add_joints(now, mount, std::array{mount * believed[0], mount * believed[1]});
  }
  return head.pose(camera, time).value();
}

void Rig::run(double until, const std::function<void(double)>& look) {
  for (; frame * kFramePeriod < until; ++frame) {
    const double time = frame * kFramePeriod + 3e-4;
    for (size_t i = 0; i < cameras; ++i) {
      tracker.add_circles(i, time, pose(i, time), world.circles(i, time));
    }
    if (look) look(time);
  }
}

const tracker::Ball* Rig::follower(const Throw& ball) const {
  const std::optional<Vec3d> truth = ball.position(tracker.time());
  const tracker::Ball* nearest = nullptr;
  double least = 0.15;
  for (const tracker::Ball& followed : tracker.balls()) {
    if (!truth || norm(followed.flight.position - *truth) >= least) continue;
    least = norm(followed.flight.position - *truth);
    nearest = &followed;
  }
  return nearest;
}

}  // namespace sinew::test
