// sinew-capacitive-shells: puts where the things might be that the sensors feel, for the fusion
// engine.
#include <sinew/cloud_message.h>
#include <sinew/robot/parameters.h>

#include <deque>

#include "components/capacitive/curves.h"
#include "components/capacitive/frame_message.h"
#include "components/capacitive/layout.h"
#include "components/capacitive/shell.h"
#include "components/robot/state_message.h"

namespace sinew::capacitive {
namespace {

using namespace std::chrono_literals;

constexpr double kDeviations = 2;  // A shell's half thickness.
constexpr Duration kHistory = 250ms;
constexpr Duration kMaxSkew = 20ms;

class ShellsShell {
 public:
  explicit ShellsShell(Component& c) : c_(c) {
    c.on_setup([this] { set_up(); });
    c.input<msg::Proximity>(kProximityChannel, [this](Packet<msg::Proximity>& packet) {
       if (std::chrono::abs(packet.origin_time() - last_) >= *period_) take(packet);
     }).newest();
    if (!robot_.given()) return;
    c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& state) {
      states_.emplace_back(state.origin_time(), robot::configuration_of(model_, *state));
      while (std::chrono::abs(states_.back().first - states_.front().first) > kHistory)
        states_.pop_front();
    });
  }

 private:
  struct Mounted {
    std::shared_ptr<const Shells> shells;
    size_t link = 0;
    Transform pose;  // In the world, as is the next.
    Transform inverse;
    double distance = INFINITY;
  };
  struct Point {
    Vec3 place;
    float probability;
  };

  void set_up() {
    layout_ = read_layout(*sensors_);
    if (robot_.given()) model_ = robot_.load(false);
    size_t most = 0;
    for (const Sensor& sensor : layout_.sensors) {
      if (!robot_.given() && !sensor.link.empty()) {
        throw std::runtime_error("sensor '" + sensor.name + "' is on a link, so set urdf");
      }
      const size_t twin = std::ranges::find(layout_.sensors, sensor.electrode, &Sensor::electrode) -
                          layout_.sensors.begin();
      // However the grid is turned, a voxel holds one of its points.
      const auto shells =
          twin < mounted_.size()
              ? mounted_[twin].shells
              : std::make_shared<const Shells>(Field(sensor.electrode), *voxel_ / std::sqrt(3.0),
                                               kRange + kDeviations * *deviation_);
      mounted_.push_back({shells, sensor.link.empty() ? 0 : model_.link_index(sensor.link)});
      most += shells->between(0, INFINITY).size();
    }
    clouds_.options().max_size = capnp_size(most * sizeof(Point));
  }

  void place_sensors(Time time) {
    std::array<Transformd, robot::kMaxLinks> poses;
    if (robot_.given()) {
      const auto skew = [&](const auto& state) { return std::chrono::abs(state.first - time); };
      const auto nearest = std::ranges::min_element(states_, {}, skew);
      if (nearest == states_.end() || skew(*nearest) > kMaxSkew) {
        throw Error(Status::kMalformed, "robot/state has no joints for its time");
      }
      robot::link_poses(model_, nearest->second, poses);
    }
    for (size_t i = 0; i < mounted_.size(); ++i) {
      mounted_[i].pose = (poses[mounted_[i].link] * layout_.sensors[i].pose).as<float>();
      mounted_[i].inverse = mounted_[i].pose.inverse();
    }
  }

  void add_shell(const Mounted& sensor) {
    const double half = kDeviations * *deviation_;
    for (const auto& [point, distance] :
         sensor.shells->between(sensor.distance - half, sensor.distance + half)) {
      const Vec3 place = sensor.pose(point);
      double weight =
          *mode_ == "conservative" ? 1 : shell_weight(distance, sensor.distance, *deviation_);
      for (const Mounted& other : mounted_) {
        if (*mode_ != "one_object" || &other == &sensor || !std::isfinite(other.distance)) continue;
        weight *= shell_weight(other.shells->distance_of(other.inverse(place)), other.distance,
                               *deviation_);
      }
      if (weight > 0.01) points_.push_back({place, static_cast<float>(weight)});
    }
  }

  // During a fault it puts nothing, so that the engine finds the device stale.
  void take(Packet<msg::Proximity>& packet) {
    if (packet->getFault().size() != 0) return;
    const auto sensors = packet->getSensors();
    for (uint32_t i = 0; i < mounted_.size(); ++i) {
      if (sensors.size() != mounted_.size() ||
          sensors[i].getName() != layout_.sensors[i].name.c_str() ||
          !(sensors[i].getDistance() >= 0)) {
        throw Error(Status::kMalformed, "it has not a distance for each sensor of the file");
      }
      mounted_[i].distance = sensors[i].getDistance();
    }
    place_sensors(packet.origin_time());
    last_ = packet.origin_time();
    points_.clear();
    for (const Mounted& sensor : mounted_) add_shell(sensor);
    auto loan = clouds_.loan(points_.size() * sizeof(Point));
    if (loan) {
      std::ranges::copy(std::as_bytes(std::span(points_)), loan.bulk().begin());
      loan->setFrame("world");
      describe_cloud(fields_, *loan);
      loan->adoptPoints(loan.take_bulk());
    }
    clouds_.put(std::move(loan));
  }

  Component& c_;
  robot::Parameters robot_{c_, false};
  Parameter<std::string> sensors_ =
      c_.path("sensors", "", "The file that describes them").required();
  Parameter<std::string> mode_ =
      c_.parameter("mode", "conservative", "What probability a place gets")
          .one_of({"conservative", "probabilistic", "one_object"});
  Parameter<double> deviation_ =
      c_.parameter("deviation", 0.026, "Of a distance, in m").range(0.005, 0.1);
  Parameter<double> voxel_ = c_.parameter("voxel", 0.025, "The map's, in m").range(0.015, 0.2);
  Parameter<Duration> period_ =
      c_.parameter("period", 50ms, "The least time between two clouds").range(0s, 1h);
  Output<msg::PointCloud> clouds_ =
      c_.output<msg::PointCloud>("capacitive/shells", {.depth = 4, .slots = 16});

  const CloudView fields_{{},
                          sizeof(Point),
                          {{"x", FieldType::kFloat, 0},
                           {"y", FieldType::kFloat, 4},
                           {"z", FieldType::kFloat, 8},
                           {"probability", FieldType::kFloat, 12}}};
  Layout layout_;
  robot::Model model_;
  std::vector<Mounted> mounted_;
  std::deque<std::pair<Time, std::array<double, robot::kMaxJoints>>> states_;
  std::vector<Point> points_;
  Time last_;
};

}  // namespace
}  // namespace sinew::capacitive

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Projects capacitive distances into shells of points");
  sinew::capacitive::ShellsShell shell(component);
  return component.run();
}
