#include "components/workcell/monitor.h"

#include <sinew/robot/kinematics.h>

#include <map>
#include <stdexcept>

#include "components/camera/image/image.h"
#include "components/camera/render/sphere_depth.h"
#include "components/workcell/intrusions.h"

namespace sinew::workcell {
namespace {

double distance_to(Vec3d point, Vec3d from, Vec3d to) {
  const Vec3d along = to - from;
  const double share = std::clamp(dot(point - from, along) / (dot(along, along) + 1e-12), 0.0, 1.0);
  return norm(from + share * along - point);
}

// A lone pixel with no reading hides no more than its neighbours do.
double depth_near(const Depths& frame, Pixel pixel) {
  if (frame[pixel] != 0) return frame[pixel];
  int read = 0;
  float nearest = INFINITY;
  frame.each_neighbour(pixel, [&](Pixel beside) {
    if (frame[beside] == 0) return;
    ++read;
    nearest = std::min(nearest, frame[beside]);
  });
  return read >= 4 ? nearest : 0;
}

}  // namespace

Monitor::Monitor(const robot::Model& model, const Viewpoint& view, Background background,
                 const MonitorOptions& options)
    : model_(model),
      view_(view),
      background_(std::move(background)),
      options_(options),
      moving_(model.links.size()),
      expected_(view.lens.size),
      robot_(view.lens.size),
      intrusions_(robot_),
      scratch_(robot_),
      objects_(robot_),
      rings_(robot_) {
  if (background_.usual.size() != view.lens.size) {
    throw std::invalid_argument("the background has " + camera::to_text(background_.usual.size()) +
                                " pixels, and the camera " + camera::to_text(view.lens.size));
  }
  bool any = false;
  for (size_t i = 1; i < model.links.size(); ++i) {
    moving_[i] =
        moving_[model.links[i].parent] || model.links[i].motion != robot::Link::Motion::kFixed;
    any |= moving_[i] && !model.links[i].spheres.empty();
  }
  if (!any) throw std::invalid_argument("no moving link of the robot has a collision shape");
}

void Monitor::place_robot(const RobotMotion& motion) {
  std::array<Transformd, robot::kMaxLinks> poses;
  std::array<robot::Twist, robot::kMaxJoints> all_columns;
  const auto columns = std::span(all_columns).first(model_.joints.size());
  robot::link_poses(model_, motion.positions, poses);
  const Transformd to_camera = view_.pose.inverse();
  std::ranges::fill(expected_.all, INFINITY);
  spheres_.clear();
  path_speed_ = 0;
  for (size_t link = 0; link < model_.links.size(); ++link) {
    for (const auto& [own, radius] : model_.links[link].spheres) {
      const Vec3d centre = poses[link](own);
      camera::draw_sphere(to_camera(centre).as<float>(), radius + options_.robot_margin, view_.lens,
                          expected_.all.data());
      if (!moving_[link]) continue;
      spheres_.push_back({centre, radius});
      robot::jacobian(model_, poses, link, own, columns);
      robot::Twist now;
      double most = 0;
      for (size_t j = 0; j < columns.size(); ++j) {
        now = {now.linear + motion.velocities[j] * columns[j].linear,
               now.angular + motion.velocities[j] * columns[j].angular};
        most += model_.joints[j].max_velocity *
                (norm(columns[j].linear) + radius * norm(columns[j].angular));
      }
      // A paused robot does not show how fast its path goes on.
      const double speed = norm(now.linear) + radius * norm(now.angular);
      path_speed_ = std::max(path_speed_, motion.rate > 1e-6 ? speed / motion.rate : most);
    }
  }
  bound_ = {0.5 * (spheres_.front().centre + spheres_.back().centre)};
  for (const auto& [centre, radius] : spheres_)
    bound_.radius = std::max(bound_.radius, norm(centre - bound_.centre) + radius);
}

const char* Monitor::flaw(const Depths& frame) const {
  const size_t unread = std::ranges::count_if(frame.all, [](float z) { return z < 0.5F; });
  if (2 * unread > frame.all.size()) return "the camera is blinded or covered";
  if (frame.all == last_frame_.all) return "the camera is frozen: it repeats its last frame";
  size_t missing = 0;
  for (const auto& [centre, radius] : spheres_) {
    const Pixel pixel = view_.pixel_of(centre);
    if (!frame.holds(pixel)) return "the robot is outside the camera's view";
    missing += frame[pixel] > dot(centre - view_.pose.origin, view_.pose.z) + options_.offset;
  }
  return 2 * missing > spheres_.size() ? "the camera does not see the robot where its joints have "
                                         "it: the camera has moved, or its frames are old"
                                       : nullptr;
}

void Monitor::find_objects(const Depths& frame, Verdict& verdict) {
  // Under the robot's silhouette, only what is above the robot is an object. The rest is the robot,
  // or pixels that fly between it and the ground.
  const float offset = options_.offset;
  std::ranges::transform(frame.all, expected_.all, robot_.all.begin(),
                         [offset](float z, float expected) {
                           return (expected < INFINITY) & ((z == 0) | (z + offset >= expected));
                         });
  if (options_.base_radius > 0) {
    add_disc(view_.pixel_of({}),
             view_.lens.intrinsics.fx * options_.base_radius / norm(view_.pose.origin), robot_);
  }
  mark_intrusions(frame, background_, offset, scratch_);
  clear_implausible(scratch_, frame, background_, intrusions_);
  if (options_.spikes > 0) {
    clear_spikes(intrusions_, options_.spikes, scratch_);
    std::swap(intrusions_, scratch_);
  }
  scratch_ = intrusions_;
  each_set(robot_, [&](Pixel p) {
    verdict.collision |= objects_[p] != 0;
    scratch_[p] = 0;
  });
  verdict.objects = finder_.find(scratch_, options_.least_pixels, objects_);
  count_rings(robot_, kMaxRings, rings_);
  each_set(objects_, [&](Pixel p) { verdict.rings = std::min<int>(verdict.rings, rings_[p]); });
  verdict.collision |= verdict.rings <= 1;
}

// With no depth, all of the ray is hidden.
Monitor::Hidden Monitor::hidden_behind(Pixel pixel, double depth) const {
  const Vec3d ray = view_.ray(pixel.u, pixel.v);
  const double far = view_.depth_at(ray, 0);
  const double near = std::clamp(depth, std::min(view_.depth_at(ray, options_.height), far), far);
  return {view_.pose.origin + near * ray, view_.pose.origin + far * ray,
          0.71 * far / view_.lens.intrinsics.fx};
}

double Monitor::separation(const Depths& frame) const {
  double least = INFINITY;
  const auto measure = [&](Pixel pixel, double depth) {
    if (least <= 0) return;
    const auto [from, to, width] = hidden_behind(pixel, depth);
    if (distance_to(bound_.centre, from, to) - bound_.radius - width >= least) return;
    for (const auto& [centre, radius] : spheres_)
      least = std::min(least, distance_to(centre, from, to) - radius - width);
  };
  each_set(objects_, [&](Pixel p) { measure(p, depth_near(frame, p)); });
  // Anybody may stand just outside the view.
  for (int u = 0; u < frame.width; ++u) {
    for (const int v : {0, frame.height - 1}) measure({u, v}, 0);
  }
  for (int v = 0; v < frame.height; ++v) {
    for (const int u : {0, frame.width - 1}) measure({u, v}, 0);
  }
  return std::max(least, 0.0);
}

Verdict Monitor::judge(const Depths& frame, const RobotMotion& motion, double age) {
  place_robot(motion);
  Verdict verdict{flaw(frame)};
  last_frame_ = frame;
  if (verdict.fault != nullptr) {
    std::ranges::fill(objects_.all, 0);
    return verdict;
  }
  find_objects(frame, verdict);
  if (verdict.collision) return verdict;
  verdict.separation = separation(frame);
  SeparationRule rule = options_.rule;
  rule.reaction += age;
  verdict.allowed_speed = rule.allowed_speed(verdict.separation);
  // At an override s, the path's speed may grow by s * gain before the next frame takes effect.
  const double gain = options_.acceleration * (age + options_.interval);
  const double share =
      (std::sqrt(path_speed_ * path_speed_ + 4 * gain * verdict.allowed_speed) - path_speed_) /
      (2 * gain);
  verdict.speed =
      verdict.allowed_speed > 0 ? std::clamp(share, 0.0, speed_for_rings(verdict.rings)) : 0;
  return verdict;
}

void Monitor::occupied(const Depths& frame, std::vector<robot::Sphere>& spheres) const {
  static constexpr double kCell = 0.3;
  const auto from_robot = [&](const robot::Sphere& one) {
    return norm(one.centre - spheres_.front().centre);
  };
  std::map<std::array<int, 3>, robot::Sphere> cells;
  each_set(objects_, [&](Pixel p) {
    if (cells.size() >= kMaxOccupied) return;
    const auto [from, to, radius] = hidden_behind(p, depth_near(frame, p));
    const int steps = 1 + norm(to - from) / kCell;
    for (int step = 0; step < steps && cells.size() < kMaxOccupied; ++step) {
      const robot::Sphere one{from + 1.0 * step / steps * (to - from), radius};
      const auto cell = [](double x) -> int { return std::floor(x / kCell); };
      robot::Sphere& kept =
          cells.try_emplace({cell(one.centre.x), cell(one.centre.y), cell(one.centre.z)}, one)
              .first->second;
      if (from_robot(one) < from_robot(kept)) kept = one;
    }
  });
  spheres.clear();
  for (const auto& [cell, sphere] : cells) spheres.push_back(sphere);
}

}  // namespace sinew::workcell
