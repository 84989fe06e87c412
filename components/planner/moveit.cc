#include "components/planner/moveit.h"

#include <fmt/format.h>
#include <sinew/robot/kinematics.h>

#include <map>

#include "components/planner/moveit_values.h"
#include "support/suggest.h"

namespace sinew::planner {
namespace {

using support::Yaml;

// What a scene's allowed collision matrix says of two names.
class Allowances {
 public:
  explicit Allowances(const Yaml& matrix) {
    matrix.allow_keys(
        {"entry_names", "entry_values", "default_entry_names", "default_entry_values"});
    const auto names = items_at(matrix, "entry_names");
    for (const Yaml& name : names) {
      if (!places_.emplace(name.text(), places_.size()).second) name.fail("it is named twice");
    }
    for (const Yaml& row : items_at(matrix, "entry_values", names.size(), "entry_names")) {
      const auto& cells = (row.is_map() ? row.at("enabled") : row).items();
      if (cells.size() != names.size()) row.fail("a row must have a value for each of entry_names");
      auto& values = rows_.emplace_back();
      for (const Yaml& cell : cells) values.push_back(flag(cell));
      for (size_t i = 0; i + 1 < rows_.size(); ++i) {
        if (values[i] == rows_[i][rows_.size() - 1]) continue;
        row.fail(fmt::format("the two values for '{}' and '{}' differ", names[i].text(),
                             names[rows_.size() - 1].text()));
      }
    }
    const auto usual = items_at(matrix, "default_entry_names");
    const auto values =
        items_at(matrix, "default_entry_values", usual.size(), "default_entry_names");
    for (size_t i = 0; i < usual.size(); ++i) defaults_[usual[i].text()] = flag(values[i]);
  }

  std::optional<bool> entry(const std::string& a, const std::string& b) const {
    if (!places_.contains(a) || !places_.contains(b)) return std::nullopt;
    return rows_[places_.at(a)][places_.at(b)];
  }

  // With no entry, all the defaults that apply must allow it.
  bool allows(const std::string& a, const std::string& b) const {
    if (const auto given = entry(a, b)) return *given;
    const auto forbids = [&](const auto& name) {
      return defaults_.contains(name) && !defaults_.at(name);
    };
    return (defaults_.contains(a) || defaults_.contains(b)) && !forbids(a) && !forbids(b);
  }

 private:
  static bool flag(const Yaml& cell) {
    return cell.text() == "1" || (cell.text() != "0" && cell.boolean());
  }

  std::map<std::string, size_t> places_;
  std::vector<std::vector<bool>> rows_;
  std::map<std::string, bool> defaults_;
};

class ProblemReader {
 public:
  explicit ProblemReader(robot::Model model)
      : problem_{std::move(model)}, start_(problem_.model.joints.size()), given_(start_.size()) {
    for (size_t i = 0; i < start_.size(); ++i) {
      start_[i] = std::clamp(0.0, model_.joints[i].lowest, model_.joints[i].highest);
    }
  }

  Problem read(const Yaml& scene) && {
    open_scene(scene);
    read_surroundings(scene);
    return std::move(problem_);
  }

  Problem read(const Yaml& scene, const Yaml& request) && {
    open_scene(scene);
    request.allow_keys({"workspace_parameters", "start_state", "goal_constraints",
                        "path_constraints", "trajectory_constraints", "reference_trajectories",
                        "pipeline_id", "planner_id", "group_name", "num_planning_attempts",
                        "allowed_planning_time", "max_velocity_scaling_factor",
                        "max_acceleration_scaling_factor", "cartesian_speed_limited_link",
                        "cartesian_speed_end_effector_link", "max_cartesian_speed",
                        "smoothness_level"});
    if (const auto state = request.find("start_state")) read_state(*state, true);
    read_surroundings(scene);
    read_request(request);
    return std::move(problem_);
  }

 private:
  void open_scene(const Yaml& scene) {
    scene.allow_keys({"name", "robot_state", "robot_model_name", "fixed_frame_transforms",
                      "allowed_collision_matrix", "link_padding", "link_scale", "object_colors",
                      "world", "is_diff"});
    if (!scene.is_map()) scene.fail("the scene is empty");
    if (const auto state = scene.find("robot_state")) read_state(*state, false);
    read_frames(scene);
  }

  void read_surroundings(const Yaml& scene) {
    if (const auto world = scene.find("world")) read_world(*world);
    if (const auto matrix = scene.find("allowed_collision_matrix")) read_matrix(*matrix);
    read_padding(scene);
  }

  void warn(const Yaml& node, const std::string& text) {
    problem_.warnings.emplace_back(support::InputError(node.place(), text).what());
  }

  // Nothing for a joint that is fixed or mimics another.
  std::optional<size_t> joint_named(const Yaml& name) const {
    if (!has_joint(name.text())) {
      std::vector<std::string> names;
      names.reserve(model_.joints.size());
      for (const robot::Joint& joint : model_.joints) names.push_back(joint.name);
      name.fail(support::unknown_word("joint", name.text(), names));
    }
    return model_.find_joint(name.text());
  }

