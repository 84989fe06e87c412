#include "components/catching/admission.h"

#include <stdexcept>

namespace sinew::catching {
namespace {

// By so much a measured or rounded start may be beyond a limit.
constexpr double kLeeway = 1e-3;

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

bool all_sane(std::span<const double> numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::abs(number) < 1e6; });
}

bool well_formed(const robot::Trajectory& other, const Start& start, const Options& options) {
  const size_t numbers = other.times.size() * other.joints.size();
  const auto not_rising = [](double before, double after) { return !(after - before > 1e-9); };
  const auto misplaced = [&](size_t joint) {
    return joint >= start.positions.size() || std::ranges::count(options.joints, joint) != 0;
  };
  return !other.times.empty() && other.times.back() - start.time <= 60 &&
         other.joints.size() <= robot::kMaxJoints && other.positions.size() == numbers &&
         other.velocities.size() == numbers && all_sane(other.positions) &&
         all_sane(other.velocities) && std::ranges::none_of(other.joints, misplaced) &&
         std::ranges::adjacent_find(other.times, not_rising) == other.times.end();
}

// The reserves give way to a start that has used them already.
JointStart joint_start(const robot::Joint& joint, const Options& options, double position,
                       double velocity) {
  const double room = velocity > 0 ? joint.highest - position : position - joint.lowest;
  const double to_stop = velocity * velocity / std::max(2 * room, 1e-100);
  JointStart start{position, velocity};
  start.max_velocity = std::max(options.limit_share * joint.max_velocity, std::abs(velocity));
  start.max_acceleration =
      std::clamp(to_stop, options.limit_share * joint.max_acceleration, joint.max_acceleration);
  const double stop = start.stopping_place();
  start.lowest = std::min({joint.lowest + options.joint_margin, position, stop});
  start.highest = std::max({joint.highest - options.joint_margin, position, stop});
  return start;
}

}  // namespace

Options checked(const robot::Model& model, const Options& options) {
  const std::vector<size_t>& joints = options.joints;
  require(!joints.empty() && joints.size() <= kMaxArmJoints,
          "an arm has from 1 to 11 joints, and this has " + std::to_string(joints.size()));
  require(options.frame < model.links.size(), "the catch frame is no link of the model");
  for (const size_t index : joints) {
    require(index < model.joints.size(), "a joint of the arm is not in the model");
    const robot::Joint& joint = model.joints[index];
    const std::string name = "joint '" + joint.name + "' ";
    require(std::ranges::count(joints, index) == 1, name + "is in the arm twice");
    require(model.moves(index, options.frame),
            name + "does not move '" + model.links[options.frame].name + "'");
    require(joint.max_velocity > 0 && joint.max_velocity < 1e6 && joint.max_acceleration > 0 &&
                joint.max_acceleration < 1e6,
            name + "needs limits of velocity and acceleration");
  }
  const auto within = [](const char* name, double value, double lowest, double highest) {
    std::array<char, 80> text{};
    std::snprintf(text.data(), text.size(), "%s must be from %g to %g", name, lowest, highest);
    require(value >= lowest && value <= highest, text.data());
  };
  within("floor", options.floor.value_or(0), -1e4, 1e4);
  within("clearance", options.clearance, 0.002, 1);
  within("position_tolerance", options.position_tolerance, 0.001, 1);
  within("angle_tolerance", options.angle_tolerance, 0.01, 3);
  within("limit_share", options.limit_share, 0.01, 1);
  within("joint_margin", options.joint_margin, 0, 1);
  within("horizon", options.horizon, 0.1, 10);
  within("starts", options.starts, 1, 100'000);
  return options;
}

bool admit(const robot::Model& model, const Options& options, const Start& start,
           std::span<JointStart> joints, Plan& plan) {
  const auto fail = [&](const char* format, auto... values) {
    refuse(plan, Verdict::kBadInput, format, values...);
    return false;
  };
  const size_t count = model.joints.size();
  if (start.positions.size() != count || start.velocities.size() != count) {
    return fail("the start needs a position and a velocity for each of %zu joints", count);
  }
  if (!(std::abs(start.time) < 1e10) || !all_sane(start.positions) || !all_sane(start.velocities)) {
    return fail("the start has a number that is not finite, or far too great");
  }
  for (const robot::Trajectory& other : start.others) {
    if (well_formed(other, start, options)) continue;
    return fail("a motion of other joints is ill-formed, moves the arm's or lasts over a minute");
  }
  for (size_t j = 0; j < joints.size(); ++j) {
    const size_t index = options.joints[j];
    const robot::Joint& joint = model.joints[index];
    joints[j] = joint_start(joint, options, start.positions[index], start.velocities[index]);
    if (joints[j].max_velocity > joint.max_velocity + kLeeway) {
      return fail("%.64s starts beyond its velocity limit", joint.name.c_str());
    }
    if (joints[j].lowest < joint.lowest - kLeeway || joints[j].highest > joint.highest + kLeeway) {
      return fail("%.64s starts outside its range, or cannot stop within it", joint.name.c_str());
    }
  }
  return true;
}

}  // namespace sinew::catching
