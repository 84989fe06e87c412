// A robot as a tree of links, from URDF, SRDF and joint limits. Link Sinew::robot.
//
// Units are metres, radians, kilograms and seconds. The root link's frame is the world's. A
// configuration is a number for each of Model::joints, in that order.
#pragma once

#include <sinew/geometry.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sinew::robot {

inline constexpr size_t kMaxJoints = 64;
inline constexpr size_t kMaxLinks = 256;

struct Sphere {
  Vec3d centre{};
  double radius = 0;
};

struct TriangleMesh {
  std::vector<Vec3d> vertices;
  std::vector<std::array<uint32_t, 3>> triangles;
};

// A solid. A primitive is centred on its own frame, and a cylinder runs along that frame's z.
struct Shape {
  enum class Kind { kSphere, kBox, kCylinder, kMesh };

  Kind kind = Kind::kSphere;
  Transformd pose{};  // Takes the shape's frame to its owner's.
  Vec3d half{};  // Half of a primitive's size along each axis. For a round one, x is the radius.
  std::shared_ptr<const TriangleMesh> mesh;  // Scaled already.
};

// A degree of freedom: a joint of the URDF that moves and mimics no other. Its limits also keep
// those that mimic it within theirs.
struct Joint {
  std::string name;
  double lowest = 0;  // Both are infinite for a continuous joint.
  double highest = 0;
  double max_velocity = 0;
  double max_acceleration = 0;
  double max_effort = 0;  // Infinite where the files give none.
  double damping = 0;
  size_t link = 0;  // The one that it carries.
};

struct Inertia {
  double mass = 0;
  Vec3d centre{};
  std::array<Vec3d, 3> tensor{};  // About the centre, along the link's axes.
};

struct Link {
  enum class Motion { kFixed, kRevolute, kPrismatic };

  std::string name;
  size_t parent = 0;       // Lower than its own index, but for the root, which is link 0.
  std::string joint_name;  // Of the URDF's joint between the two.
  Transformd origin{};     // Takes its frame to its parent's, with that joint at 0.
  Motion motion = Motion::kFixed;
  // Unless it is fixed, it turns about or slides along the unit `axis` of its own frame by
  // multiplier * configuration[joint] + offset.
  Vec3d axis{};
  size_t joint = 0;
  double multiplier = 1;
  double offset = 0;

  Inertia inertia;
  std::vector<Shape> shapes;    // Its collision geometry.
  std::vector<Sphere> spheres;  // Together they hold all of `shapes`. A sphere stands for itself.
};

struct LinkPair {
  size_t first = 0;  // The lower index.
  size_t second = 0;

  bool operator==(const LinkPair&) const = default;
};

// From the SRDF.
struct Group {
  std::string name;
  std::vector<size_t> joints;  // In the model's order.
};

struct Posture {
  std::string name;
  std::vector<std::pair<size_t, double>> positions;  // Of some joints.
};

struct Model {
  std::string name;
  std::vector<Link> links;    // Depth first, with children in the order of the file.
  std::vector<Joint> joints;  // In the order of their links.
  std::vector<Group> groups;
  std::vector<Posture> postures;
  // The pairs that must not touch: both have shapes, some joint moves one against the other, and
  // the SRDF does not exempt them. With no SRDF, bodies that one joint connects are exempt.
  std::vector<LinkPair> collision_pairs;
  std::vector<std::string> warnings;  // What the user should know, each with its file and line.

  // Each throws std::invalid_argument, which suggests the nearest name.
  size_t link_index(std::string_view link) const;
  size_t joint_index(std::string_view joint) const;
  const Group& group(std::string_view group) const;
  // The configuration of a posture, with its other joints as in rest().
  std::vector<double> posture(std::string_view posture) const;

  // Each joint at 0, or as near to that as its limits allow.
  std::vector<double> rest() const;
  std::optional<size_t> find_link(std::string_view link) const;
  std::optional<size_t> find_joint(std::string_view joint) const;
  // Whether the joint moves the link, itself or through one that mimics it.
  bool moves(size_t joint, size_t link) const;
};

struct ModelFiles {
  std::string urdf;
  std::string srdf;    // May be empty.
  std::string limits;  // MoveIt's joint_limits.yaml. May be empty.
  // Folders in which to look for package://NAME, beside the URDF's own folder and those above it.
  std::vector<std::string> packages;
  double default_acceleration = 2;  // For a joint that the files give none.
  // How far fitted spheres should stand out from a shape. Less takes more spheres.
  double sphere_tolerance = 0.015;
  // Without it no mesh is read, and links have no shapes. With it, a missing mesh is an error.
  bool geometry = true;
};

// Throws std::runtime_error, which names the file, the line, the element and the cause.
Model load_model(const ModelFiles& files);

}  // namespace sinew::robot
