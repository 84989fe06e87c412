#include <fmt/core.h>

#include <algorithm>

#include "components/robot/draft.h"

namespace sinew::robot {
namespace {

// For a joint that the files give none.
constexpr double kDefaultTurningSpeed = 1;
constexpr double kDefaultSlidingSpeed = 0.25;

// A value counts unless its flag says false.
bool switched_on(const support::Yaml& entry, std::string_view kind, std::string_view key) {
  const auto flag = entry.find(fmt::format("has_{}_limits", kind));
  return flag ? flag->boolean() : entry.find(key).has_value();
}

void read_maximum(const support::Yaml& entry, std::string_view kind, double& limit) {
  const std::string key = fmt::format("max_{}", kind);
  if (!switched_on(entry, kind, key)) return;
  const support::Yaml value = entry.at(key);
  if (value.number() <= 0) value.fail("must be above 0");
  limit = value.number();
}

void read_limits_entry(const support::Yaml& entry, Joint& limits) {
  entry.allow_keys({"has_position_limits",
                    "min_position",
                    "max_position",
                    "has_velocity_limits",
                    "max_velocity",
                    "min_velocity",
                    "has_acceleration_limits",
                    "max_acceleration",
                    "min_acceleration",
                    "has_deceleration_limits",
                    "max_deceleration",
                    "has_jerk_limits",
                    "max_jerk",
                    "has_effort_limits",
                    "max_effort",
                    "angle_wraparound",
                    "has_soft_limits",
                    "k_position",
                    "k_velocity",
                    "soft_lower_limit",
                    "soft_upper_limit"});
  if (switched_on(entry, "position", "min_position")) {
    limits.lowest = std::max(limits.lowest, entry.at("min_position").number());
  }
  if (switched_on(entry, "position", "max_position")) {
    limits.highest = std::min(limits.highest, entry.at("max_position").number());
  }
  if (limits.lowest > limits.highest)
    entry.fail("no position is within these and the URDF's limits");
  read_maximum(entry, "velocity", limits.max_velocity);
  read_maximum(entry, "acceleration", limits.max_acceleration);
  read_maximum(entry, "effort", limits.max_effort);
  // One limit serves for both, and braking distances rest on it.
  if (switched_on(entry, "deceleration", "max_deceleration")) {
    const support::Yaml value = entry.at("max_deceleration");
    if (value.number() == 0) value.fail("must not be 0");
    limits.max_acceleration = std::min(limits.max_acceleration, std::abs(value.number()));
  }
}

void narrow_for_mimic(const Link& mimic, const LinkSource& source, Joint& joint) {
  const Joint& own = source.limits;
  const double a = (own.lowest - mimic.offset) / mimic.multiplier;
  const double b = (own.highest - mimic.offset) / mimic.multiplier;
  joint.lowest = std::max(joint.lowest, std::min(a, b));
  joint.highest = std::min(joint.highest, std::max(a, b));
  if (joint.lowest > joint.highest) {
    source.joint->fail(fmt::format("no position of '{}' keeps it within its limits", joint.name));
  }
  const double gear = std::abs(mimic.multiplier);
  joint.max_velocity = std::min(joint.max_velocity, own.max_velocity / gear);
  joint.max_acceleration = std::min(joint.max_acceleration, own.max_acceleration / gear);
  joint.damping += gear * gear * own.damping;
}

}  // namespace

void read_joint_limits(const support::Yaml& file, Draft& draft) {
  const support::Yaml all = file.at("joint_limits");
  for (const auto& [name, entry] : all.entries()) {
    const std::optional<size_t> link = draft.carried_by(name.text());
    if (!link) name.fail(draft.unknown_joint(name.text()));
    if (draft.model.links[*link].motion == Link::Motion::kFixed) continue;
    read_limits_entry(entry, draft.sources[*link].limits);
  }
}

void settle_limits(double default_acceleration, Draft& draft) {
  Model& model = draft.model;
  for (Joint& joint : model.joints) {
    const size_t link = joint.link;
    joint = draft.sources[link].limits;
    joint.link = link;
  }
  for (size_t i = 0; i < model.links.size(); ++i) {
    const Link& link = model.links[i];
    if (link.motion == Link::Motion::kFixed || model.joints[link.joint].link == i) continue;
    narrow_for_mimic(link, draft.sources[i], model.joints[link.joint]);
  }
  for (Joint& joint : model.joints) {
    if (std::isinf(joint.max_acceleration)) joint.max_acceleration = default_acceleration;
    if (!std::isinf(joint.max_velocity)) continue;
    const bool slides = model.links[joint.link].motion == Link::Motion::kPrismatic;
    joint.max_velocity = slides ? kDefaultSlidingSpeed : kDefaultTurningSpeed;
    model.warnings.push_back(draft.sources[joint.link].joint->remark(fmt::format(
        "it has no velocity limit, and gets {} {}/s", joint.max_velocity, slides ? "m" : "rad")));
  }
}

}  // namespace sinew::robot
