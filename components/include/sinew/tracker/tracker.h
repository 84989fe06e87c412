// Follows balls in free flight, from circles in calibrated cameras or from points of motion
// capture. docs/tracker.md is the guide. Link with the CMake target sinew_tracker.
//
// Units are metres, radians and seconds, on any one clock.
#pragma once

#include <sinew/circles.h>
#include <sinew/flight.h>
#include <sinew/frames.h>

#include <array>
#include <optional>

namespace sinew::tracker {

inline constexpr size_t kMaxCameras = 8;
inline constexpr size_t kMaxDetections = 128;  // Of one frame. Any more are left out.
inline constexpr size_t kMaxFlights = 16;
// A frame is used unless so many frames with later times have come before it.
inline constexpr size_t kMaxOvertaken = 12;

// Each noise and spread is a standard deviation.
struct Options {
  Vec3d gravity{0, 0, -9.81};
  double radius = 0.0425;  // The balls', to within about a tenth. Points have no use for it.
  double drag = 0.02;      // As in Flight. Each ball's own is estimated.
  double drag_spread = 0.015;
  double lift_spread = 0.25;   // Of any other acceleration, along each axis.
  double pixel_noise = 0.3;    // Of a small circle's centre.
  double point_noise = 0.001;  // Of a point, along each axis.
  double coast = 0.25;  // How long a ball may be missed. Out of view, it is three times as long.

  // What makes them unfit for use, or null.
  const char* flaw() const;
};

// As in msg::CameraInfo.
struct Camera {
  ImageSize size;
  Intrinsics intrinsics;
  bool equidistant = false;
  std::array<double, 8> distortion{};

  const char* flaw() const;
  bool operator==(const Camera& other) const;
};

// How far off the pose of a set of cameras may be. They are taken to be off together.
struct PoseDoubt {
  Vec3d pivot{};
  double angle = 0;   // About each axis through the pivot.
  double shift = 0;   // Along each axis.
  double memory = 1;  // The time in which the error changes.
};

struct CameraPose {
  Transformd world_from_camera;
  PoseDoubt doubt;
};

struct Prediction {
  Vec3d position{};
  std::array<Vec3d, 3> covariance{};
};

struct Ball {
  uint64_t id = 0;  // Counts from 1.
  Flight flight;    // At Tracker::time(). Its gravity includes the lift.
  Vec3d lift{};
  std::array<double, 100> covariance{};  // 10 x 10, of position, velocity, drag and lift.
  double first_seen = 0;
  double last_seen = 0;
};

// A sign that the calibration is wrong.
struct Fault {
  enum class Kind {
    kRaysMiss,    // Those of `camera` and `other` to a ball miss each other by `pixels`.
    kGravity,     // Balls fall with `acceleration`, drag apart.
    kOverlooked,  // `other` does not see a ball where `camera` says that it is.
  };

  Kind kind = Kind::kRaysMiss;
  bool certain = false;  // Then no flight should be acted on.
  size_t camera = 0;
  size_t other = 0;
  double pixels = 0;
  Vec3d acceleration{};
};

// For one thread. The same calls give the same results. Only the constructor allocates.
class Tracker {
 public:
  // Throws std::invalid_argument with the options' flaw.
  explicit Tracker(const Options& options = {});
  Tracker(Tracker&&) noexcept;
  Tracker& operator=(Tracker&&) noexcept;
  ~Tracker();

  // Throws std::invalid_argument for a camera with a flaw, or an index from kMaxCameras up.
  void set_camera(size_t index, const Camera& camera);

  // Each takes one frame, even an empty one, and gives false if it is too late to be used. What is
  // not finite is left out. Throws std::invalid_argument for a camera that has not been set.
  bool add_circles(size_t camera, double time, const CameraPose& pose,
                   std::span<const circles::Circle> circles);
  bool add_points(double time, std::span<const Vec3d> points);
  // Forgets all frames and flights, as after the sensors have been silent. Faults stay.
  void clear();

  // That of the newest frame.
  double time() const;
  // The credible flights, by rising id. Valid until the next frame.
  std::span<const Ball> balls() const;
  // Where a ball will be so many seconds after its state's time.
  Prediction predict(const Ball& ball, double seconds) const;
  // Where the camera should look in an image of that time, also for flights that are not yet
  // credible. Valid until the next call.
  std::span<const circles::Window> windows(size_t camera, double time, const CameraPose& pose);
  // The gravest one that stands. It goes once a ball has flown as it should.
  std::optional<Fault> fault() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::tracker
