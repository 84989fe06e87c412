#include <sinew/robot/model.h>

#include <algorithm>
#include <stdexcept>

#include "components/robot/names.h"

namespace sinew::robot {
namespace {

template <class T>
size_t index_named(std::string_view kind, std::string_view name, const std::vector<T>& all) {
  if (const auto found = find_named(all, name)) return *found;
  throw std::invalid_argument(unknown_name(kind, name, all));
}

}  // namespace

size_t Model::link_index(std::string_view link) const { return index_named("link", link, links); }

size_t Model::joint_index(std::string_view joint) const {
  for (const Link& link : links) {
    if (joint.empty() || link.joint_name != joint) continue;
    if (link.motion == Link::Motion::kFixed) {
      throw std::invalid_argument("joint '" + link.joint_name + "' is fixed");
    }
    if (joints[link.joint].name == joint) return link.joint;
    throw std::invalid_argument("joint '" + link.joint_name + "' only mimics '" +
                                joints[link.joint].name + "'");
  }
  return index_named("joint", joint, joints);
}

const Group& Model::group(std::string_view group) const {
  return groups[index_named("group", group, groups)];
}

std::vector<double> Model::posture(std::string_view posture) const {
  index_named("posture", posture, postures);
  std::vector<double> configuration = rest();
  // Several groups may each have a posture of this name.
  for (const Posture& part : postures) {
    if (part.name != posture) continue;
    for (const auto& [joint, position] : part.positions) configuration[joint] = position;
  }
  return configuration;
}

std::vector<double> Model::rest() const {
  std::vector<double> configuration;
  configuration.reserve(joints.size());
  for (const Joint& joint : joints) {
    configuration.push_back(std::clamp(0.0, joint.lowest, joint.highest));
  }
  return configuration;
}

std::optional<size_t> Model::find_link(std::string_view link) const {
  return find_named(links, link);
}

std::optional<size_t> Model::find_joint(std::string_view joint) const {
  return find_named(joints, joint);
}

bool Model::moves(size_t joint, size_t link) const {
  for (size_t i = link; i != 0; i = links[i].parent) {
    if (links[i].motion != Link::Motion::kFixed && links[i].joint == joint) return true;
  }
  return false;
}

}  // namespace sinew::robot
