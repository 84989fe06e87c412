#include "components/plant/mjcf.h"

#include <fmt/core.h>
#include <mujoco/mujoco.h>

#include <algorithm>

namespace sinew::plant {
namespace {

using robot::Link;

// A URDF tells nothing of motors. Each rotor gets the inertia that its full effort would
// accelerate at this rate.
constexpr double kRotorAcceleration = 1000;
constexpr double kUnstatedEffort = 100;
// The end stops are so far beyond the limits.
constexpr double kOvertravel = 0.02;
constexpr double kLeastMass = 1e-6;
constexpr double kLeastInertia = 1e-10;

std::string text(Vec3d v) { return fmt::format("{} {} {}", v.x, v.y, v.z); }

std::string pose_text(const Transformd& pose) {
  return fmt::format(R"(pos="{}" xyaxes="{} {}")", text(pose.origin), text(pose.x), text(pose.y));
}

// MuJoCo refuses what no body could have, and many a URDF has.
std::string inertial_text(const robot::Inertia& inertia) {
  const auto& [x, y, z] = inertia.tensor;
  const std::array tensor{x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z};
  std::array<double, 3> moments{};
  std::array<double, 9> axes{};
  std::array<double, 4> turn{};
  mju_eig3(moments.data(), axes.data(), turn.data(), tensor.data());
  for (double& moment : moments) moment = std::max(moment, kLeastInertia);
  return fmt::format(R"(<inertial pos="{}" mass="{}" quat="{} {} {} {}" diaginertia="{} {} {}"/>)",
                     text(inertia.centre), std::max(inertia.mass, kLeastMass), turn[0], turn[1],
                     turn[2], turn[3], moments[0], moments[1], moments[2]);
}

std::string joint_text(const robot::Model& model, size_t index) {
  const Link& link = model.links[index];
  const robot::Joint& joint = model.joints[link.joint];
  const double effort = std::isfinite(joint.max_effort) ? joint.max_effort : kUnstatedEffort;
  const bool leads = joint.link == index;
  std::string more;
  if (leads && std::isfinite(joint.highest - joint.lowest)) {
    more = fmt::format(R"(limited="true" range="{} {}")", joint.lowest - kOvertravel,
                       joint.highest + kOvertravel);
  }
  // A little inertia keeps the constraint of a joint that mimics stiff, however light its link is.
  return fmt::format(R"(<joint name="j{}" type="{}" axis="{}" armature="{}" damping="{}" {}/>)",
                     index, link.motion == Link::Motion::kPrismatic ? "slide" : "hinge",
                     text(link.axis), effort / kRotorAcceleration * (leads ? 1 : 0.01),
                     leads ? joint.damping : 0, more);
}

// Fixed links become leaves, so that a long chain of them nests no deeper than MuJoCo can read.
void add_children(const robot::Model& model, size_t parent, const Transformd& body_from_parent,
                  std::string& xml) {
  for (size_t index = parent + 1; index < model.links.size(); ++index) {
    const Link& link = model.links[index];
    if (link.parent != parent) continue;
    const Transformd pose = body_from_parent * link.origin;
    const std::string body =
        fmt::format("<body {}>{}", pose_text(pose), inertial_text(link.inertia));
    if (link.motion == Link::Motion::kFixed) {
      if (link.inertia.mass > 0) xml += body + "</body>\n";
      add_children(model, index, pose, xml);
    } else {
      xml += body + joint_text(model, index) + "\n";
      add_children(model, index, {}, xml);
      xml += "</body>\n";
    }
  }
}

}  // namespace

std::string to_mjcf(const robot::Model& model, double step) {
  std::string xml = fmt::format(
      R"(<mujoco><compiler angle="radian" balanceinertia="true"/>
<option timestep="{}" jacobian="dense"><flag contact="disable"/></option>
<size nconmax="1" njmax="{}" nstack="1000000"/><worldbody>)",
      step, 2 * model.links.size());
  add_children(model, 0, {}, xml);
  xml += "</worldbody><equality>";
  for (size_t index = 0; index < model.links.size(); ++index) {
    const Link& link = model.links[index];
    if (link.motion == Link::Motion::kFixed || model.joints[link.joint].link == index) continue;
    xml += fmt::format(
        R"(<joint joint1="j{}" joint2="j{}" polycoef="{} {} 0 0 0" solref="{} 1" solimp="0.999 0.999 0.001"/>)",
        index, model.joints[link.joint].link, link.offset, link.multiplier, 2 * step);
  }
  return xml + "</equality></mujoco>";
}

}  // namespace sinew::plant
