// A simulated room: a shaking head with two cameras and an IMU, balls, and things that are no
// balls. It gives circles, not images.
#pragma once

#include <sinew/tracker/head.h>

#include <functional>
#include <random>

namespace sinew::test {

inline constexpr double kBallRadius = 0.0425;
inline constexpr double kFramePeriod = 0.04;

// A true flight, with spin and with a drag of its own. The ball is carried before it.
class Throw {
 public:
  // From 4 to 7 m away, to beside the head in 0.7 to 1.2 s.
  Throw(std::mt19937& random, double start);

  double start() const { return start_; }
  double arrival() const { return arrival_; }
  // It arrives 0.25 s sooner, and then keeps this share of its velocity: 0 is a catch, below 0 a
  // bounce.
  void end_with(double share) {
    kept_ = share;
    arrival_ -= 0.25;
  }
  std::optional<Vec3d> position(double time) const;
  Vec3d velocity(double time) const;

 private:
  double start_;
  double arrival_;
  std::optional<double> kept_;
  std::vector<Vec3d> path_;  // A point for each millisecond.
};

class World {
 public:
  struct Settings {
    bool moves = true;  // The head turns, leans and shakes.
    int distractors = 12;
    int clutter = 10;  // Fresh false circles in each image.
    double missed = 0.05;
  };
  // The joints are the torso's pitch, the head's pan and its tilt.
  using Joints = std::array<double, 3>;
  struct ImuSample {
    Vec3d rate;
    Vec3d force;
  };

  World(unsigned seed, const Settings& settings);

  static tracker::Camera camera();
  static Transformd head_from_camera(size_t camera);
  // Its links are `head`, which holds the IMU, `left` and `right`.
  static std::string urdf();
  static Transformd head_at(const Joints& joints);

  Throw& add_throw(double start) { return throws.emplace_back(random_, start); }
  Joints joints(double time) const;
  Transformd true_head(double time) const;
  ImuSample imu(double time);
  std::optional<circles::Circle> project(size_t camera, double time, Vec3d centre,
                                         double radius) const;
  std::vector<circles::Circle> circles(size_t camera, double time);

  std::vector<Throw> throws;
  Vec3d gyro_bias;

 private:
  double noise(double deviation) { return std::normal_distribution(0.0, deviation)(random_); }
  Vec3d noise3(double deviation) { return {noise(deviation), noise(deviation), noise(deviation)}; }

  std::mt19937 random_;
  Settings settings_;
  std::vector<std::pair<Vec3d, double>> distractors_;
  std::array<double, 9> phases_{};
  std::array<double, 6> rates_{};
  Vec3d force_bias_;
};

// A tracker in that world, without channels.
struct Rig {
  explicit Rig(unsigned seed, const World::Settings& settings = {});

  // Feeds the head up to 40 ms after the time, and gives the camera's pose for it.
  tracker::CameraPose pose(size_t camera, double time);
  // Takes each pair of images up to that time, and calls `look` after it.
  void run(double until, const std::function<void(double time)>& look = {});
  // The flight that is nearest to the ball, within 15 cm.
  const tracker::Ball* follower(const Throw& ball) const;

  World world;
  tracker::Tracker tracker;
  tracker::Head head{2};
  bool moves;
  bool use_imu = true;
  size_t cameras = 2;
  std::array<Transformd, 2> believed{World::head_from_camera(0), World::head_from_camera(1)};
  int frame = 1;
  int millisecond = 0;
};

Transformd turn_about(Vec3d axis, double angle);

}  // namespace sinew::test
