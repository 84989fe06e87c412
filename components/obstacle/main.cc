// sinew-nearest-obstacle: binds find_nearest() to ports, and reports silence.
#include <sinew/capnp.h>
#include <sinew/cloud_message.h>
#include <sinew/component.h>
#include <sinew/msg/obstacle.capnp.h>

#include <cmath>

#include "components/obstacle/nearest_point.h"

namespace sinew::obstacle {
namespace {

using namespace std::chrono_literals;
using State = msg::NearestObstacle::State;

constexpr size_t kMaxFrameName = 512;

class ObstacleShell {
 public:
  explicit ObstacleShell(Component& c) : c_(c) {
    c.input<msg::PointCloud>("cloud", [this](msg::PointCloud::Reader cloud) { take(cloud); })
        .newest()
        .deadline(*timeout_, [this] {
          c_.warn("no usable cloud for ", *timeout_, ": the distance is unknown");
          reminder_.every(*timeout_);
          report(State::SILENT);
        });
  }

 private:
  void take(msg::PointCloud::Reader cloud) {
    view_cloud(cloud, view_);
    const capnp::Text::Reader frame = cloud.getFrame();
    if (frame.size() > kMaxFrameName) {
      throw Error(Status::kMalformed, "its frame's name is over 512 bytes");
    }
    const Reading reading = find_nearest(positions(), cloud.getRays(), *min_coverage_);
    reminder_.cancel();
    log(reading);
    report(reading.nearest ? State::MEASURED : State::NO_READING, reading, frame);
  }

  // In place, if the points hold nothing else.
  std::span<const Vec3> positions() {
    if (view_.stride == plain_.stride && view_.fields == plain_.fields) {
      return {reinterpret_cast<const Vec3*>(view_.bytes.data()), view_.size()};
    }
    const PointField* axes[] = {view_.find("x"), view_.find("y"), view_.find("z")};
    if (!axes[0] || !axes[1] || !axes[2]) throw Error(Status::kMalformed, "it has no x, y and z");
    copies_.resize(view_.size());
    for (size_t i = 0; i < copies_.size(); ++i) {
      const auto along = [&](size_t axis) {
        return static_cast<float>(view_.value(i, *axes[axis]));
      };
      copies_[i] = {along(0), along(1), along(2)};
    }
    return copies_;
  }

  void log(const Reading& reading) {
    const double percent = std::round(reading.coverage * 1000) / 10;
    if (!reading.nearest && state_ != State::NO_READING) {
      c_.warn("no reading: ", percent, "% of the rays gave a point, so the distance is unknown");
    } else if (reading.nearest &&
               (state_ != State::MEASURED || (*log_every_ != 0s && c_.now() >= next_log_))) {
      c_.log("nearest obstacle at ", std::round(reading.nearest->distance * 1000) / 1000, " m (",
             percent, "% of the rays gave a point)");
      next_log_ = c_.now() + *log_every_;
    }
  }

  void report(State state, const Reading& reading = {}, capnp::Text::Reader frame = {}) {
    state_ = state;
    auto out = obstacle_.loan();
    if (out) {
      out->setState(state);
      out->setFrame(frame);
      out->setCoverage(reading.coverage);
    }
    if (out && reading.nearest) {
      out->setDistance(reading.nearest->distance);
      auto point = out->initPoint();
      point.setX(reading.nearest->point.x);
      point.setY(reading.nearest->point.y);
      point.setZ(reading.nearest->point.z);
    }
    obstacle_.put(std::move(out));
  }

  Component& c_;
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 1s, "Report silence after so long with no cloud").range(1ms, 1h);
  Parameter<double> min_coverage_ =
      c_.parameter("min_coverage", 0.1, "Report no reading if a smaller share of rays gave a point")
          .range(0, 1)
          .live();
  Parameter<Duration> log_every_ =
      c_.parameter("log_every", 1s, "Log the distance so often; 0 logs only changes of state")
          .range(0s, 24h)
          .live();
  Output<msg::NearestObstacle> obstacle_ =
      c_.output<msg::NearestObstacle>("obstacle", {.max_size = 1024});
  // Silence is repeated, for readers that come later.
  Timer reminder_ = c_.timer([this] { report(State::SILENT); });

  const CloudView plain_ = CloudView::of({});
  CloudView view_;
  std::vector<Vec3> copies_;
  State state_ = State::SILENT;
  Time next_log_;
};

}  // namespace
}  // namespace sinew::obstacle

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Reports the point of a cloud nearest to its sensor");
  sinew::obstacle::ObstacleShell shell(component);
  return component.run();
}
