#include <fmt/core.h>

#include <algorithm>
#include <bitset>
#include <utility>

#include "components/robot/draft.h"
#include "components/robot/names.h"

namespace sinew::robot {
namespace {

constexpr size_t kMaxGroups = 256;
constexpr size_t kMaxPostures = 1024;

class SrdfReader {
 public:
  SrdfReader(const Element& robot, Draft& draft)
      : robot_(robot), draft_(draft), model_(draft.model), group_elements_(robot.all("group")) {}

  void read() {
    for (const char* tag : {"link", "joint"}) {
      for (const Element* stray : robot_.all(tag)) stray->fail("this is a URDF, not an SRDF");
    }
    read_groups();
    for (const Element* state : robot_.all("group_state")) read_posture(*state);
    // A later kind overrides an earlier one, as in MoveIt.
    for (const Element* element : robot_.all("disable_default_collisions")) {
      const size_t link = draft_.link_in(*element, "link");
      for (size_t i = 0; i < model_.links.size(); ++i) draft_.set_exempt(link, i, true);
    }
    for (const Element* element : robot_.all("enable_collisions")) {
      draft_.set_exempt(draft_.link_in(*element, "link1"), draft_.link_in(*element, "link2"),
                        false);
    }
    read_exemptions();
  }

 private:
  using JointSet = std::bitset<kMaxJoints>;
  struct Members {
    JointSet joints;
    bool begun = false;
    bool done = false;
  };

  // One SRDF often serves several variants of a robot, and an idle exemption hides no collision.
  void read_exemptions() {
    bool warned = false;
    for (const Element* element : robot_.all("disable_collisions")) {
      const auto first = model_.find_link(element->name("link1"));
      const auto second = model_.find_link(element->name("link2"));
      if (first && second) {
        draft_.set_exempt(*first, *second, true);
      } else if (!std::exchange(warned, true)) {
        model_.warnings.push_back(element->remark(
            "ignored, like all with a link that the URDF lacks: " +
            unknown_name("link", element->name(first ? "link2" : "link1"), model_.links)));
      }
    }
  }

  // The link that the joint carries. A virtual joint carries the root.
  size_t carried_link(const Element& joint) const {
    if (const auto link = draft_.carried_by(joint.name())) return *link;
    if (std::ranges::count(virtual_joints_, joint.name()) > 0) return 0;
    joint.fail(draft_.unknown_joint(joint.name()));
  }

  bool leads(size_t link) const {
    return model_.links[link].motion != Link::Motion::kFixed &&
           model_.joints[model_.links[link].joint].link == link;
  }

  void add_carrier(size_t link, JointSet& joints) const {
    if (leads(link)) joints.set(model_.links[link].joint);
  }

  void add_chain(const Element& chain, JointSet& joints) const {
    size_t base = draft_.link_in(chain, "base_link");
    size_t tip = draft_.link_in(chain, "tip_link");
    while (base != tip) {
      size_t& lower = base > tip ? base : tip;
      add_carrier(lower, joints);
      lower = model_.links[lower].parent;
    }
  }

  size_t group_in(const Element& element, std::string_view attribute) const {
    const std::string& name = element.name(attribute);
    if (const auto found = find_named(model_.groups, name)) return *found;
    element.fail(unknown_name("group", name, model_.groups));
  }

  JointSet members(size_t group) {
    Members& own = members_[group];
    if (own.done) return own.joints;
    if (std::exchange(own.begun, true)) group_elements_[group]->fail("it contains itself");
    for (const Element& part : group_elements_[group]->children) {
      if (part.tag == "joint") {
        add_carrier(carried_link(part), own.joints);
      } else if (part.tag == "link") {
        add_carrier(draft_.link_in(part, "name"), own.joints);
      } else if (part.tag == "chain") {
        add_chain(part, own.joints);
      } else if (part.tag == "group") {
        own.joints |= members(group_in(part, "name"));
      } else if (part.tag != "passive_joint") {
        part.fail("a group holds joints, links, chains and groups");
      }
    }
    own.done = true;
    return own.joints;
  }

  void read_groups() {
    for (const Element* joint : robot_.all("virtual_joint")) {
      if (virtual_joints_.size() == kMaxJoints) joint->fail("there are too many");
      virtual_joints_.push_back(joint->name());
    }
    for (const Element* group : group_elements_) {
      if (find_named(model_.groups, group->name())) group->fail("another group has this name");
      if (model_.groups.size() == kMaxGroups) {
        group->fail(fmt::format("more than {} groups", kMaxGroups));
      }
      model_.groups.push_back({group->name()});
    }
    members_.resize(model_.groups.size());
    for (size_t group = 0; group < model_.groups.size(); ++group) {
      const JointSet joints = members(group);
      for (size_t joint = 0; joint < model_.joints.size(); ++joint) {
        if (joints[joint]) model_.groups[group].joints.push_back(joint);
      }
    }
  }

  void read_posture(const Element& state) {
    if (model_.postures.size() == kMaxPostures) {
      state.fail(fmt::format("more than {} postures", kMaxPostures));
    }
    if (state.has("group")) group_in(state, "group");
    Posture posture{state.name()};
    for (const Element* element : state.all("joint")) {
      const size_t link = carried_link(*element);
      if (!leads(link)) continue;
      const Joint& joint = model_.joints[model_.links[link].joint];
      const double value = element->number("value");
      if ((value < joint.lowest || value > joint.highest) && model_.warnings.size() < kMaxLinks) {
        model_.warnings.push_back(element->remark(fmt::format(
            "{} is outside the joint's limits, {} to {}", value, joint.lowest, joint.highest)));
      }
      posture.positions.emplace_back(model_.links[link].joint, value);
    }
    model_.postures.push_back(std::move(posture));
  }

  const Element& robot_;
  Draft& draft_;
  Model& model_;
  std::vector<const Element*> group_elements_;
  std::vector<Members> members_;
  std::vector<std::string> virtual_joints_;
};

}  // namespace

void read_srdf(const Element& robot, Draft& draft) { SrdfReader(robot, draft).read(); }

}  // namespace sinew::robot
