// The steps of load_model(), and the model between them.
#pragma once

#include <sinew/robot/model.h>

#include <limits>

#include "components/robot/xml.h"
#include "support/yaml.h"

namespace sinew::robot {

inline constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// What the files say of one link and of the joint that carries it.
struct LinkSource {
  const Element* link = nullptr;
  const Element* joint = nullptr;  // Null for the root.
  Joint limits;                    // A limit that is not given is infinite.
};

struct Draft {
  Model model;
  std::vector<LinkSource> sources;                                      // For each link.
  std::vector<bool> exempt = std::vector<bool>(kMaxLinks * kMaxLinks);  // See set_exempt().

  // The link that a joint of the URDF carries, be it fixed or a mimic.
  std::optional<size_t> carried_by(std::string_view joint) const;
  std::string unknown_joint(std::string_view joint) const;
  size_t link_in(const Element& element, std::string_view attribute) const;
  void set_exempt(size_t a, size_t b, bool is_exempt);
};

// Gives links with their shapes, and joints with no limits. The result points into `robot`.
Draft read_urdf(const Element& robot, const ModelFiles& files);

// MoveIt's joint_limits.yaml, into `sources`.
void read_joint_limits(const support::Yaml& file, Draft& draft);
// Gives each joint the limits that keep it and its mimics within their own.
void settle_limits(double default_acceleration, Draft& draft);

void read_srdf(const Element& robot, Draft& draft);

// Gives each link its spheres. The postures and the collision pairs must be there.
void fit_spheres(double tolerance, Draft& draft);

}  // namespace sinew::robot
