// The head's two cameras and its IMU, on their channels. Nothing else leaves the simulator.
#pragma once

#include <sinew/msg/imu.capnp.h>
#include <sinew/robot/model.h>

#include <deque>

#include "components/camera/messages.h"
#include "components/sim/picture/renderer.h"
#include "components/sim/throwing/head_truth.h"

namespace sinew::throwing {

class Eyes {
 public:
  explicit Eyes(Component& c);

  void set_up(const robot::Model& model, uint64_t seed);
  void put_infos() const;
  // From now on the right camera has the fault that the parameter names.
  void break_down() { broken_ = true; }
  // For each state of the robot. `balls_at` gives those in the air.
  void follow(Time time, std::span<const double> configuration,
              const std::function<std::vector<picture::Ball>(Time)>& balls_at);

 private:
  struct Exposure {
    Time time;
    HeadTruth::Sample head;
    std::vector<picture::Ball> balls;
  };
  struct Camera {
    std::string link;
    Output<msg::CameraInfo> info;
    Output<msg::Image> image;
    Transformd imu_from_camera;
  };

  void deliver(const Exposure& exposure);

  Component& c_;
  Parameter<Duration> delay_;
  Parameter<double> shaking_;
  Parameter<std::string> fault_;
  Output<msg::Imu> imu_;
  std::vector<Camera> cameras_;

  const robot::Model* model_ = nullptr;
  size_t imu_link_ = 0;
  std::vector<Transformd> poses_;
  std::optional<picture::Hall> hall_;
  std::optional<picture::Renderer> renderer_;
  std::optional<HeadTruth> head_;
  picture::Dice dice_{0};
  Time last_state_;
  Time next_exposure_;
  std::deque<Exposure> on_their_way_;
  bool broken_ = false;
};

}  // namespace sinew::throwing
