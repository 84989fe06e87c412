#include "components/robot/urdf_check.h"

#include <fmt/core.h>
#include <sinew/robot/model.h>

#include <algorithm>

#include "support/suggest.h"

namespace sinew::robot {
namespace {

using Elements = std::map<std::string, const Element*>;

// Of a length or an angle. Beyond it there is a slip, and sums would lose their meaning.
constexpr double kMaxExtent = 1e6;

enum class Range { kAny, kExtent, kSize, kNotNegative };

struct NumberRule {
  const char* attribute;
  size_t count;
  Range range;
  const char* fallback = nullptr;  // Null if the attribute is required.
};

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool plain = static_cast<unsigned char>(c) > '>' || (c >= '-' && c <= '9');
    result += plain ? std::string(1, c) : fmt::format("&#{};", static_cast<int>(c));
  }
  return result;
}

const Element& named_in(const Elements& elements, std::string_view kind, const Element& asker) {
  const std::string& name = asker.name(kind);
  if (const auto found = elements.find(name); found != elements.end()) return *found->second;
  std::vector<std::string> names;
  for (const auto& entry : elements) names.push_back(entry.first);
  asker.fail(support::unknown_word(kind, name, names));
}

Elements index_by_name(const Element& robot, std::string_view tag) {
  Elements elements;
  for (const Element* element : robot.all(tag)) {
    const auto [first, added] = elements.emplace(element->name(), element);
    if (!added) {
      element->fail(fmt::format("line {} has taken this name", first->second->place.line));
    }
    if (elements.size() > kMaxLinks) element->fail(fmt::format("more than {} {}s", kMaxLinks, tag));
  }
  return elements;
}

// A mistyped word would leave a default in force. A word unlike any known one is an extension.
void refuse_slip(const Element& element, std::string_view kind, const std::string& word,
                 const std::vector<std::string>& known) {
  if (std::ranges::count(known, word) > 0) return;
  const std::string nearest = support::nearest_word(word, known);
  if (word.size() > nearest.size() + 1 || nearest.size() > word.size() + 1) return;
  if (kind == "attribute" && element.has(nearest)) return;
  const std::string complaint = support::unknown_word(kind, word, known);
  if (complaint.ends_with('?')) element.fail(complaint);
}

void refuse_slips(const Element& element, const std::vector<std::string>& known) {
  for (const Element& child : element.children) refuse_slip(child, "element", child.tag, known);
}

class UrdfChecker {
 public:
  UrdfChecker(bool geometry, std::vector<std::string>& warnings)
      : geometry_(geometry), warnings_(warnings) {}

  CheckedUrdf check(const Element& robot) {
    urdf_.links = index_by_name(robot, "link");
    urdf_.joints = index_by_name(robot, "joint");
    if (urdf_.links.empty()) robot.fail("it has no <link>, so this is no URDF");
    refuse_slips(robot, {"link", "joint"});
    urdf_.text = "<robot name=\"robot\">";
    for (const Element* link : robot.all("link")) copy_link(*link);
    for (const Element* joint : robot.all("joint")) copy_joint(*joint);
    urdf_.text += "</robot>";
    check_tree(robot);
    return std::move(urdf_);
  }

 private:
  void copy_numbers(const Element* element, std::initializer_list<NumberRule> rules,
                    std::string_view more = "") {
    if (element == nullptr) return;
    urdf_.text += fmt::format("<{} {}", element->tag, more);
    std::vector<std::string> known;
    for (const NumberRule& rule : rules) {
      known.emplace_back(rule.attribute);
      const bool absent = rule.fallback != nullptr && !element->has(rule.attribute);
      urdf_.text += fmt::format(" {}=\"{}\"", rule.attribute,
                                absent ? rule.fallback : checked_numbers(*element, rule));
    }
    urdf_.text += "/>";
    for (const auto& [key, value] : element->attributes) {
      refuse_slip(*element, "attribute", key, known);
    }
  }

  static std::string checked_numbers(const Element& element, const NumberRule& rule) {
    std::string text;
    for (const double value : element.numbers(rule.attribute, rule.count)) {
      const bool signless = rule.range == Range::kSize || rule.range == Range::kNotNegative;
      const bool bounded = rule.range == Range::kSize || rule.range == Range::kExtent;
      const auto refuse = [&](std::string_view demand) {
        element.fail(fmt::format("{}=\"{:.80}\" must {}", rule.attribute,
                                 element.text(rule.attribute), demand));
      };
      if (signless && value < 0) refuse("not be negative");
      if (bounded && std::abs(value) > kMaxExtent) refuse("not be beyond a million");
      text += fmt::format("{}{}", text.empty() ? "" : " ", std::abs(value) < 1e-100 ? 0 : value);
    }
    return text;
  }

  void copy_origin(const Element& owner) {
    copy_numbers(owner.find("origin"),
                 {{"xyz", 3, Range::kExtent, "0 0 0"}, {"rpy", 3, Range::kExtent, "0 0 0"}});
  }

  void copy_inertial(const Element& inertial) {
    refuse_slips(inertial, {"origin", "mass", "inertia"});
    urdf_.text += "<inertial>";
    copy_origin(inertial);
    copy_numbers(&inertial.at("mass"), {{"value", 1, Range::kNotNegative}});
    copy_numbers(&inertial.at("inertia"), {{"ixx", 1, Range::kNotNegative},
                                           {"iyy", 1, Range::kNotNegative},
                                           {"izz", 1, Range::kNotNegative},
                                           {"ixy", 1, Range::kAny, "0"},
                                           {"ixz", 1, Range::kAny, "0"},
                                           {"iyz", 1, Range::kAny, "0"}});
    urdf_.text += "</inertial>";
  }

