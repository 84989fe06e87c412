#include "components/planner/timing.h"

namespace sinew::planner {
namespace {

constexpr double kLeastLeg = 1e-7;    // rad. Far within the checker's rounding.
constexpr double kLeastBlend = 1e-4;  // rad. With less room, the robot stops at the corner.
constexpr double kBlendShare = 0.4;   // Of each leg at a corner.
constexpr double kLeastBlendTime = 4e-3;
constexpr double kLeastPieceTime = 1e-4;  // In a shorter piece, rounding shows as acceleration.

// Speeds and accelerations are along the path.
struct Leg {
  Positions direction;
  double length = 0;
  double max_speed = INFINITY;
  double max_acceleration = INFINITY;
};

// The start of the leg of the same index. Its blend is entered and left at the same speed.
struct Corner {
  Positions place;
  double sharpness = 0;  // A blend needs sharpness * speed^2 / 2 of each leg.
  double room = 0;
  double blend = 0;
  double squared_speed = 0;
};

class Timer {
 public:
  Timer(Checker& checker, const std::vector<Positions>& path, const JointLimits& limits,
        const MotionOptions& options)
      : checker_(checker), options_(options), corners_{{path[0]}} {
    for (const Positions& place : path) add_leg(place, limits);
    corners_.back().place = path.back();
    for (const double part : options.velocity) start_speed_ = std::hypot(start_speed_, part);
    for (size_t i = 1; i < legs_.size(); ++i) {
      Corner& corner = corners_[i];
      for (size_t j = 0; j < limits.velocity.size(); ++j) {
        const double change = std::abs(legs_[i].direction[j] - legs_[i - 1].direction[j]);
        corner.sharpness = std::max(corner.sharpness, change / limits.acceleration[j]);
      }
      corner.room = kBlendShare * std::min(legs_[i - 1].length, legs_[i].length);
    }
    if (legs_.size() > 1) {
      const double braking = start_speed_ * start_speed_ / (2 * legs_[0].max_acceleration);
      corners_[1].room = std::min(corners_[1].room, legs_[0].length - braking);
    }
  }

  void run(robot::Trajectory& trajectory) {
    do {
      choose_speeds();
    } while (!prove_blends());
    lay_out(trajectory);
  }

 private:
  void add_leg(const Positions& to, const JointLimits& limits) {
    Leg leg{to};
    for (size_t j = 0; j < to.size(); ++j) {
      leg.direction[j] -= corners_.back().place[j];
      leg.length = std::hypot(leg.length, leg.direction[j]);
    }
    if (leg.length < kLeastLeg) return;
    for (size_t j = 0; j < to.size(); ++j) {
      const double part = std::abs(leg.direction[j] /= leg.length);
      leg.max_speed = std::min(leg.max_speed, limits.velocity[j] / part);
      leg.max_acceleration = std::min(leg.max_acceleration, limits.acceleration[j] / part);
    }
    legs_.push_back(std::move(leg));
    corners_.push_back({to});
  }

  double straight(size_t leg) const {
    return legs_[leg].length - corners_[leg].blend - corners_[leg + 1].blend;
  }

  // Lowers the corners' speeds to what the straights between them can reach.
  void limit_changes() {
    const auto limit = [&](size_t corner, size_t leg, size_t other) {
      const double change = 2 * legs_[leg].max_acceleration * straight(leg);
      corners_[corner].squared_speed =
          std::min(corners_[corner].squared_speed, corners_[other].squared_speed + change);
    };
    for (size_t i = 1; i < legs_.size(); ++i) limit(i, i - 1, i - 1);
    for (size_t i = legs_.size(); i-- > 1;) limit(i, i, i + 1);
  }

  void choose_speeds() {
    corners_[0].squared_speed = start_speed_ * start_speed_;
    for (size_t i = 1; i < legs_.size(); ++i) {
      Corner& corner = corners_[i];
      const double speed = std::min(legs_[i - 1].max_speed, legs_[i].max_speed);
      corner.blend = 0;
      corner.squared_speed = corner.room < kLeastBlend
                                 ? 0
                                 : std::min(speed * speed, 2 * corner.room / corner.sharpness);
    }
    limit_changes();
    for (size_t i = 1; i < legs_.size(); ++i) {
      Corner& corner = corners_[i];
      const double least = kLeastBlendTime * std::sqrt(corner.squared_speed) / 2;
      const double needed = corner.sharpness * corner.squared_speed / 2;
      corner.blend = std::max(0.0, std::min(std::max(least, needed), corner.room));
    }
    limit_changes();
  }

