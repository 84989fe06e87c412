// sinew-robot-spheres: puts the spheres of a robot's links, for maps that must tell it from the
// rest.
#include <sinew/capnp.h>
#include <sinew/cloud_message.h>
#include <sinew/robot/parameters.h>

#include "components/robot/state_message.h"

namespace sinew::robot {
namespace {

using namespace std::chrono_literals;

class SpheresShell {
 public:
  explicit SpheresShell(Component& c) : c_(c) {
    c.on_setup([this] {
      model_ = robot_.load();
      size_t bytes = 0;
      for (const Link& link : model_.links) bytes += link.spheres.size() * sphere_layout().stride;
      output_.options().max_size = capnp_size(bytes);
    });
    c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& state) {
       if (std::chrono::abs(state.origin_time() - last_) >= *period_) put(state);
     }).newest();
  }

 private:
  void put(Packet<msg::JointState>& state) {
    place_spheres(model_, configuration_of(model_, *state), spheres_);
    last_ = state.origin_time();
    put_spheres(output_, *frame_, spheres_);
  }

  Component& c_;
  Parameters robot_{c_};
  Parameter<Duration> period_ =
      c_.parameter("period", 5ms, "The least time between two packets").range(0s, 10s);
  Parameter<std::string> frame_ = c_.parameter("frame", "world", "The name of the root's frame");
  Output<msg::PointCloud> output_ = c_.output<msg::PointCloud>("robot/spheres");
  Model model_;
  std::vector<Sphere> spheres_;
  Time last_;
};

}  // namespace
}  // namespace sinew::robot

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Puts a robot's spheres where its joints have them");
  sinew::robot::SpheresShell shell(component);
  return component.run();
}
