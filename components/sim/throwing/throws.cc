#include "components/sim/throwing/throws.h"

#include <sinew/robot/kinematics.h>

#include "components/sim/picture/dice.h"

namespace sinew::throwing {
namespace {

constexpr double kTick = 1e-3;
constexpr double kMagnus = 0.002;  // For a ball of 8.5 cm and 70 g.
constexpr double kFarGap = 0.3;

Vec3d any_in_cube(picture::Dice& dice, float most) {
  return {dice.between(-most, most), dice.between(-most, most), dice.between(-most, most)};
}

// `side` is the hand that it is thrown at. With `own_side`, it keeps away from the other.
Throw draw_ball(const Catcher& robot, picture::Dice& dice, size_t side, bool far, bool own_side) {
  const double distance = dice.between(4, 7);
  const double bearing = dice.between(-0.3F, 0.3F);
  const Vec3d from{distance * std::cos(bearing), distance * std::sin(bearing),
                   dice.between(0.9F, 1.7F)};
  const double seconds = dice.between(0.7F, 1.2F);
  const TrueFlight::Air air{dice.between(0.018F, 0.03F), any_in_cube(dice, 6),
                            any_in_cube(dice, 0.15F)};
  const double albedo = dice.between(0.5F, 1);
  const Vec3d hand = robot.hands[side].home;
  const Vec3d heading = TrueFlight(from, hand, seconds, air).velocity(seconds);
  for (;;) {
    const Vec3d across = cross(heading, any_in_cube(dice, 1));
    const double offset = far ? dice.between(kFarGap, 0.4F) : dice.between(0, kFarGap);
    const Vec3d aim = hand + offset / norm(across) * across;
    if (own_side && aim.y * hand.y < 0.7 * hand.y * hand.y) continue;
    Throw ball{{from, aim, seconds, air}, albedo};
    ball.gap = std::min(ball.flight.distance_to(robot.hands[0].home),
                        ball.flight.distance_to(robot.hands[1].home));
    if (!far || ball.gap >= kFarGap) return ball;
  }
}

}  // namespace

Catcher::Catcher(robot::Model given) : model(std::move(given)), home(model.posture("ready")) {
  std::vector<Transformd> poses(model.links.size());
  robot::link_poses(model, home, poses);
  for (Hand* hand = hands.data(); const std::string side : {"left", "right"}) {
    *hand = {model.link_index(side + "_catch"), model.joint_index(side + "_hand"),
             model.group("torso").joints};
    for (const size_t joint : model.group(side + "_arm").joints) hand->movers.push_back(joint);
    hand->home = poses[hand->frame].origin;
    ++hand;
  }
}

TrueFlight::TrueFlight(Vec3d from, Vec3d aim, double seconds, const Air& air)
    : aim_time_(seconds), drag_(air.drag), path_(3 + static_cast<size_t>(end() / kTick)) {
  const auto acceleration = [&](Vec3d velocity, double time) {
    const Vec3d through = velocity - air.draught;
    const double drag = air.drag * (1.15 - 0.02 * norm(through));
    return Vec3d{0, 0, -9.81} - drag * norm(through) * through +
           kMagnus * std::exp(-time / 3) * cross(air.spin, through);
  };
  Vec3d launch = 1 / seconds * (aim - from) + Vec3d{0, 0, 9.81 * seconds / 2};
  for (int round = 0; round < 8; ++round) {
    Vec3d v = launch;
    path_[0] = from;
    for (size_t k = 1; k < path_.size(); ++k) {
      const Vec3d middle = v + kTick / 2 * acceleration(v, k * kTick);
      path_[k] = path_[k - 1] + kTick * middle;
      v = v + kTick * acceleration(middle, k * kTick);
    }
    launch = launch + 1.1 / seconds * (aim - position(seconds));
  }
}

Vec3d TrueFlight::position(double time) const {
  const size_t k = std::clamp<double>(time / kTick, 0, path_.size() - 2);
  return path_[k] + (time / kTick - k) * (path_[k + 1] - path_[k]);
}

Vec3d TrueFlight::velocity(double time) const {
  return 1 / kTick * (position(time + kTick / 2) - position(time - kTick / 2));
}

double TrueFlight::passes(Vec3d point) const {
  const auto nearest =
      std::ranges::min_element(path_, {}, [&](Vec3d p) { return dot(p - point, p - point); });
  const double time = kTick * (nearest - path_.begin());
  const Vec3d v = velocity(time);
  return time + std::clamp(dot(point - *nearest, v) / dot(v, v), -kTick, kTick);
}

Flight TrueFlight::plain() const {
  constexpr double kSpan = 0.02;
  const Vec3d v = velocity(aim_time_);
  const Vec3d a = 0.5 / kSpan * (velocity(aim_time_ + kSpan) - velocity(aim_time_ - kSpan));
  return Flight{position(aim_time_), v, a + drag_ * norm(v) * v, drag_}.after(-aim_time_);
}

std::vector<Throw> make_throw(const Catcher& robot, uint64_t seed, uint64_t number, size_t balls) {
  picture::Dice dice(picture::Dice(seed).bits() + number);
  const bool far = number % 2 == 0;
  const size_t side = dice.bits() % 2;
  std::vector<Throw> thrown{draw_ball(robot, dice, side, far, balls > 1)};
  if (balls > 1) thrown.push_back(draw_ball(robot, dice, 1 - side, far, true));
  return thrown;
}

bool in_reach(const Catcher& robot, const TrueFlight& flight) {
  const std::vector<double> rest(robot.home.size());
  return std::ranges::any_of(robot.hands, [&](const Catcher::Hand& hand) {
    catching::Planner planner(robot.model, {.joints = hand.movers,
                                            .frame = hand.frame,
                                            .clearance = 0.002,
                                            .limit_share = 1,
                                            .joint_margin = 0,
                                            .starts = 128,
                                            .exhaustive = true});
    return static_cast<bool>(
        planner.plan({0, robot.home, rest}, flight.plain(), catching::Mode::kSoft));
  });
}

}  // namespace sinew::throwing
