#include <sinew/tracker/tracker.h>

#include <stdexcept>

#include "components/tracker/audit.h"
#include "components/tracker/background.h"

namespace sinew::tracker {
namespace {

constexpr double kSensorLife = 0.3;
constexpr double kVaguestBall = 0.25;  // Metres, in deviations of its position.
constexpr double kLiftMemory = 0.5;

// A frame, and what was believed after it.
struct Moment {
  Moment() {
    leaves.reserve(kMaxLeaves);
    loose_leaves.reserve(kMaxLeaves);
  }

  Scan scan;
  std::vector<Leaf> leaves;
  std::vector<Leaf> loose_leaves;
};

// What a ball's id is tied to. A late frame or a better explanation may hand it to another tree.
struct Tag {
  uint64_t id = 0;
  uint64_t tree = 0;
  Trail trail;
};

// A ball that a second camera should see, and does not, is a mistake of one of them. One that is
// often missed is a chance row of clutter.
bool presentable(const Leaf& leaf) {
  return (leaf.handovers >= 3 || leaf.latest.sensor == kPointSensor ||
          leaf.overlooked_by == kPointSensor) &&
         3 * leaf.overlooked <= 2 * leaf.hits &&
         trace(leaf.filter.spread(kPosition)) < square(kVaguestBall);
}

}  // namespace

const char* Options::flaw() const {
  const auto within = [](double value, double low, double high) {
    return value >= low && value <= high;
  };
  if (!within(norm(gravity), 0.1, 100)) return "gravity must be from 0.1 to 100 m/s²";
  if (!within(radius, 1e-3, 1)) return "the radius must be from 0.001 to 1 m";
  if (!within(drag, 0, 1) || !within(drag_spread, 0, 1)) {
    return "the drag and its spread must be from 0 to 1 a metre";
  }
  if (!within(lift_spread, 0.01, 5)) return "the lift's spread must be from 0.01 to 5 m/s²";
  if (!within(pixel_noise, 0.01, 20)) return "the noise of a circle must be from 0.01 to 20 pixels";
  if (!within(point_noise, 1e-5, 0.1)) return "the noise of a point must be from 0.00001 to 0.1 m";
  if (!within(coast, 0.01, 2)) return "a ball may be missed for 0.01 to 2 s";
  return nullptr;
}

const char* Camera::flaw() const {
  if (size.pixels() == 0) return "its images have no size";
  if (!intrinsics.usable()) return "its focal lengths are below one pixel, or a value is too large";
  const auto usable = [](double coefficient) { return std::abs(coefficient) < 1e6; };
  return std::ranges::all_of(distortion, usable) ? nullptr : "its distortion is not finite";
}

bool Camera::operator==(const Camera& other) const {
  const auto values = [](const Camera& c) {
    const Intrinsics& k = c.intrinsics;
    return std::tie(c.size, k.fx, k.fy, k.cx, k.cy, c.equidistant, c.distortion);
  };
  return values(*this) == values(other);
}

struct Tracker::State {
  explicit State(const Options& options)
      : forester({options, 0.1 * options.radius, square(options.lift_spread) / kLiftMemory}, true),
        loose_forester(Audit::loose_model(options), false),
        audit(options) {
    balls.reserve(kMaxFlights);
    tags.reserve(kMaxFlights);
    old_tags.reserve(kMaxFlights);
    windows.reserve(circles::kMaxWindows);
    heard.fill(-HUGE_VAL);
  }

  const Options& options() const { return forester.model().options; }

  // The oldest moment is where a replay starts from, so no frame can go before it.
  bool in_time(double time) const { return std::isfinite(time) && time >= moments[0].scan.time; }

  void add(double time, size_t sensor) {
    heard[sensor] = std::max(heard[sensor], time);
    incoming.time = time;
    incoming.sensor = sensor;
    incoming.sensors =
        std::ranges::count_if(heard, [&](double at) { return at > time - kSensorLife; });
    incoming.first_serial = next_serial;
    next_serial += incoming.detections.size();
    backgrounds[sensor].mark(incoming);

    size_t place = moments.size() - 1;
    while (moments[place].scan.time > time) --place;
    // The spare moment takes its place in the order of time, and the oldest becomes the spare.
    std::swap(spare.scan, incoming);
    const Moment* before = &moments[place];
    step(*before, spare);
    before = &spare;
    for (size_t i = place + 1; i < moments.size(); before = &moments[i++])
      step(*before, moments[i]);
    audit.judge(spare.scan, spare.loose_leaves, spare.leaves);
    std::swap(spare, moments[0]);
    std::rotate(moments.begin(), moments.begin() + 1, moments.begin() + place + 1);
    present();
  }

  void step(const Moment& before, Moment& after) {
    const double seconds = after.scan.time - before.scan.time;
    forester.step(before.leaves, seconds, after.scan, after.leaves);
    loose_forester.step(before.loose_leaves, seconds, after.scan, after.loose_leaves);
  }

