// sinew-tracker: binds the Tracker to ports, and keeps flights back that must not be acted on.
#include <deque>
#include <set>
#include <utility>

#include "components/tracker/component/mounts.h"
#include "components/tracker/messages.h"
#include "support/times.h"

namespace sinew::tracker {
namespace {

using namespace std::chrono_literals;
using Names = std::vector<std::string>;

constexpr Duration kSameExposure = 2ms;
constexpr Duration kWaitForTwin = 15ms;

double rounded(double value) { return std::round(value * 10) / 10 + 0.0; }

class TrackerShell {
 public:
  explicit TrackerShell(Component& c) : c_(c) {
    c.require([this] { return !cameras_->empty() || !points_->empty(); }, "set cameras or points");
    for (const std::string& name : *cameras_) add_camera(name);
    if (!points_->empty()) {
      Sensor& sensor = sensors_.emplace_back(Sensor{*points_, {c, *points_, max_delay_}});
      watch(sensor,
            c.input<msg::PointCloud>(*points_, [this, &sensor](Packet<msg::PointCloud>& cloud) {
              take(sensor, cloud);
            }));
    }
    c.on_setup([this] {
      tracker_.emplace(Options{gravity(), *radius_, *drag_, *drag_spread_, *lift_spread_,
                               *pixel_noise_, *point_noise_, seconds_of(*coast_)});
      mounts_.set_up(gravity());
      places_.reserve(kMaxDetections);
    });
    c.on_stop([this] { put_flights(newest_, "the tracker has ended"); });
  }

 private:
  struct Sensor {
    std::string name;
    StampCheck stamps;
    size_t index = 0;
    std::optional<Output<msg::SearchWindows>> windows;  // Of a camera.
    bool calibrated = false;
    bool lost = false;
    Time used;  // When a frame last was.
    Duration period = 40ms;
    Time next_complaint;
  };

  Vec3d gravity() const { return {(*gravity_)[0], (*gravity_)[1], (*gravity_)[2]}; }

  void add_camera(const std::string& name) {
    Sensor& sensor = sensors_.emplace_back(
        Sensor{"camera '" + name + "'",
               {c_, name + "/circles", max_delay_},
               sensors_.size(),
               c_.output<msg::SearchWindows>(name + "/windows", {.max_size = 1024})});
    c_.input<msg::CameraInfo>(name + "/info", [this, &sensor](msg::CameraInfo::Reader info) {
      const Camera read = camera_of(info);
      mounts_.set_frame(sensor.index, camera::frame_name(info.getFrame()).cStr());
      tracker_->set_camera(sensor.index, read);
      sensor.calibrated = true;
    });
    watch(sensor, c_.input<msg::Circles>(
                      sensor.stamps.channel(),
                      [this, &sensor](Packet<msg::Circles>& found) { take(sensor, found); }));
  }

  void watch(Sensor& sensor, Input input) {
    input.deadline(*timeout_, [this, &sensor] {
      sensor.lost = true;
      c_.warn(sensor.name, " is lost: nothing on ", sensor.stamps.channel(), " for ", *timeout_);
    });
  }

  bool admit(Sensor& sensor, Time stamp) {
    if (std::exchange(sensor.lost, false)) c_.log(sensor.name, " is back");
    const Time before = sensor.stamps.last();
    if (!sensor.stamps.accepts(stamp)) return false;
    // Frames may be dropped, so a longer period is believed only slowly.
    sensor.period = std::min(stamp - before, sensor.period + sensor.period / 8);
    return true;
  }

  void complain(Sensor& sensor, const char* cause) {
    // At the start, what is missing may be on its way.
    if (sensor.next_complaint == Time()) sensor.next_complaint = c_.now() + *timeout_;
    if (c_.now() < sensor.next_complaint) return;
    sensor.next_complaint = c_.now() + 5s;
    c_.warn("frames of ", sensor.name, " are not used: ", cause);
  }

  void take(Sensor& sensor, Packet<msg::Circles>& found) {
    std::array<circles::Circle, kMaxDetections> seen;
    const Time stamp = found.origin_time();
    const Time before = sensor.stamps.last();
    if (!admit(sensor, stamp)) return;
    if (!sensor.calibrated) return complain(sensor, "it has put no usable CameraInfo");
    const std::optional<CameraPose> pose = mounts_.pose(sensor.index, stamp);
    if (!pose) return complain(sensor, "robot/state has no joints for their time");
    finish(sensor, before,
           tracker_->add_circles(sensor.index, seconds_of(stamp), *pose,
                                 circles::circles_of(*found, seen)));
  }

