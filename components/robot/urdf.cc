#include <fmt/core.h>
#include <sinew/robot/kinematics.h>
#include <urdf_parser/urdf_parser.h>

#include "components/robot/draft.h"
#include "components/robot/mesh_store.h"
#include "components/robot/urdf_check.h"

namespace sinew::robot {
namespace {

Vec3d from_urdf(const urdf::Vector3& v) { return {v.x, v.y, v.z}; }

Transformd from_urdf(const urdf::Pose& pose) {
  const Vec3d v{pose.rotation.x, pose.rotation.y, pose.rotation.z};
  const auto turn = [&](Vec3d p) { return p + 2.0 * cross(v, cross(v, p) + pose.rotation.w * p); };
  return {turn({1, 0, 0}), turn({0, 1, 0}), turn({0, 0, 1}), from_urdf(pose.position)};
}

Inertia from_urdf(const urdf::Inertial& given) {
  const Transformd frame = from_urdf(given.origin);
  const Transformd tensor{{given.ixx, given.ixy, given.ixz},
                          {given.ixy, given.iyy, given.iyz},
                          {given.ixz, given.iyz, given.izz}};
  const Transformd turned = frame * tensor * frame.inverse();
  return {given.mass, frame.origin, {turned.x, turned.y, turned.z}};
}

// Exporters write 0 or -1 for a limit that they do not know.
double given_or_unlimited(double limit) { return limit > 0 ? limit : kUnlimited; }

class UrdfReader {
 public:
  UrdfReader(const Element& robot, const ModelFiles& files)
      : robot_(robot),
        meshes_(files),
        checked_(check_urdf(robot, files.geometry, draft_.model.warnings)),
        parsed_(urdf::parseURDF(checked_.text)) {}

  Draft read() {
    if (!parsed_) robot_.fail("urdfdom refuses it");
    if (robot_.has("name")) draft_.model.name = robot_.name();
    add_link(*parsed_->getRoot(), 0);
    for (size_t i = 1; i < draft_.model.links.size(); ++i) follow_leader(i);
    return std::move(draft_);
  }

 private:
  Shape read_shape(const urdf::Collision& collision, const Element& element) {
    Shape shape{.pose = from_urdf(collision.origin)};
    const urdf::Geometry& geometry = *collision.geometry;
    if (geometry.type == urdf::Geometry::SPHERE) {
      const double radius = static_cast<const urdf::Sphere&>(geometry).radius;
      shape.half = {radius, radius, radius};
    } else if (geometry.type == urdf::Geometry::BOX) {
      shape.kind = Shape::Kind::kBox;
      shape.half = 0.5 * from_urdf(static_cast<const urdf::Box&>(geometry).dim);
    } else if (geometry.type == urdf::Geometry::CYLINDER) {
      const auto& cylinder = static_cast<const urdf::Cylinder&>(geometry);
      shape.kind = Shape::Kind::kCylinder;
      shape.half = {cylinder.radius, cylinder.radius, cylinder.length / 2};
    } else {
      shape.kind = Shape::Kind::kMesh;
      shape.mesh = meshes_.load(element, from_urdf(static_cast<const urdf::Mesh&>(geometry).scale));
    }
    return shape;
  }

  void read_joint(const urdf::Joint& joint, Link& link, LinkSource& source) {
    source.joint = checked_.joints.at(joint.name);
    link.joint_name = joint.name;
    link.origin = from_urdf(joint.parent_to_joint_origin_transform);
    if (joint.type == urdf::Joint::FIXED) return;
    link.motion =
        joint.type == urdf::Joint::PRISMATIC ? Link::Motion::kPrismatic : Link::Motion::kRevolute;
    link.axis = 1 / norm(from_urdf(joint.axis)) * from_urdf(joint.axis);

    Joint& limits = source.limits;
    limits = {joint.name, -kUnlimited, kUnlimited, kUnlimited, kUnlimited, kUnlimited};
    if (joint.dynamics) limits.damping = joint.dynamics->damping;
    if (joint.limits) {
      // On a mimic, an empty range is an exporter's blank.
      const bool blank = joint.mimic && joint.limits->lower == joint.limits->upper;
      if (joint.type != urdf::Joint::CONTINUOUS && !blank) {
        limits.lowest = joint.limits->lower;
        limits.highest = joint.limits->upper;
      }
      limits.max_velocity = given_or_unlimited(joint.limits->velocity);
      limits.max_effort = given_or_unlimited(joint.limits->effort);
      if (const Element& limit = source.joint->at("limit"); limit.has("drake:acceleration")) {
        limits.max_acceleration = given_or_unlimited(limit.number("drake:acceleration"));
      }
    }
    if (joint.mimic) return;
    std::vector<Joint>& joints = draft_.model.joints;
    if (joints.size() == kMaxJoints) {
      source.joint->fail(fmt::format("more than {} joints move by themselves", kMaxJoints));
    }
    link.joint = joints.size();
    joints.push_back({.name = joint.name, .link = draft_.model.links.size()});
  }

  void add_link(const urdf::Link& given, size_t parent) {
    Link link{.name = given.name, .parent = parent};
    LinkSource source{.link = checked_.links.at(given.name)};
    if (given.inertial) link.inertia = from_urdf(*given.inertial);
    const std::vector<const Element*> collisions = source.link->all("collision");
    for (size_t i = 0; i < given.collision_array.size(); ++i) {
      link.shapes.push_back(
          read_shape(*given.collision_array[i], collisions[i]->at("geometry").children[0]));
    }
    if (given.parent_joint) read_joint(*given.parent_joint, link, source);
    const size_t index = draft_.model.links.size();
    draft_.model.links.push_back(std::move(link));
    draft_.sources.push_back(std::move(source));
    // urdfdom has its children in the order of their names.
    for (const Element* joint : robot_.all("joint")) {
      if (joint->at("parent").name("link") != given.name) continue;
      add_link(*parsed_->getLink(joint->at("child").name("link")), index);
    }
  }

  // Leads a mimic back through any others to the joint that moves by itself.
  void follow_leader(size_t index) {
    Link& link = draft_.model.links[index];
    urdf::JointConstSharedPtr leader = parsed_->getJoint(link.joint_name);
    if (!leader->mimic) return;
    const Element& mimic = draft_.sources[index].joint->at("mimic");
    for (size_t steps = 0; leader->mimic; ++steps) {
      if (steps > kMaxLinks) mimic.fail("the joints mimic each other in a cycle");
      link.offset += link.multiplier * leader->mimic->offset;
      link.multiplier *= leader->mimic->multiplier;
      leader = parsed_->getJoint(leader->mimic->joint_name);
    }
    if (!std::isfinite(link.multiplier + link.offset)) mimic.fail("its multipliers overflow");
    if (leader->type != urdf::Joint::FIXED && link.multiplier != 0) {
      link.joint = draft_.model.find_joint(leader->name).value();
      return;
    }
    draft_.model.warnings.push_back(mimic.remark("it never moves, and is taken as fixed"));
    link.multiplier = 0;
    link.origin = pose_in_parent(link, std::array{0.0});
    link.motion = Link::Motion::kFixed;
  }

  const Element& robot_;
  MeshStore meshes_;
  Draft draft_;
  CheckedUrdf checked_;
  urdf::ModelInterfaceSharedPtr parsed_;
};

}  // namespace

Draft read_urdf(const Element& robot, const ModelFiles& files) {
  return UrdfReader(robot, files).read();
}

}  // namespace sinew::robot