  void present() {
    std::swap(tags, old_tags);
    tags.clear();
    balls.clear();
    const std::vector<Leaf>& leaves = moments.back().leaves;
    for (const Leaf& leaf : leaves) {
      if (!leaf.chosen) continue;
      const auto heir = [&](const Tag& tag) {
        const auto keeps = [&](const Leaf& any) { return any.chosen && any.tree == tag.tree; };
        return tag.tree == leaf.tree ||
               (tag.trail.shared_with(leaf.trail) >= 2 && std::ranges::none_of(leaves, keeps));
      };
      const auto old = std::ranges::find_if(old_tags, heir);
      if (old == old_tags.end() && !presentable(leaf)) continue;
      tags.push_back({old == old_tags.end() ? next_id++ : old->id, leaf.tree, leaf.trail});
      if (old != old_tags.end()) old_tags.erase(old);
      balls.push_back(
          {.id = tags.back().id, .first_seen = leaf.first_seen, .last_seen = leaf.last_seen});
      leaf.filter.describe(balls.back());
    }
    std::ranges::sort(balls, {}, &Ball::id);
  }

  const Optics& optics_of(size_t camera) const {
    if (camera >= kMaxCameras || !optics[camera]) {
      throw std::invalid_argument("the tracker has no camera " + std::to_string(camera));
    }
    return *optics[camera];
  }

  Forester forester;
  Forester loose_forester;
  Audit audit;
  std::array<std::optional<Optics>, kMaxCameras> optics;
  std::array<Background, kSensors> backgrounds;
  std::array<double, kSensors> heard{};
  std::array<Moment, kMaxOvertaken> moments;  // In the order of time.
  Moment spare;
  Scan incoming;
  uint64_t next_serial = 1;
  uint64_t next_id = 1;
  std::vector<Tag> tags;
  std::vector<Tag> old_tags;
  std::vector<Ball> balls;
  std::vector<circles::Window> windows;
};

Tracker::Tracker(const Options& options) {
  if (const char* flaw = options.flaw()) throw std::invalid_argument(flaw);
  state_ = std::make_unique<State>(options);
  clear();
}
Tracker::Tracker(Tracker&&) noexcept = default;
Tracker& Tracker::operator=(Tracker&&) noexcept = default;
Tracker::~Tracker() = default;

void Tracker::set_camera(size_t index, const Camera& camera) {
  if (index >= kMaxCameras) throw std::invalid_argument("the tracker takes up to 8 cameras");
  if (const char* flaw = camera.flaw()) throw std::invalid_argument(flaw);
  std::optional<Optics>& optics = state_->optics[index];
  if (optics && optics->camera() == camera) return;
  optics.emplace(camera);
  state_->backgrounds[index].clear();
}

bool Tracker::add_circles(size_t camera, double time, const CameraPose& pose,
                          std::span<const circles::Circle> circles) {
  Scan& scan = state_->incoming;
  scan.optics = state_->optics_of(camera);
  if (!state_->in_time(time)) return false;
  scan.pose = pose;
  scan.take_circles(circles, state_->options().pixel_noise);
  state_->add(time, camera);
  return true;
}

bool Tracker::add_points(double time, std::span<const Vec3d> points) {
  if (!state_->in_time(time)) return false;
  state_->incoming.optics.reset();
  state_->incoming.take_points(points, state_->options().point_noise);
  state_->add(time, kPointSensor);
  return true;
}

void Tracker::clear() {
  for (Moment& moment : state_->moments) {
    moment.scan.time = -HUGE_VAL;
    moment.scan.detections.clear();
    moment.leaves.clear();
    moment.loose_leaves.clear();
  }
  for (Background& background : state_->backgrounds) background.clear();
  state_->heard.fill(-HUGE_VAL);
  state_->present();
}

double Tracker::time() const { return state_->moments.back().scan.time; }
std::span<const Ball> Tracker::balls() const { return state_->balls; }
std::optional<Fault> Tracker::fault() const { return state_->audit.fault(); }

Prediction Tracker::predict(const Ball& ball, double seconds) const {
  Filter filter(ball, state_->options().gravity);
  filter.advance(seconds, 1, state_->forester.model().lift_drift);
  const Matrix3 spread = filter.spread(kPosition);
  return {ball.flight.after(seconds).position,
          {spread.triple(0, 0), spread.triple(0, 1), spread.triple(0, 2)}};
}

std::span<const circles::Window> Tracker::windows(size_t camera, double time,
                                                  const CameraPose& pose) {
  Scan& scan = state_->incoming;
  scan.optics = state_->optics_of(camera);
  scan.pose = pose;
  std::vector<circles::Window>& windows = state_->windows;
  windows.clear();
  for (const Leaf& leaf : state_->moments.back().leaves) {
    if (windows.size() == circles::kMaxWindows) break;
    const bool promising = !leaf.confirmed && leaf.last_seen > leaf.first_seen && leaf.score > 10;
    if (!leaf.chosen && !promising) continue;
    Filter filter = leaf.filter;
    filter.advance(time - this->time(), pose.doubt.memory, 0);
    const std::optional<Expectation> expected = filter.expect(scan);
    if (!expected || !scan.optics->shows(expected->value)) continue;
    const Vec3d circle = *scan.optics->to_pixels(expected->value);
    const double deviation = std::sqrt(expected->spread.at[0][0] + expected->spread.at[1][1]);
    // The head may turn on before the image is taken.
    const double spread = (3 * deviation + 0.01) * scan.optics->camera().intrinsics.fx;
    const auto holds = [&](const circles::Window& window) {
      return std::hypot(window.x - circle.x, window.y - circle.y) < window.spread / 2;
    };
    if (!leaf.chosen && std::ranges::any_of(windows, holds)) continue;
    windows.push_back({static_cast<float>(circle.x), static_cast<float>(circle.y),
                       static_cast<float>(spread), static_cast<float>(circle.z)});
  }
  return windows;
}

}  // namespace sinew::tracker