  // Halves the room of those that fail.
  bool prove_blends() {
    bool proven = true;
    std::vector<Cubic> curve(corners_[0].place.size());
    for (size_t i = 1; i < legs_.size(); ++i) {
      Corner& corner = corners_[i];
      if (corner.blend == 0) continue;
      for (size_t j = 0; j < curve.size(); ++j) {
        const float in = corner.blend * legs_[i - 1].direction[j];
        const float out = corner.blend * legs_[i].direction[j];
        curve[j] = {static_cast<float>(corner.place[j] - corners_[0].place[j]) - in, 2 * in,
                    out - in};
      }
      if (checker_.clear(curve)) continue;
      corner.room = corner.blend / 2;
      proven = false;
    }
    return proven;
  }

  void add_knot(robot::Trajectory& trajectory, double time, size_t leg, double along,
                double speed) {
    const Leg& own = legs_[leg];
    Positions position = corners_[leg].place;
    Positions velocity = own.direction;
    for (size_t j = 0; j < position.size(); ++j) {
      position[j] += along * own.direction[j];
      velocity[j] *= speed;
    }
    trajectory.add_knot(time, along == own.length ? corners_[leg + 1].place : position, velocity);
  }

  // From the last knot, which starts the leg's straight: a ramp, a level stretch and a ramp.
  void lay_out_straight(robot::Trajectory& trajectory, size_t i) {
    const double acceleration = legs_[i].max_acceleration;
    const double first = corners_[i].squared_speed;
    const double last = corners_[i + 1].squared_speed;
    const double level = std::min(legs_[i].max_speed * legs_[i].max_speed,
                                  (first + last) / 2 + acceleration * straight(i));
    const double end = legs_[i].length - corners_[i + 1].blend;
    double along = corners_[i].blend;
    double speed = std::sqrt(first);
    const auto go_to = [&](double to, double next_speed) {
      const double time = trajectory.times.back() + 2 * (to - along) / (speed + next_speed);
      add_knot(trajectory, time, i, along = to, speed = next_speed);
    };
    // To leave a knot out joins two pieces, with an acceleration between theirs.
    const double top = std::sqrt(level);
    const double least = top * std::min(kLeastPieceTime, top / acceleration / 4);
    for (const double to : {along + std::abs(level - first) / (2 * acceleration),
                            end - std::abs(level - last) / (2 * acceleration)}) {
      if (to - along >= least && end - to >= least) go_to(to, top);
    }
    go_to(end, std::sqrt(last));
  }

  void lay_out(robot::Trajectory& trajectory) {
    trajectory = {std::move(trajectory.joints)};
    trajectory.add_knot(0, corners_[0].place,
                        start_speed_ > 0 ? options_.velocity : Positions(corners_[0].place.size()));
    for (size_t i = 0; i < legs_.size(); ++i) {
      const Corner& corner = corners_[i];
      if (corner.blend > 0) {
        const double speed = std::sqrt(corner.squared_speed);
        add_knot(trajectory, trajectory.times.back() + 2 * corner.blend / speed, i, corner.blend,
                 speed);
      }
      lay_out_straight(trajectory, i);
    }
  }

  Checker& checker_;
  const MotionOptions& options_;
  std::vector<Corner> corners_;
  std::vector<Leg> legs_;
  double start_speed_ = 0;
};

}  // namespace

double braking_time(std::span<const double> velocity, std::span<const double> acceleration) {
  double time = 0;
  for (size_t j = 0; j < velocity.size(); ++j) {
    time = std::max(time, std::abs(velocity[j]) / acceleration[j]);
  }
  return time;
}

std::vector<Cubic> piece_of(const robot::Trajectory& trajectory, double from, double to,
                            std::span<const double> origin) {
  std::vector<robot::JointSample> first(origin.size());
  std::vector<robot::JointSample> last(origin.size());
  trajectory.sample(from, first);
  trajectory.sample(to, last);
  std::vector<Cubic> curve(origin.size());
  for (size_t j = 0; j < curve.size(); ++j) {
    const float change = last[j].position - first[j].position;
    const float in = first[j].velocity * (to - from);
    const float out = last[j].velocity * (to - from);
    curve[j] = {static_cast<float>(first[j].position - origin[j]), in, 3 * change - 2 * in - out,
                in + out - 2 * change};
  }
  return curve;
}

void time_path(Checker& checker, const std::vector<Positions>& path, const JointLimits& limits,
               const MotionOptions& options, robot::Trajectory& trajectory) {
  Timer(checker, path, limits, options).run(trajectory);
}

}  // namespace sinew::planner
