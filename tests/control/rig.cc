#include "tests/control/rig.h"

#include "components/control/ramps.h"

namespace sinew::test {

using control::kStep;
using control::Phase;

std::string example(const std::string& name) { return SINEW_SOURCE_DIR "/examples/" + name; }

const robot::Model& duo() {
  static const robot::Model model = robot::load_model({.urdf = example("robot/duo.urdf"),
                                                       .srdf = example("robot/duo.srdf"),
                                                       .limits = example("robot/duo_limits.yaml"),
                                                       .geometry = false});
  return model;
}

const robot::Model& lever() {
  static const robot::Model model{.joints = {{"lever", -3, 3, 2, 10, 50}}};
  return model;
}

robot::Trajectory line(const robot::Model& model, std::vector<size_t> joints, const Numbers& from,
                       const Numbers& to) {
  std::vector<control::Limits> limits;
  limits.reserve(joints.size());
  for (const size_t joint : joints) limits.push_back(control::Limits::of(model.joints[joint]));
  robot::Trajectory trajectory{std::move(joints)};
  control::straight_move(limits, from, to, trajectory);
  return trajectory;
}

robot::Trajectory curve(const robot::Model& model, const Numbers& from, std::mt19937& random) {
  constexpr int kKnots = 7;
  const size_t size = model.joints.size();
  std::vector<Numbers> places(kKnots, from);
  for (int k = 1; k < kKnots; ++k) {
    const Numbers far = random_pose(model, random);
    for (size_t j = 0; j < size; ++j) places[k][j] = std::lerp(places[k - 1][j], far[j], 0.04);
  }
  robot::Trajectory trajectory{all_joints(model)};
  for (int k = 0; k < kKnots; ++k) {
    Numbers velocities(size);
    for (size_t j = 0; j < size && k > 0 && k + 1 < kKnots; ++j) {
      velocities[j] = (places[k + 1][j] - places[k - 1][j]) / 2;
    }
    trajectory.add_knot(k, places[k], velocities);
  }
  double stretch = 0;
  std::vector<robot::JointSample> samples(size);
  for (int tick = 0; tick < 50 * (kKnots - 1); ++tick) {
    // Accelerations peak just beside the knots.
    trajectory.sample(std::floor(tick / 50.0) + std::lerp(1e-9, 1 - 1e-9, tick % 50 / 49.0),
                      samples);
    for (size_t j = 0; j < size; ++j) {
      stretch = std::max(
          {stretch, 1.002 * std::abs(samples[j].velocity) / model.joints[j].max_velocity,
           std::sqrt(std::abs(samples[j].acceleration) / model.joints[j].max_acceleration)});
    }
  }
  for (double& time : trajectory.times) time *= stretch;
  for (double& velocity : trajectory.velocities) velocity /= stretch;
  return trajectory;
}

namespace {

control::Settings with_planners(control::Settings settings) {
  settings.planners = {"first", "second"};
  return settings;
}

}  // namespace

Rig::Rig(const robot::Model& robot, control::Settings settings, bool simulated)
    : model(robot),
      controller(robot, with_planners(std::move(settings))),
      readings(robot.joints.size()),
      failsafe_(robot, {}),
      before_(robot.joints.size()),
      lowest_(robot.joints.size()),
      highest_(robot.joints.size()),
      scratch_{lowest_, lowest_} {
  for (size_t j = 0; j < readings.size(); ++j) {
    readings[j].position = std::midpoint(model.joints[j].lowest, model.joints[j].highest);
  }
  if (simulated) plant.emplace().open(model, readings);
  controller.start(now);
  failsafe_.update(now, readings);
  run(5);
}

void Rig::move_robot() {
  const auto targets = failsafe_.update(now, readings);
  if (plant) plant->cycle(control::kPeriod, failsafe_.mode(), targets, readings);
  for (size_t j = 0; j < readings.size(); ++j) {
    if (!plant && robot_moves) readings[j] = {targets[j].position, targets[j].velocity};
    if (!robot_moves) readings[j].velocity = 0;
    scratch_[0][j] = readings[j].position;
    scratch_[1][j] = readings[j].velocity;
  }
  if (std::exchange(drives_, failsafe_.state()) != drives_) {
    controller.drives_changed(drives_, failsafe_.reason().text());
  }
  if (robot_speaks) controller.measure(now, scratch_[0], scratch_[1]);
}

// It grants just what was asked, so that a reach which is too small shows.
void Rig::ask_guard() {
  const auto reach = controller.reach();
  if (!guard_speaks) return;
  if (reach[0].highest > wall) return controller.deny(now, "the wall");
  for (size_t j = 0; j < reach.size(); ++j) {
    scratch_[0][j] = reach[j].lowest;
    scratch_[1][j] = reach[j].highest;
  }
  controller.grant(now, scratch_[0], scratch_[1]);
  if (phase() == Phase::kBraking) return;
  lowest_ = scratch_[0];
  highest_ = scratch_[1];
}

void Rig::check_step() {
  constexpr double kRounding = 1 + 2e-6;
  for (size_t j = 0; j < before_.size(); ++j) {
    const robot::Joint& joint = model.joints[j];
    const robot::JointSample& from = before_[j];
    const robot::JointSample& to = setpoints()[j];
    const double distance = to.position - from.position;
    const double change = joint.max_acceleration * kStep * kRounding;
    const char* broken = nullptr;
    if (!(to.position >= joint.lowest && to.position <= joint.highest)) broken = "position";
    if (std::abs(to.velocity) > joint.max_velocity) broken = "velocity";
    if (std::abs(distance) > joint.max_velocity * kStep * kRounding) broken = "distance";
    if (std::abs(to.velocity - from.velocity) > change) broken = "acceleration";
    if (std::abs(distance - from.velocity * kStep) > change * kStep / 2 + 2e-9) broken = "jump";
    if (to.position < lowest_[j] || to.position > highest_[j]) broken = "permit";
    if (broken == nullptr) continue;
    throw std::runtime_error(fmt::format("{} breaks the limit of {}: from {}, {} to {}, {}",
                                         joint.name, broken, from.position, from.velocity,
                                         to.position, to.velocity));
  }
}

void Rig::cycle() {
  now += control::kPeriod;
  for (size_t planner = 0; planner < planner_lives.size(); ++planner) {
    if (planner_lives[planner]) controller.keep_alive(now, planner);
  }
  std::ranges::copy(setpoints(), before_.begin());
  controller.advance(now);
  move_robot();
  const auto targets = controller.targets();
  if (std::exchange(commanded_, !targets.empty()) && commanded_) check_step();
  if (commanded_ && drives_listen) failsafe_.command(now, controller.law().mode(), targets);
  ask_guard();
}

void Rig::run(int cycles) {
  for (int i = 0; i < cycles; ++i) cycle();
}

int Rig::settle() {
  for (int cycles = 1; cycles < 100'000; ++cycles) {
    cycle();
    if (phase() == Phase::kHolding || phase() == Phase::kStopped) return cycles;
  }
  throw std::runtime_error("it never comes to rest");
}

void Rig::send(const robot::Trajectory& trajectory, control::Order order, control::Span age) {
  controller.follow(trajectory, order, now - age);
  ask_guard();
}

Numbers Rig::positions() const {
  Numbers all;
  all.reserve(setpoints().size());
  for (const robot::JointSample& setpoint : setpoints()) all.push_back(setpoint.position);
  return all;
}

}  // namespace sinew::test