  void take(Sensor& sensor, Packet<msg::PointCloud>& cloud) {
    read_points(*cloud, view_, places_);
    const Time before = sensor.stamps.last();
    if (!admit(sensor, cloud.origin_time())) return;
    finish(sensor, before, tracker_->add_points(seconds_of(cloud.origin_time()), places_));
  }

  // `before` is the time of the sensor's previous frame.
  void finish(Sensor& sensor, Time before, bool in_time) {
    if (!in_time) return complain(sensor, "they come too long after those of other sensors");
    sensor.used = c_.now();
    newest_ = std::max(newest_, sensor.stamps.last());
    silence_.after(*timeout_);
    // Cameras that expose together give one result, not one each.
    const bool twin_is_due = std::ranges::any_of(sensors_, [&](const Sensor& other) {
      return &other != &sensor && other.used != Time() &&
             std::chrono::abs(other.stamps.last() - before) < kSameExposure;
    });
    if (twin_is_due) {
      if (!std::exchange(waiting_, true)) twin_late_.after(kWaitForTwin);
    } else {
      publish();
    }
  }

  void publish() {
    waiting_ = false;
    twin_late_.cancel();
    const bool sound = calibration_holds();
    const bool enough = enough_cameras();
    // At the start, the other cameras' first frames may be on their way.
    if (first_frame_ == Time()) first_frame_ = c_.now();
    if (!enough && c_.now() < first_frame_ + *timeout_) return;
    put_flights(newest_, !enough  ? "too few cameras can be used"
                         : !sound ? "the calibration is wrong"
                                  : nullptr);
    for (const Sensor& sensor : sensors_) {
      if (sensor.calibrated) put_windows(sensor);
    }
  }

  bool enough_cameras() {
    const auto live = [&](const Sensor& sensor) { return c_.now() - sensor.used < *timeout_; };
    const int64_t count = std::ranges::count_if(sensors_, live);
    const bool enough = count >= std::min<int64_t>(*min_cameras_, cameras_->size()) ||
                        (!points_->empty() && live(sensors_.back()));
    if (!enough && !short_of_cameras_ && !tracker_->balls().empty()) {
      c_.warn("no flights are published: min_cameras is ", *min_cameras_, ", and ", count,
              " can be used");
      short_of_cameras_ = true;
    }
    if (enough) short_of_cameras_ = false;
    return enough;
  }

  bool calibration_holds() {
    const std::optional<Fault> fault = tracker_->fault();
    const std::optional<Fault> told = std::exchange(fault_, fault);
    if (!fault) {
      if (told) c_.log("the calibration fits again");
      return true;
    }
    if (told && told->kind == fault->kind && told->certain == fault->certain)
      return !fault->certain;
    const char* head = fault->certain ? "wrong calibration, so no flights are published: "
                                      : "the calibration may be wrong: ";
    const std::string& first = sensors_[fault->camera].name;
    const std::string& second = sensors_[fault->other].name;
    const Vec3d a = fault->acceleration;
    switch (fault->kind) {
      case Fault::Kind::kRaysMiss:
        c_.warn(head, "the rays of ", first, " and ", second, " to a ball miss each other by ",
                rounded(fault->pixels), " pixels");
        break;
      case Fault::Kind::kGravity:
        c_.warn(head, "a ball fell with (", rounded(a.x), ", ", rounded(a.y), ", ", rounded(a.z),
                ") m/s², which does not fit gravity. Check the sensors' tilt, scale and clock, or "
                "raise lift_spread for balls with much spin");
        break;
      case Fault::Kind::kOverlooked:
        c_.warn(head, second, " does not see the ball that ", first, " follows");
        break;
    }
    return !fault->certain;
  }

  void put_flights(Time origin, const char* fault) {
    const auto balls = fault == nullptr ? tracker_->balls() : std::span<const Ball>();
    auto out = flights_.loan();
    if (out) {
      out.set_origin(origin);
      out->setFrame(*frame_);
      if (fault != nullptr) out->setFault(fault);
      describe_flights(*out, gravity(), balls, tracker_->time());
    }
    flights_.put(std::move(out));
  }

