// From a JointState to where the robot is, and from spheres to a cloud. Link sinew_robot and
// sinew_msg.
#pragma once

#include <sinew/cloud_message.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/robot/kinematics.h>
#include <sinew/status.h>

namespace sinew::robot {

// Throws Error(Status::kMalformed) unless the state has a finite position for each of the model's
// joints, in their order. The rest are 0.
inline std::array<double, kMaxJoints> configuration_of(const Model& model,
                                                       msg::JointState::Reader state) {
  const auto names = state.getNames();
  const auto positions = state.getPositions();
  std::array<double, kMaxJoints> configuration{};
  bool fits = names.size() == model.joints.size() && positions.size() == names.size();
  for (uint32_t j = 0; fits && j < names.size(); ++j) {
    configuration[j] = positions[j];
    fits = names[j] == model.joints[j].name && std::isfinite(configuration[j]);
  }
  if (!fits) throw Error(Status::kMalformed, "it lacks a position for each of the robot's joints");
  return configuration;
}

// As sphere_layout() has them. `output` is an Output<msg::PointCloud>.
template <class Output>
void put_spheres(const Output& output, const std::string& frame, std::span<const Sphere> spheres) {
  static const CloudView kLayout = sphere_layout();
  auto loan = output.loan(spheres.size() * kLayout.stride);
  if (loan) {
    float* next = loan.template bulk<float>().data();
    for (const auto& [centre, radius] : spheres) {
      next = std::ranges::copy(std::array{centre.x, centre.y, centre.z, radius}, next).out;
    }
    loan->setFrame(frame);
    describe_cloud(kLayout, *loan);
    loan->adoptPoints(loan.take_bulk());
  }
  output.put(std::move(loan));
}

// Gives the spheres of all links, in the root's frame.
inline void place_spheres(const Model& model, std::span<const double> configuration,
                          std::vector<Sphere>& spheres) {
  std::array<Transformd, kMaxLinks> poses;
  link_poses(model, configuration, poses);
  spheres.clear();
  for (size_t i = 0; i < model.links.size(); ++i) {
    for (const Sphere& one : model.links[i].spheres)
      spheres.push_back({poses[i](one.centre), one.radius});
  }
}

}  // namespace sinew::robot