  bool has_joint(const std::string& name) const {
    return !name.empty() && std::ranges::count(model_.links, name, &robot::Link::joint_name) > 0;
  }

  // A scene may have been saved with another robot. A request is for this one.
  void read_state(const Yaml& state, bool of_request) {
    state.allow_keys(
        {"joint_state", "multi_dof_joint_state", "attached_collision_objects", "is_diff"});
    refuse_if_used(state, "attached_collision_objects", "attached objects");
    if (const auto joints = state.find("joint_state")) {
      joints->allow_keys({"header", "name", "position", "velocity", "effort"});
      const auto names = items_at(*joints, "name");
      const auto positions = items_at(*joints, "position", names.size(), "name");
      std::vector<std::string> unknown;
      std::vector<bool> seen(start_.size());
      for (size_t i = 0; i < names.size(); ++i) {
        const double position = positions[i].number();
        if (!of_request && !has_joint(names[i].text())) {
          unknown.push_back(names[i].text());
        } else if (const auto joint = joint_named(names[i])) {
          if (seen[*joint]) names[i].fail("the joint '" + names[i].text() + "' is named twice");
          start_[*joint] = position;
          seen[*joint] = given_[*joint] = true;
        }
      }
      if (!unknown.empty())
        warn(*joints, fmt::format("the robot has no joint {}", fmt::join(unknown, ", ")));
      if (std::ranges::any_of(items_at(*joints, "velocity"), &Yaml::number)) {
        warn(*joints, "a path has no timing, so the velocities play no part");
      }
    }
    if (const auto bases = state.find("multi_dof_joint_state")) {
      const auto names = items_at(*bases, "joint_names");
      if (names.size() > 1) bases->fail("only one joint, which places the robot, is supported");
      for (const Yaml& pose : items_at(*bases, "transforms", names.size(), "joint_names")) {
        world_from_root_ = read_pose(pose);
      }
    }
  }

  // A link is a frame too, where the scene's own state has it.
  void read_frames(const Yaml& scene) {
    frames_[""] = frames_["world"] = {};
    for (const Yaml& frame : items_at(scene, "fixed_frame_transforms")) {
      frames_[frame.at("child_frame_id").text()] =
          frame_of(frame) * read_pose(frame.at("transform"));
    }
    std::vector<Transformd> poses(model_.links.size());
    robot::link_poses(model_, start_, poses);
    for (size_t i = 0; i < poses.size(); ++i)
      frames_[model_.links[i].name] = world_from_root_ * poses[i];
  }

  Transformd frame_of(const Yaml& stamped) const {
    const auto header = stamped.find("header");
    std::string name = header ? text_at(*header, "frame_id") : "";
    if (name.starts_with('/')) name.erase(0, 1);
    if (frames_.contains(name)) return frames_.at(name);
    std::vector<std::string> names;
    for (const auto& [known, pose] : frames_) {
      if (!known.empty()) names.push_back(known);
    }
    header->fail(support::unknown_word("frame", name, names));
  }

  void read_world(const Yaml& world) {
    world.allow_keys({"collision_objects", "octomap"});
    refuse_if_used(world, "octomap", "octomaps");
    std::vector<Obstacle>& obstacles = problem_.world.obstacles;
    for (const Yaml& object : items_at(world, "collision_objects")) {
      object.allow_keys({"header", "pose", "id", "type", "primitives", "primitive_poses", "meshes",
                         "mesh_poses", "planes", "plane_poses", "subframe_names", "subframe_poses",
                         "operation"});
      const std::string id = object.at("id").text();
      refuse_if_used(object, "meshes", "the object '" + id + "' has a mesh, and meshes");
      refuse_if_used(object, "planes", "the object '" + id + "' has a plane, and planes");
      const std::string operation = text_at(object, "operation");
      const std::vector<std::string> adding{"", {'\0'}, "0", "add", "ADD", "2", "append", "APPEND"};
      if (std::ranges::count(adding, operation) == 0) {
        object.at("operation").fail("only adding is supported, for the object '" + id + "'");
      }
      Transformd pose = world_from_root_.inverse() * frame_of(object);
      if (const auto own = object.find("pose")) pose = pose * read_pose(*own);
      const auto primitives = items_at(object, "primitives");
      if (primitives.empty()) object.fail("the object '" + id + "' has no primitives");
      // One primitive may stand at the object's own pose.
      const bool bare = primitives.size() == 1 && object.find("pose") &&
                        items_at(object, "primitive_poses").empty();
      const auto poses =
          items_at(object, "primitive_poses", bare ? 0 : primitives.size(), "primitives");
      for (size_t i = 0; i < primitives.size(); ++i) {
        obstacles.push_back({id, read_primitive(primitives[i])});
        obstacles.back().shape.pose = bare ? pose : pose * read_pose(poses[i]);
      }
      if (obstacles.size() > kMaxObstacles) {
        object.fail(fmt::format("a scene has at most {} primitives", kMaxObstacles));
      }
    }
  }

