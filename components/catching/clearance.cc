#include "components/catching/clearance.h"

#include <sinew/robot/kinematics.h>

#include <stdexcept>

#include "components/catching/hot.h"

namespace sinew::catching {
namespace {

constexpr double kTouching = 1e-3;
// A guard refuses a motion whose braking, after this delay, might bring two links together.
constexpr double kReaction = 0.035;
// Pairs that fall due so soon after each other share one placing of the robot.
constexpr double kBatch = 0.015;

bool slides(const robot::Link& link) { return link.motion == robot::Link::Motion::kPrismatic; }

void require_primitive(const robot::Shape& shape, const std::string& name) {
  using Kind = robot::Shape::Kind;
  const Vec3d half = shape.half;
  const bool sized = half.x > 0 && (shape.kind == Kind::kSphere || half.z > 0) &&
                     (shape.kind != Kind::kBox || half.y > 0) && norm(half) < 1e6;
  const char* fault = shape.kind == Kind::kMesh ? " is a mesh, and not a primitive"
                      : !sized                  ? " needs a positive, finite size"
                      : !shape.pose.rigid()     ? " has a pose that is no rigid motion"
                                                : nullptr;
  if (fault) throw std::invalid_argument(name + fault);
}

// A cubic's velocity stays within the hull of its three control points.
double top_speed_of(const robot::Trajectory& trajectory, size_t j) {
  const size_t width = trajectory.joints.size();
  double top = 0;
  for (size_t k = 1; k < trajectory.times.size(); ++k) {
    const size_t to = k * width + j;
    const double first = trajectory.velocities[to - width];
    const double last = trajectory.velocities[to];
    const double mean = (trajectory.positions[to] - trajectory.positions[to - width]) /
                        (trajectory.times[k] - trajectory.times[k - 1]);
    top = std::max({top, std::abs(first), std::abs(last), std::abs(3 * mean - first - last)});
  }
  return top;
}

}  // namespace

Clearance::Clearance(const robot::Model& model, const Options& options)
    : model_(model),
      arm_(options.joints),
      clearance_(options.clearance),
      positions_(model.joints.size()),
      velocities_(positions_),
      top_speeds_(positions_),
      slopes_(positions_) {
  for (const robot::Link& link : model.links) bodies_.push_back({link.name, Solid(link.spheres)});
  for (size_t i = 0; i < options.obstacles.size(); ++i) {
    const robot::Shape& shape = options.obstacles[i];
    const std::string name = "obstacle " + std::to_string(i + 1);
    require_primitive(shape, name);
    bodies_.push_back({name, Solid(shape), shape.pose});
  }
  if (options.floor) bodies_.push_back({"the floor", Solid::below(*options.floor)});

  for (const auto& [first, second] : model.collision_pairs) add_pair(second, first);
  for (size_t link = 0; link < model.links.size(); ++link) {
    for (size_t other = model.links.size(); other < bodies_.size(); ++other) add_pair(link, other);
  }
  due_.resize(pairs_.size());
  for (Body& body : bodies_) body.find_hull();
}

// Keeps it only if one of the arm's joints is between the two.
void Clearance::add_pair(size_t first, size_t second) {
  if (bodies_[first].solid.empty() || bodies_[second].solid.empty()) return;
  Pair pair{first, second};
  std::array<size_t, 2> at{first, second < model_.links.size() ? second : 0};
  std::array<double, 2> length{bodies_[first].solid.extent(), bodies_[second].solid.extent()};
  std::array<bool, 2> by_arm{};
  while (at[0] != at[1]) {
    const size_t side = at[0] > at[1] ? 0 : 1;
    const robot::Link& link = model_.links[at[side]];
    if (link.motion != robot::Link::Motion::kFixed) {
      const double gain = std::abs(link.multiplier);
      pair.levers.push_back({at[side], link.joint, side == 0 ? link.multiplier : -link.multiplier,
                             slides(link) ? gain : gain * length[side]});
      by_arm[side] = by_arm[side] || std::ranges::count(arm_, link.joint) != 0;
      if (const robot::Joint& joint = model_.joints[link.joint]; slides(link)) {
        length[side] += gain * std::max(-joint.lowest, joint.highest) + std::abs(link.offset);
      }
    }
    length[side] += norm(link.origin.origin);
    at[side] = link.parent;
  }
  if (!by_arm[0]) {
    if (!by_arm[1]) return;
    std::swap(pair.first, pair.second);
    for (Lever& lever : pair.levers) lever.sign = -lever.sign;
  }
  pairs_.push_back(std::move(pair));
}

std::optional<size_t> Clearance::begin(const Start& start, double share) {
  start_ = &start;
  std::ranges::copy(start.positions, positions_.begin());
  std::ranges::fill(velocities_, 0);
  std::ranges::fill(top_speeds_, 0);
  others_end_ = 0;
  for (const robot::Trajectory& other : start.others) {
    others_end_ = std::max(others_end_, other.times.back() - start.time);
    for (size_t j = 0; j < other.joints.size(); ++j) {
      top_speeds_[other.joints[j]] = top_speed_of(other, j);
    }
  }
  committed_ = 0;
  for (const size_t joint : arm_) {
    top_speeds_[joint] = 1;
    const double speed = std::abs(start.velocities[joint]);
    committed_ = std::max(committed_, speed / model_.joints[joint].max_acceleration);
  }
  for (size_t index = 1; index < model_.links.size(); ++index) {
    const robot::Link& link = model_.links[index];
    bodies_[index].moves =
        bodies_[link.parent].moves ||
        (link.motion != robot::Link::Motion::kFixed && top_speeds_[link.joint] > 0);
  }
  place_others(0);
  pose_links(true);

  for (size_t index = 0; index < pairs_.size(); ++index) {
    Pair& pair = pairs_[index];
    pair.start_gap = gap(pair, 4 * clearance_).width;
    pair.needed = std::min(share * clearance_, 0.7 * pair.start_gap);
    if (pair.start_gap < kTouching) return index;
  }
  return {};
}

void Clearance::place_others(double time) {
  for (const robot::Trajectory& other : start_->others) {
    std::array<robot::JointSample, robot::kMaxJoints> samples;
    other.sample(start_->time + time, {samples.data(), other.joints.size()});
    for (size_t j = 0; j < other.joints.size(); ++j) {
      positions_[other.joints[j]] = samples[j].position;
      velocities_[other.joints[j]] = samples[j].velocity;
    }
  }
}

void Clearance::place(const Motion& motion, double time) {
  place_others(time);
  double stopping = 0;
  for (size_t j = 0; j < arm_.size(); ++j) {
    const robot::JointSample sample = motion.ramps[j].at(time);
    positions_[arm_[j]] = sample.position;
    velocities_[arm_[j]] = sample.velocity;
    stopping =
        std::max(stopping, std::abs(sample.velocity) / model_.joints[arm_[j]].max_acceleration);
  }
  braking_ = time < committed_ ? 0 : kReaction + stopping / 2;
  pose_links(false);
}

void Clearance::pose_links(bool all) {
  for (size_t index = 1; index < model_.links.size(); ++index) {
    if (!all && !bodies_[index].moves) continue;
    const robot::Link& link = model_.links[index];
    bodies_[index].pose = bodies_[link.parent].pose * robot::pose_in_parent(link, positions_);
    bodies_[index].find_hull();
    work_ += 4;
  }
}

Gap Clearance::gap(const Pair& pair, double enough) {
  const Body& first = bodies_[pair.first];
  const Body& second = bodies_[pair.second];
  ++work_;
  if (const double rough = second.solid.rough_gap(second.pose, second.hull, first.hull);
      rough >= enough)
    return {rough};
  return second.solid.gap(second.pose, first.solid, first.pose, enough, work_);
}

// The pair needs its clearance, and half of that when each joint that closes the gap has braked.
double Clearance::measure(size_t index, double time, std::optional<Contact>& worst) {
  const Pair& pair = pairs_[index];
  // The levers are those of a stretched arm at its top speeds, which overstates a braking much.
  const double enough = 1.5 * pair.needed + 0.4 * braking_ * pair.speed;
  const Gap found = gap(pair, enough);
  if (found.width >= enough) return found.width;

  for (const size_t joint : arm_) slopes_[joint] = 0;
  double closing = 0;
  for (const Lever& lever : pair.levers) {
    const robot::Link& link = model_.links[lever.link];
    const Transformd& pose = bodies_[lever.link].pose;
    const Vec3d axis = pose.rotate(link.axis);
    const Vec3d rate = slides(link) ? axis : cross(axis, found.point - pose.origin);
    const double slope = lever.sign * dot(found.normal, rate);
    slopes_[lever.joint] += slope;
    closing += std::max(-slope * velocities_[lever.joint], 0.0);
  }
  const double shortfall =
      std::max(pair.needed, pair.needed / 2 + braking_ * closing) - found.width;
  if (shortfall > (worst ? worst->shortfall : 0)) {
    worst = {index, time, shortfall};
    for (size_t j = 0; j < arm_.size(); ++j) worst->gradient[j] = slopes_[arm_[j]];
  }
  return found.width;
}

SINEW_HOT std::optional<Contact> Clearance::check(const Motion& motion) {
  const double end = std::max(motion.duration, others_end_);
  for (size_t j = 0; j < arm_.size(); ++j) top_speeds_[arm_[j]] = motion.ramps[j].top_speed();
  std::optional<Contact> worst;
  place(motion, end);
  braking_ = 0;
  for (size_t index = 0; index < pairs_.size(); ++index) measure(index, end, worst);
  if (worst) return worst;

  worst = sweep(motion, end);
  for (double time = worst ? worst->time : end; time < end && worst->time == time;) {
    time = std::min(time + end / 24, end);
    place(motion, time);
    measure(worst->pair, time, worst);
  }
  return worst;
}

std::optional<Contact> Clearance::sweep(const Motion& motion, double end) {
  double time = end;
  for (size_t index = 0; index < pairs_.size(); ++index) {
    Pair& pair = pairs_[index];
    pair.speed = 1e-9;
    for (const Lever& lever : pair.levers) pair.speed += lever.length * top_speeds_[lever.joint];
    due_[index] = (pair.start_gap - pair.needed / 2) / pair.speed;
    time = std::min(time, due_[index]);
  }
  std::optional<Contact> worst;
  while (time < end && !worst) {
    place(motion, time);
    double next = end;
    for (size_t index = 0; index < pairs_.size(); ++index) {
      if (const Pair& pair = pairs_[index]; due_[index] <= time + kBatch) {
        due_[index] = time + (measure(index, time, worst) - pair.needed / 2) / pair.speed;
      }
      next = std::min(next, due_[index]);
    }
    work_ += pairs_.size() / 8;
    time = next;
  }
  return worst;
}

Clearance::Strike Clearance::follow(const Course& course, double horizon) {
  for (double time = 0; time < horizon;) {
    const Course::Ball ball = course.at(time);
    double room = 1e9;
    for (const Body& body : bodies_) {
      if (body.moves || body.solid.empty()) continue;
      room = std::min(
          room, body.solid.gap(body.pose, dot_, {.origin = ball.position}, 0.05, work_).width);
      if (room <= 0) return {time, &body.name};
    }
    const double speed = norm(ball.velocity) + 0.1 * norm(ball.acceleration) + 1e-9;
    time += std::min(std::max(room, 0.01) / speed, 0.1);
  }
  return {horizon, nullptr};
}

}  // namespace sinew::catching
