#include <sinew/robot/collision.h>
#include <sinew/robot/kinematics.h>

#include <algorithm>
#include <map>

#include "components/robot/draft.h"
#include "components/robot/names.h"
#include "components/robot/sampling.h"

namespace sinew::robot {
namespace {

Element read_robot_file(const std::string& path) {
  return Element::parse_robot(support::read_text_file(path, kMaxXmlSize), path);
}

// For each link, the topmost one that it is fixed to.
std::vector<size_t> rigid_bodies(const Model& model) {
  std::vector<size_t> bodies(model.links.size());
  for (size_t i = 1; i < bodies.size(); ++i) {
    const Link& link = model.links[i];
    bodies[i] = link.motion == Link::Motion::kFixed ? bodies[link.parent] : i;
  }
  return bodies;
}

// A body with no shapes, such as the cross of a universal joint, counts as part of the joint.
void exempt_neighbours(Draft& draft) {
  const std::vector<Link>& links = draft.model.links;
  const std::vector<size_t> bodies = rigid_bodies(draft.model);
  std::vector<bool> solid(links.size());
  for (size_t i = 0; i < links.size(); ++i) {
    if (!links[i].shapes.empty()) solid[bodies[i]] = true;
  }
  for (size_t i = 0; i < links.size(); ++i) {
    size_t above = bodies[links[bodies[i]].parent];
    while (above != 0 && !solid[above]) above = bodies[links[above].parent];
    for (size_t other = 0; other < links.size(); ++other) {
      if (bodies[other] == above) draft.set_exempt(i, other, true);
    }
  }
}

void exempt_drake_groups(const Element& robot, Draft& draft) {
  const std::vector<const Element*> groups = robot.all("drake:collision_filter_group");
  std::map<std::string, std::vector<size_t>> members;
  for (const Element* group : groups) {
    std::vector<size_t>& links = members[group->name()];
    for (const Element* member : group->all("drake:member")) {
      const size_t link = draft.link_in(*member, "link");
      if (std::ranges::count(links, link) == 0) links.push_back(link);
    }
  }
  size_t rules = 0;
  for (const Element* group : groups) {
    if (group->has("ignore") && group->text("ignore") == "true") continue;
    for (const Element* other : group->all("drake:ignored_collision_filter_group")) {
      if (++rules > 4 * kMaxLinks) other->fail("there are too many");
      const auto found = members.find(other->name());
      if (found == members.end()) other->fail("there is no group of this name");
      for (const size_t a : members[group->name()]) {
        for (const size_t b : found->second) draft.set_exempt(a, b, true);
      }
    }
  }
}

void list_collision_pairs(Draft& draft) {
  Model& model = draft.model;
  const std::vector<size_t> bodies = rigid_bodies(model);
  for (size_t a = 0; a < bodies.size(); ++a) {
    for (size_t b = a + 1; b < bodies.size(); ++b) {
      if (model.links[a].shapes.empty() || model.links[b].shapes.empty()) continue;
      if (bodies[a] == bodies[b] || draft.exempt[a * kMaxLinks + b]) continue;
      model.collision_pairs.push_back({a, b});
    }
  }
}

bool shapes_touch(const Model& model, LinkPair pair, std::span<const Transformd> poses) {
  const Transformd second_from_first = poses[pair.second].inverse() * poses[pair.first];
  for (Shape a : model.links[pair.first].shapes) {
    a.pose = second_from_first * a.pose;
    for (const Shape& b : model.links[pair.second].shapes) {
      if (distance(a, b) <= 0) return true;
    }
  }
  return false;
}

// With such a pair the robot could never move.
void exempt_pairs_that_never_part(Draft& draft) {
  constexpr int kProbes = 1000;
  Model& model = draft.model;
  std::vector<LinkPair> touching = model.collision_pairs;
  std::vector<Transformd> poses(model.links.size());
  std::mt19937_64 random(1);
  for (int probe = 0; probe < kProbes && !touching.empty(); ++probe) {
    link_poses(model, probe == 0 ? model.rest() : random_configuration(model, random), poses);
    std::erase_if(touching, [&](LinkPair pair) { return !shapes_touch(model, pair, poses); });
  }
  for (const LinkPair pair : touching) {
    std::erase(model.collision_pairs, pair);
    model.warnings.push_back(draft.sources[pair.first].link->remark(
        "its shapes always touch those of '" + model.links[pair.second].name +
        "', so this pair is neither checked nor guarded"));
  }
}

}  // namespace

std::optional<size_t> Draft::carried_by(std::string_view joint) const {
  for (size_t i = 1; i < model.links.size(); ++i) {
    if (model.links[i].joint_name == joint) return i;
  }
  return std::nullopt;
}

std::string Draft::unknown_joint(std::string_view joint) const {
  return unknown_name("joint", joint, model.joints);
}

size_t Draft::link_in(const Element& element, std::string_view attribute) const {
  const std::string& name = element.name(attribute);
  if (const auto found = model.find_link(name)) return *found;
  element.fail(unknown_name("link", name, model.links));
}

void Draft::set_exempt(size_t a, size_t b, bool is_exempt) {
  exempt[std::min(a, b) * kMaxLinks + std::max(a, b)] = is_exempt;
}

Model load_model(const ModelFiles& files) {
  if (!(files.default_acceleration > 0 && std::isfinite(files.default_acceleration))) {
    throw std::runtime_error("the default acceleration must be above 0");
  }
  if (!(files.sphere_tolerance > 0 && std::isfinite(files.sphere_tolerance))) {
    throw std::runtime_error("the sphere tolerance must be above 0");
  }
  const Element robot = read_robot_file(files.urdf);
  Draft draft = read_urdf(robot, files);
  if (!files.limits.empty()) read_joint_limits(support::Yaml::read_file(files.limits), draft);
  settle_limits(files.default_acceleration, draft);
  if (files.srdf.empty()) {
    exempt_neighbours(draft);
    exempt_drake_groups(robot, draft);
  } else {
    read_srdf(read_robot_file(files.srdf), draft);
  }
  list_collision_pairs(draft);
  exempt_pairs_that_never_part(draft);
  fit_spheres(files.sphere_tolerance, draft);
  return std::move(draft.model);
}

}  // namespace sinew::robot