  void copy_collision(const Element& collision) {
    if (++shapes_ > kMaxShapes) collision.fail(fmt::format("more than {} shapes", kMaxShapes));
    refuse_slips(collision, {"origin", "geometry"});
    const Element& geometry = collision.at("geometry");
    if (geometry.children.size() != 1) geometry.fail("it must hold one shape");
    const Element& shape = geometry.children[0];
    urdf_.text += "<collision>";
    copy_origin(collision);
    urdf_.text += "<geometry>";
    if (shape.tag == "sphere") {
      copy_numbers(&shape, {{"radius", 1, Range::kSize}});
    } else if (shape.tag == "box") {
      copy_numbers(&shape, {{"size", 3, Range::kSize}});
    } else if (shape.tag == "cylinder") {
      copy_numbers(&shape, {{"radius", 1, Range::kSize}, {"length", 1, Range::kSize}});
    } else if (shape.tag == "mesh") {
      copy_numbers(&shape, {{"scale", 3, Range::kExtent, "1 1 1"}},
                   fmt::format("filename=\"{}\"", escaped(shape.text("filename"))));
    } else {
      shape.fail("a shape must be a sphere, a box, a cylinder or a mesh");
    }
    urdf_.text += "</geometry></collision>";
  }

  void copy_link(const Element& link) {
    refuse_slips(link, {"inertial", "visual", "collision"});
    urdf_.text += fmt::format("<link name=\"{}\">", escaped(link.name()));
    if (const Element* inertial = link.find("inertial")) copy_inertial(*inertial);
    if (geometry_) {
      for (const Element* collision : link.all("collision")) copy_collision(*collision);
    }
    urdf_.text += "</link>";
  }

  void copy_motion(const Element& joint, bool bounded) {
    if (const Element* axis = joint.find("axis")) {
      copy_numbers(axis, {{"xyz", 3, Range::kExtent}});
      const std::vector<double> xyz = axis->numbers("xyz", 3);
      if (norm(Vec3d{xyz[0], xyz[1], xyz[2]}) < 1e-9) axis->fail("the axis is zero");
    }
    const Element* limit = bounded ? &joint.at("limit") : joint.find("limit");
    copy_numbers(limit, {{"lower", 1, Range::kAny, "0"},
                         {"upper", 1, Range::kAny, "0"},
                         {"effort", 1, Range::kAny, "0"},
                         {"velocity", 1, Range::kNotNegative, "0"}});
    if (bounded) {
      const double lower = limit->has("lower") ? limit->number("lower") : 0;
      const double upper = limit->has("upper") ? limit->number("upper") : 0;
      if (lower > upper) limit->fail(fmt::format("lower ({}) is above upper ({})", lower, upper));
      if (lower == upper) warnings_.push_back(limit->remark("lower and upper are the same"));
    }
    copy_numbers(joint.find("dynamics"), {{"damping", 1, Range::kNotNegative, "0"},
                                          {"friction", 1, Range::kNotNegative, "0"}});
    if (const Element* mimic = joint.find("mimic")) {
      const std::string& leader = named_in(urdf_.joints, "joint", *mimic).name();
      copy_numbers(mimic,
                   {{"multiplier", 1, Range::kExtent, "1"}, {"offset", 1, Range::kExtent, "0"}},
                   fmt::format("joint=\"{}\"", escaped(leader)));
    }
  }

  void copy_joint(const Element& joint) {
    refuse_slips(joint, {"origin", "parent", "child", "axis", "limit", "dynamics", "mimic"});
    const std::string& type = joint.name("type");
    if (type == "floating" || type == "planar") {
      joint.fail(fmt::format(
          "a {} joint is not supported; make it fixed, or a chain of prismatic and revolute joints",
          type));
    }
    const std::vector<std::string> types{"revolute", "continuous", "prismatic", "fixed"};
    if (std::ranges::count(types, type) == 0) {
      joint.fail(support::unknown_word("type", type, types));
    }
    urdf_.text += fmt::format("<joint name=\"{}\" type=\"{}\">", escaped(joint.name()), type);
    for (const char* end : {"parent", "child"}) {
      urdf_.text += fmt::format("<{} link=\"{}\"/>", end,
                                escaped(named_in(urdf_.links, "link", joint.at(end)).name()));
    }
    copy_origin(joint);
    if (type != "fixed") copy_motion(joint, type != "continuous");
    urdf_.text += "</joint>";
  }

  void check_tree(const Element& robot) const {
    Elements carriers;
    for (const Element* joint : robot.all("joint")) {
      const Element& child = joint->at("child");
      const auto [first, added] = carriers.emplace(child.name("link"), joint);
      if (added) continue;
      child.fail(fmt::format("link '{}' is the child of joint '{}' already; links must form a tree",
                             first->first, first->second->name()));
    }
    const Element* root = nullptr;
    for (const Element* link : robot.all("link")) {
      auto above = carriers.find(link->name());
      if (above == carriers.end()) {
        if (root != nullptr) {
          link->fail(fmt::format("no joint connects it to link '{}'", root->name()));
        }
        root = link;
      }
      for (size_t steps = 0; above != carriers.end(); ++steps) {
        if (steps > carriers.size()) above->second->fail("it is part of a cycle of links");
        above = carriers.find(above->second->at("parent").name("link"));
      }
    }
  }

  bool geometry_;
  std::vector<std::string>& warnings_;
  size_t shapes_ = 0;
  CheckedUrdf urdf_;
};

}  // namespace

CheckedUrdf check_urdf(const Element& robot, bool geometry, std::vector<std::string>& warnings) {
  return UrdfChecker(geometry, warnings).check(robot);
}

}  // namespace sinew::robot
