// The robot's model, and the two planners.
#include <sinew/catching/planner.h>
#include <sinew/robot/inverse_kinematics.h>
#include <sinew/robot/kinematics.h>

#include <numeric>

#include "components/planner/moveit.h"
#include "python/native/robot.h"

namespace sinew::python {
namespace {

using robot::Model;
using Configuration = std::vector<double>;
using Path = std::optional<std::filesystem::path>;

struct NoPlan : std::runtime_error {
  using runtime_error::runtime_error;
};

Configuration whole(const Model& model, Configuration configuration) {
  if (configuration.size() != model.joints.size())
    throw std::invalid_argument("a configuration has a number for each of the " +
                                std::to_string(model.joints.size()) + " joints");
  return configuration;
}

std::vector<size_t> joints_of(const Model& model, const std::optional<std::string>& group) {
  std::vector<size_t> all(model.joints.size());
  std::iota(all.begin(), all.end(), 0);
  return group ? model.group(*group).joints : all;
}

// With the fields of a JointTrajectory, but for its id and timing.
struct Motion {
  Motion(const Model& model, robot::Trajectory planned) : trajectory(std::move(planned)) {
    for (const size_t joint : trajectory.joints) names.push_back(model.joints[joint].name);
  }

  robot::Trajectory trajectory;
  std::vector<std::string> names;
};

struct PathPlanning {
  PathPlanning(const Model& model, const Path& scene)
      : problem(scene ? planner::read_scene(model, support::Yaml::read_file(*scene))
                      : planner::Problem{model}),
        planner(problem.model) {}

  planner::Problem problem;
  planner::Planner planner;
};

struct CatchPlanning {
  CatchPlanning(Model robot, const std::string& frame, const std::optional<std::string>& group)
      : model(std::move(robot)), planner(model, [&] {
          catching::Options options{.frame = model.link_index(frame), .floor = 0};
          for (const size_t joint : joints_of(model, group)) {
            if (model.moves(joint, options.frame)) options.joints.push_back(joint);
          }
          return options;
        }()) {}