  // The matrix adds to the SRDF's exemptions.
  void read_matrix(const Yaml& matrix) {
    const Allowances allowances(matrix);
    const std::vector<robot::Link>& links = model_.links;
    for (size_t a = 0; a < links.size(); ++a) {
      for (Obstacle& obstacle : problem_.world.obstacles) {
        if (allowances.allows(links[a].name, obstacle.name)) obstacle.may_touch.push_back(a);
      }
      for (size_t b = a + 1; b < links.size(); ++b) {
        if (allowances.entry(links[a].name, links[b].name) != false || !can_meet(a, b)) continue;
        if (std::ranges::count(model_.collision_pairs, robot::LinkPair{a, b}) > 0) continue;
        warn(matrix, fmt::format("the matrix forbids '{}' and '{}' to touch, but the robot's files "
                                 "exempt them, so they are not checked",
                                 links[a].name, links[b].name));
      }
    }
    std::erase_if(problem_.model.collision_pairs, [&](robot::LinkPair pair) {
      return allowances.allows(links[pair.first].name, links[pair.second].name);
    });
  }

  bool can_meet(size_t a, size_t b) const {
    if (model_.links[a].spheres.empty() || model_.links[b].spheres.empty()) return false;
    for (size_t joint = 0; joint < start_.size(); ++joint) {
      if (model_.moves(joint, a) != model_.moves(joint, b)) return true;
    }
    return false;
  }

  void read_padding(const Yaml& scene) {
    for (const Yaml& link : items_at(scene, "link_scale")) {
      if (link.at("scale").number() != 1) link.fail("scaled links are not supported");
    }
    // As in MoveIt, padding does not count between links. The largest is kept by all.
    for (const Yaml& link : items_at(scene, "link_padding")) {
      const double padding = link.at("padding").number();
      if (padding < 0 || padding > 1) link.at("padding").fail("it must be from 0 to 1 m");
      problem_.world.margin = std::max(problem_.world.margin, padding);
    }
  }

  // Nothing if the request names none, or the robot has no groups.
  const robot::Group* group_of(const Yaml& request) const {
    const std::string name = text_at(request, "group_name");
    if (name.empty() || model_.groups.empty()) return nullptr;
    try {
      return &model_.group(name);
    } catch (const std::invalid_argument& error) {
      request.at("group_name").fail(error.what());
    }
  }

  Request read_goal(const Yaml& goal, const robot::Group* group) {
    goal.allow_keys({"name", "joint_constraints", "position_constraints", "orientation_constraints",
                     "visibility_constraints"});
    for (const std::string kind : {"position", "orientation", "visibility"}) {
      refuse_if_used(goal, kind + "_constraints", kind + " goals");
    }
    std::map<size_t, double> targets;
    for (const Yaml& constraint : items_at(goal, "joint_constraints")) {
      constraint.allow_keys(
          {"joint_name", "position", "tolerance_above", "tolerance_below", "weight"});
      const Yaml name = constraint.at("joint_name");
      const double position = constraint.at("position").number();
      const auto joint = joint_named(name);
      if (!joint) {
        warn(name, "the joint '" + name.text() + "' is fixed or mimics another, so it has no goal");
      } else if (group != nullptr && std::ranges::count(group->joints, *joint) == 0) {
        name.fail("the joint '" + name.text() + "' is not in the group '" + group->name + "'");
      } else if (!targets.emplace(*joint, position).second) {
        name.fail("the joint '" + name.text() + "' is named twice");
      }
    }
    if (targets.empty()) goal.fail("a goal must give the position of a joint that moves");
    if (group != nullptr) {
      for (const size_t joint : group->joints) targets.emplace(joint, start_[joint]);
    }
    Request request{.start = start_};
    for (const auto& [joint, position] : targets) {
      if (!given_[joint]) {
        goal.fail("neither the start state nor the scene gives the joint '" +
                  model_.joints[joint].name + "'");
      }
      request.joints.push_back(joint);
      request.goal.push_back(position);
    }
    return request;
  }

  void read_request(const Yaml& request) {
    refuse_if_used(request, "path_constraints", "path constraints");
    refuse_if_used(request, "trajectory_constraints", "trajectory constraints");
    refuse_if_used(request, "reference_trajectories", "reference trajectories");
    if (const auto time = request.find("allowed_planning_time")) {
      problem_.seconds = time->number();
      if (problem_.seconds < 0) time->fail("it must not be negative");
    }
    const robot::Group* group = group_of(request);
    const Yaml goals = request.at("goal_constraints");
    if (goals.items().empty()) goals.fail("there is no goal");
    for (const Yaml& goal : goals.items()) problem_.requests.push_back(read_goal(goal, group));
  }

  Problem problem_;
  const robot::Model& model_ = problem_.model;
  std::vector<double> start_;
  std::vector<bool> given_;
  Transformd world_from_root_;
  std::map<std::string, Transformd> frames_;  // Each takes its frame to the world's.
};

}  // namespace

Problem read_scene(robot::Model model, const Yaml& scene) {
  return ProblemReader(std::move(model)).read(scene);
}

Problem read_problem(robot::Model model, const Yaml& scene, const Yaml& request) {
  return ProblemReader(std::move(model)).read(scene, request);
}

}  // namespace sinew::planner