  void put_windows(const Sensor& sensor) {
    const Time next = std::max(sensor.stamps.last() + sensor.period, newest_);
    const std::optional<CameraPose> pose = mounts_.coming_pose(sensor.index, next);
    const auto windows = pose ? tracker_->windows(sensor.index, seconds_of(next), *pose)
                              : std::span<const circles::Window>();
    auto out = sensor.windows->loan();
    if (out) {
      out.set_origin(newest_);
      auto list = out->initWindows(windows.size());
      for (uint32_t i = 0; i < windows.size(); ++i) {
        list[i].setX(windows[i].x);
        list[i].setY(windows[i].y);
        list[i].setSpread(windows[i].spread);
        list[i].setRadius(windows[i].radius);
      }
    }
    sensor.windows->put(std::move(out));
  }

  Parameter<double> number(const char* name, double fallback, const char* help) {
    return c_.parameter(name, fallback, help);
  }

  Component& c_;
  Parameter<Names> cameras_ =
      c_.parameter("cameras", Names{},
                   "Each has the channels NAME/circles, NAME/info and NAME/windows")
          .must(
              [](const Names& names) {
                return names.size() <= kMaxCameras &&
                       std::set(names.begin(), names.end()).size() == names.size();
              },
              "be up to 8 different names");
  Parameter<std::string> points_ = c_.parameter(
      "points", "", "A channel of PointClouds from motion capture, in the world's frame");
  Parameter<std::string> frame_ =
      c_.parameter("frame", "world", "The name of the world's frame")
          .must([](const std::string& name) { return name.size() <= 256; },
                "have at most 256 bytes");
  Parameter<std::vector<double>> gravity_ =
      c_.parameter("gravity", std::vector<double>{0, 0, -9.81}, "In the world's frame, in m/s²")
          .must(
              [](const std::vector<double>& g) {
                return g.size() == 3 && !Options{{g[0], g[1], g[2]}}.flaw();
              },
              "be three numbers, from 0.1 to 100 long");
  Parameter<double> radius_ = number("radius", Options().radius, "The balls', in m").range(1e-3, 1);
  Parameter<double> drag_ = number("drag", Options().drag, "A typical ball's, in 1/m").range(0, 1);
  Parameter<double> drag_spread_ =
      number("drag_spread", Options().drag_spread, "How far a ball's drag may be from that")
          .range(0, 1);
  Parameter<double> lift_spread_ =
      number("lift_spread", Options().lift_spread, "Any other acceleration, as from spin, in m/s²")
          .range(0.01, 5);
  Parameter<double> pixel_noise_ =
      number("pixel_noise", Options().pixel_noise, "Of a small circle's centre").range(0.01, 20);
  Parameter<double> point_noise_ =
      number("point_noise", Options().point_noise, "Of a point, in m").range(1e-5, 0.1);
  Parameter<Duration> coast_ =
      c_.parameter("coast", 250ms, "A flight ends if its ball is missed for so long")
          .range(10ms, 2s);
  Parameter<int64_t> min_cameras_ =
      c_.parameter("min_cameras", 2, "Publish no flights once fewer cameras are left")
          .range(1, kMaxCameras);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 200ms, "An input is lost after so long a silence").range(1ms, 1h);
  Parameter<Duration> max_delay_ =
      c_.parameter("max_delay", 300ms, "Older packets are not used").range(1ms, 1s);
  Mounts mounts_{c_, {cameras_->size(), timeout_, max_delay_}};

  Output<msg::BallFlights> flights_ =
      c_.output<msg::BallFlights>("ball/flights", {.max_size = 24 << 10, .depth = 32});
  Timer twin_late_ = c_.timer([this] { publish(); });
  Timer silence_ = c_.timer([this] {
    tracker_->clear();
    put_flights(c_.now(), "no sensor can be used");
  });

  std::optional<Tracker> tracker_;
  std::deque<Sensor> sensors_;
  CloudView view_;
  std::vector<Vec3d> places_;
  Time first_frame_;
  Time newest_;
  bool waiting_ = false;
  bool short_of_cameras_ = false;
  std::optional<Fault> fault_;
};

}  // namespace
}  // namespace sinew::tracker

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Follows balls in flight, from circles or from points");
  sinew::tracker::TrackerShell shell(component);
  return component.run();
}