  Model model;
  catching::Planner planner;
};

void bind_model(py::module_& module) {
  const auto flat = [](const Configuration& values) {
    return array_of(values, "f8", py::make_tuple(-1));
  };
  const auto names = [](const auto& items) {
    py::list list;
    for (const auto& item : items) list.append(item.name);
    return list;
  };
  py::class_<Model>(module, "Model")
      .def(
          py::init([](const std::filesystem::path& urdf, const Path& srdf, const Path& limits,
                      const std::vector<std::filesystem::path>& packages) {
            const py::gil_scoped_release release;
            return robot::load_model(
                {urdf, srdf.value_or(""), limits.value_or(""), {packages.begin(), packages.end()}});
          }),
          "urdf"_a, "srdf"_a = py::none(), "limits"_a = py::none(), "packages"_a = py::tuple())
      .def_property_readonly("joints", [=](const Model& model) { return names(model.joints); })
      .def_property_readonly("links", [=](const Model& model) { return names(model.links); })
      .def_readonly("warnings", &Model::warnings)
      .def(
          "posture",
          [=](const Model& model, const std::optional<std::string>& name) {
            return flat(name ? model.posture(*name) : model.rest());
          },
          "name"_a = py::none())
      .def(
          "link_pose",
          [](const Model& model, const std::string& link, const Configuration& configuration) {
            std::vector<Transformd> poses(model.links.size());
            robot::link_poses(model, whole(model, configuration), poses);
            return array_of(poses[model.link_index(link)]);
          },
          "link"_a, "configuration"_a)
      .def(
          "inverse_kinematics",
          [=](const Model& model, const std::string& link, const py::object& pose,
              const Configuration& start, const std::optional<std::string>& group) {
            const robot::IkResult result = robot::inverse_kinematics(
                model, {model.link_index(link), pose_of(pose)}, whole(model, start),
                {.joints = group ? model.group(*group).joints : std::vector<size_t>()});
            if (!result.solved) throw NoPlan(result.failure);
            return flat(result.configuration);
          },
          "link"_a, "pose"_a, "start"_a, "group"_a = py::none());

  const auto knots = [](const Motion& motion, const Configuration& values) {
    return array_of(values, "f8",
                    py::make_tuple(motion.trajectory.times.size(), motion.names.size()));
  };
  py::class_<Motion>(module, "Trajectory")
      .def_readonly("names", &Motion::names)
      .def_property_readonly("times",
                             [=](const Motion& motion) { return flat(motion.trajectory.times); })
      .def_property_readonly(
          "positions",
          [=](const Motion& motion) { return knots(motion, motion.trajectory.positions); })
      .def_property_readonly(
          "velocities",
          [=](const Motion& motion) { return knots(motion, motion.trajectory.velocities); })
      .def(
          "at",
          [=](const Motion& motion, double time) {
            if (std::isnan(time)) throw py::value_error("the time is no number");
            std::vector<robot::JointSample> samples(motion.names.size());
            motion.trajectory.sample(time, samples);
            Configuration positions(samples.size());
            std::ranges::transform(samples, positions.begin(), &robot::JointSample::position);
            return flat(positions);
          },
          "time"_a);
}

}  // namespace

void bind_planning(py::module_& module) {
  py::register_local_exception<NoPlan>(module, "NoPlan", PyExc_RuntimeError);
  bind_model(module);

  const auto plan_path = [](Locked<PathPlanning>& locked, const Configuration& start,
                            const Configuration& goal, const std::optional<std::string>& group,
                            const std::optional<std::shared_ptr<Distances>>& field, double margin,
                            double speed, uint64_t seed) {
    return locked.with([&](PathPlanning& planning) {
      const Model& model = planning.planner.model();
      planner::World world = planning.problem.world;
      world.margin += margin;
      if (field) world.field = (*field)->view();
      planning.planner.set_world(std::move(world));
      planner::Request request{
          .joints = joints_of(model, group), .start = whole(model, start), .seed = seed};
      for (const size_t joint : request.joints) request.goal.push_back(whole(model, goal)[joint]);
      planner::Plan plan = planning.planner.plan(request, {.speed = speed, .acceleration = speed});
      if (!plan.solved()) throw NoPlan(plan.reason);
      return Motion(model, std::move(plan.trajectory));
    });
  };
  py::class_<Locked<PathPlanning>>(module, "PathPlanner")
      .def(py::init<const Model&, const Path&>(), "model"_a, "scene"_a = py::none())
      .def("plan", plan_path, "start"_a, "goal"_a, "group"_a = py::none(),
           "distances"_a = py::none(), "margin"_a = 0.01, "speed"_a = 0.5, "seed"_a = 1);

  const auto plan_catch = [](Locked<CatchPlanning>& locked, const Configuration& start,
                             const std::array<double, 3>& position,
                             const std::array<double, 3>& velocity, double drag,
                             std::optional<Configuration> speeds) {
    return locked.with([&](CatchPlanning& planning) {
      if (!speeds) speeds.emplace(start.size());
      const catching::Plan& plan = planning.planner.plan(
          {0, whole(planning.model, start), whole(planning.model, *speeds)},
          {.position = vec_of(position), .velocity = vec_of(velocity), .drag = drag},
          catching::Mode::kSoft);
      if (!plan) throw NoPlan(plan.reason);
      return std::pair(plan.goal.time, Motion(planning.model, plan.trajectory));
    });
  };
  py::class_<Locked<CatchPlanning>>(module, "CatchPlanner")
      .def(py::init<const Model&, const std::string&, const std::optional<std::string>&>(),
           "model"_a, "frame"_a, "group"_a = py::none())
      .def("plan", plan_catch, "start"_a, "position"_a, "velocity"_a, "drag"_a = 0.0,
           "joint_velocities"_a = py::none());
}

}  // namespace sinew::python
