// The parameters by which every component is told which robot it works for. Link Sinew::robot and
// sinew_component.
//
//     sinew::robot::Parameters robot(c);
//     c.on_setup([&] { model = robot.load(); });
#pragma once

#include <sinew/component.h>
#include <sinew/robot/model.h>

namespace sinew::robot {

class Parameters {
 public:
  // For a component that can do without a robot, `required` is false.
  explicit Parameters(Component& c, bool required = true)
      : component_(c),
        urdf_(c.path("urdf", "", "The robot's URDF")),
        srdf_(c.path("srdf", "", "Its SRDF: groups, postures, and links that may touch")),
        limits_(c.path("limits", "", "Its MoveIt joint_limits.yaml")),
        packages_(c.path("packages", "", "A folder that holds the packages of package:// paths")) {
    if (required) urdf_.required();
  }

  bool given() const { return !urdf_->empty(); }

  ModelFiles files() const {
    ModelFiles files{.urdf = *urdf_, .srdf = *srdf_, .limits = *limits_};
    if (!packages_->empty()) files.packages = {*packages_};
    return files;
  }

  // As load_model(). It logs the model's warnings.
  Model load(bool geometry = true) const {
    ModelFiles chosen = files();
    chosen.geometry = geometry;
    Model model = load_model(chosen);
    for (const std::string& warning : model.warnings) component_.warn(warning);
    return model;
  }

 private:
  Component& component_;
  Parameter<std::string> urdf_;
  Parameter<std::string> srdf_;
  Parameter<std::string> limits_;
  Parameter<std::string> packages_;
};

}  // namespace sinew::robot
