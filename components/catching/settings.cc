#include "components/catching/settings.h"
#include "support/times.h"

namespace sinew::catching {
namespace {

using namespace std::chrono_literals;

// Each solid is its centre's three numbers, followed by its sizes.
Parameter<std::vector<double>> solids(Component& c, const std::string& name, size_t count,
                                      const std::string& sizes) {
  const auto sound = [count](const std::vector<double>& numbers) {
    for (size_t i = 0; i < numbers.size(); ++i) {
      if (i % count >= 3 && numbers[i] <= 0) return false;
    }
    return numbers.size() % count == 0;
  };
  return c.parameter(name, std::vector<double>{}, "Obstacles: for each, x, y, z and " + sizes)
      .must(sound, "give x, y, z and " + sizes + " for each, with sizes above 0");
}

}  // namespace

Settings::Settings(Component& c)
    : robot(c),
      lead(c.parameter("lead", 8ms, "How long a plan may take to reach control").range(0s, 100ms)),
      timeout(c.parameter("timeout", 300ms, "Older predictions and statuses are not used")
                  .range(1ms, 10s)),
      home(c.parameter("home", "", "A posture of the SRDF to return to after a catch")),
      home_after(c.parameter("home_after", 500ms, "How long the arm stays first").range(0s, 1h)),
      home_time(c.parameter("home_time", 1s, "How long the return takes at least").range(0s, 1h)),
      group_(c.parameter("group", "",
                         "The arm's group in the SRDF, or else all that moves the frame")),
      frame_(c.parameter("frame", "", "The link that meets the ball, z against it").required()),
      mode_(c.parameter("mode", "soft", "What the plan makes the best of")
                .one_of({"soft", "latest", "cool"})
                .live()),
      floor_(c.parameter("floor", 0.0, "Its height").range(-1e4, 1e4)),
      boxes_(solids(c, "boxes", 6, "its length along those axes")),
      cylinders_(solids(c, "cylinders", 5, "its radius and upright length")),
      spheres_(solids(c, "spheres", 4, "its radius")),
      horizon_(c.parameter("horizon", span_of(Options().horizon), "How far ahead a catch may be")
                   .range(100ms, 10s)),
      starts_(
          c.parameter("starts", static_cast<int>(Options().starts), "How many a cold plan tries")
              .range(1, 1000)) {
  const auto add = [&](const char* name, double Options::* field, double lowest, double highest,
                       const char* help) {
    numbers_.emplace_back(field, c.parameter(name, Options().*field, help).range(lowest, highest));
  };
  add("clearance", &Options::clearance, 0.002, 1, "From obstacles and the rest of the robot, in m");
  add("position_tolerance", &Options::position_tolerance, 0.001, 1, "Of an inexact catch, in m");
  add("angle_tolerance", &Options::angle_tolerance, 0.01, 3, "Of an inexact catch, in rad");
  add("limit_share", &Options::limit_share, 0.01, 1, "Of the top velocities and accelerations");
  add("joint_margin", &Options::joint_margin, 0, 1, "From the ends of each joint's range");
}

Options Settings::options(const robot::Model& model) const {
  Options options{
      .frame = model.link_index(*frame_), .floor = *floor_, .horizon = seconds_of(*horizon_)};
  if (!group_->empty()) options.joints = model.group(*group_).joints;
  for (size_t joint = 0; group_->empty() && joint < model.joints.size(); ++joint) {
    if (model.moves(joint, options.frame)) options.joints.push_back(joint);
  }
  options.starts = *starts_;
  for (const auto& [field, parameter] : numbers_) options.*field = *parameter;

  using Kind = robot::Shape::Kind;
  const auto add = [&](Kind kind, const std::vector<double>& numbers, size_t count, auto half_of) {
    for (size_t i = 0; i < numbers.size(); i += count) {
      const double* n = &numbers[i];
      options.obstacles.push_back({kind, {.origin = {n[0], n[1], n[2]}}, half_of(n + 3)});
    }
  };
  add(Kind::kBox, *boxes_, 6, [](const double* n) { return 0.5 * Vec3d{n[0], n[1], n[2]}; });
  add(Kind::kCylinder, *cylinders_, 5, [](const double* n) { return Vec3d{n[0], n[0], n[1] / 2}; });
  add(Kind::kSphere, *spheres_, 4, [](const double* n) { return Vec3d{n[0], n[0], n[0]}; });
  return options;
}

Mode Settings::mode() const {
  return *mode_ == "soft" ? Mode::kSoft : *mode_ == "latest" ? Mode::kLatest : Mode::kCool;
}

}  // namespace sinew::catching
