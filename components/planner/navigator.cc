#include "components/planner/navigator.h"

#include <sinew/robot/kinematics.h>

#include "components/planner/splice.h"

namespace sinew::planner {
namespace {

// Metres beyond the margin, so that a map's noise does not void a path. A smaller one is tried
// where the start or the goal has no room for a larger.
constexpr std::array kReserves{0.02, 0.01, 0.0};
constexpr double kMostBraking = 0.98;  // Of the limits.
constexpr double kSendingTime = 0.005;

constexpr double kBerthSlack = 0.1;  // Metres by which a path may lose berth and still be kept.
constexpr double kBerthReserve = 0.02;
constexpr double kDetourPeriod = 0.2;
constexpr uint64_t kDetourSamples = 1500;

}  // namespace

// The ids differ from those of other planners, and of this one before a restart.
Navigator::Navigator(robot::Model model, NavigatorOptions options, Host& host)
    : planner_(std::move(model)),
      options_(std::move(options)),
      host_(host),
      id_((options_.joints.at(0) + 1) << 44 | static_cast<uint64_t>(1e3 * host.now())) {
  for (size_t link = 0; link < planner_.model().links.size(); ++link) {
    const auto moves = [&](size_t joint) { return planner_.model().moves(joint, link); };
    if (std::ranges::none_of(options_.joints, moves)) still_links_.push_back(link);
  }
  set_world(0);
}

void Navigator::set_state(State state, std::string reason) {
  if (state == state_ && reason == reason_) return;
  state_ = state;
  reason_ = std::move(reason);
  host_.changed();
}

void Navigator::set_goal(std::vector<double> positions) {
  goal_ = std::move(positions);
  if (motion_ && motion_->purpose == Motion::kToTheGoal) motion_->purpose = Motion::kToAnOldGoal;
  replans_ = 0;
  retreat_end_.reset();
  state_ = State::kIdle;
  reason_.clear();
  if (goal_.empty()) host_.changed();
}

void Navigator::fail(const std::string& reason) {
  if (std::exchange(motion_, {})) host_.stop(reason);
  if (!std::exchange(goal_, {}).empty()) set_state(State::kFailed, reason);
}

void Navigator::block(const std::string& reason) {
  if (state_ != State::kBlocked) blocked_since_ = host_.now();
  if (host_.now() - blocked_since_ < options_.patience) return set_state(State::kBlocked, reason);
  goal_.clear();
  set_state(State::kFailed, reason);
}

void Navigator::observe(const ControlView& control) {
  if (!control.hindrance.empty()) return fail(control.hindrance);
  if (!motion_) return;
  const auto own = [&](uint64_t id) { return id >= motion_->first_id && id <= id_; };
  if (own(control.refused)) return fail("control has refused the path: " + control.refusal);
  bool done = true;
  bool taken = false;
  const bool followed = motion_->followed;
  for (const size_t joint : options_.joints) {
    const uint64_t id = control.trajectories[joint];
    done &= control.finished[joint] == id_;
    taken |= !own(id) && (id != 0 || (followed && !own(control.finished[joint])));
    if (!own(id) && !own(control.finished[joint])) continue;
    motion_->clock = control.clocks[joint];
    motion_->clock_time = control.time;
    motion_->followed = true;
  }
  if (taken) return fail("another source has taken one of the planner's joints");
  if (!done) return;
  if (std::exchange(motion_, {})->purpose != Motion::kToTheGoal) return;
  goal_.clear();
  set_state(State::kReached);
}

void Navigator::set_world(double reserve, double berth) {
  World world = options_.world;
  world.margin += reserve;
  for (const auto& [centre, radius] : berth > 0 ? avoided_ : std::span<const robot::Sphere>()) {
    const double grown = std::max(radius + berth - world.margin, 1e-3);
    world.obstacles.push_back({"what is avoided",
                               {.pose = {.origin = centre}, .half = {grown, grown, grown}},
                               still_links_});
  }
  planner_.set_world(std::move(world));
}

// 0 if it is not worth trying for.
double Navigator::possible_berth(const Request& request) const {
  if (avoided_.empty()) return 0;
  double berth = options_.berth;
  std::vector<double> end = request.start;
  for (size_t j = 0; j < goal_.size(); ++j) end[options_.joints[j]] = goal_[j];
  std::vector<Transformd> poses(model().links.size());
  for (const std::vector<double>* configuration : {&request.start, &std::as_const(end)}) {
    robot::link_poses(model(), *configuration, poses);
    for (size_t link = 0; link < poses.size(); ++link) {
      if (std::ranges::binary_search(still_links_, link)) continue;
      for (const robot::Sphere& own : model().links[link].spheres) {
        for (const auto& [centre, radius] : avoided_) {
          berth = std::min(
              berth, norm(poses[link](own.centre) - centre) - own.radius - radius - kBerthReserve);
        }
      }
    }
  }
  return berth >= options_.least_berth ? berth : 0;
}

bool Navigator::wants_detour(const ControlView& control) {
  if (goal_.empty() || host_.now() < next_detour_ || motion_->clock < retreat_end_) return false;
  const double berth = std::min(planned_berth_, possible_berth(request_from(control, nullptr)));
  if (berth <= kBerthSlack) return false;
  set_world(0, berth - kBerthSlack);
  if (!planner_.clear_until(motion_->trajectory, control.positions, motion_->clock)) return false;
  next_detour_ = host_.now() + kDetourPeriod;
  return true;
}

bool Navigator::clear(const robot::Trajectory& trajectory, const ControlView& control,
                      double from) {
  set_world(0);
  return !planner_.clear_until(trajectory, control.positions, from);
}

// From the end of `head`, or else from where the robot is.
Request Navigator::request_from(const ControlView& control, const robot::Trajectory* head) const {
  Request request{options_.joints, control.positions, goal_, options_.seed, options_.max_samples};
  for (size_t j = 0; head != nullptr && j < goal_.size(); ++j) {
    request.start[options_.joints[j]] = end_positions(*head)[j];
  }
  return request;
}

Plan Navigator::plan(const ControlView& control, const robot::Trajectory* head, double deadline,
                     bool detour_only) {
  ++options_.seed;
  Request request = request_from(control, head);
  MotionOptions motion = options_.motion;
  if (head != nullptr)
    motion.velocity.assign(end_velocities(*head).begin(), end_velocities(*head).end());
  Plan found;
  // A detour leaves half of the time to a plain path, if one will do.
  const double halfway = detour_only ? deadline : (host_.now() + deadline) / 2;
  request.go_on = [&] { return host_.now() < halfway; };
  request.max_samples = kDetourSamples;
  if (const double widest = possible_berth(request); widest > 0) {
    for (const double share : {0.85, 0.5, 0.0}) {
      const double berth = std::lerp(options_.least_berth, widest, share);
      set_world(0, berth);
      found = planner_.plan(request, motion);
      if (!found.solved()) continue;
      planned_berth_ = berth;
      return found;
    }
  }
  if (detour_only) return found;
  planned_berth_ = options_.berth;
  request.go_on = [&] { return host_.now() < deadline; };
  request.max_samples = options_.max_samples;
  for (const double reserve : kReserves) {
    set_world(reserve);
    found = planner_.plan(request, motion);
    if (found.solved() || found.outcome == Outcome::kNoPath) break;
  }
  return found;
}

// Appends the way there, if one is due and is found.
bool Navigator::retreat(const ControlView& control, robot::Trajectory& head, double deadline) {
  if (options_.retreat.empty() || retreat_end_) return false;
  Request request = request_from(control, &head);
  request.go_on = [&] { return host_.now() < deadline; };
  MotionOptions motion = options_.motion;
  motion.velocity.assign(end_velocities(head).begin(), end_velocities(head).end());
  // The other joints come to rest on the way.
  robot::Trajectory braking = head;
  if (!append_braking(braking, model(), motion.acceleration)) return false;
  for (size_t j = 0; j < goal_.size(); ++j) {
    const auto given = options_.retreat.find(options_.joints[j]);
    request.goal[j] = given != options_.retreat.end() ? given->second : end_positions(braking)[j];
  }
  set_world(kReserves[0]);
  const Plan found = planner_.plan(request, motion);
  if (!found.solved()) return false;
  append(head, found.trajectory);
  retreat_end_ = head.times.back();
  return true;
}

void Navigator::start(const ControlView& control) {
  const auto busy = [&](size_t joint) { return control.trajectories[joint] != 0; };
  if (std::ranges::any_of(options_.joints, busy)) return block("a joint is in another motion");
  Plan found = plan(control, nullptr, host_.now() + options_.lead);
  if (!found.solved()) return block(found.reason);
  if (found.trajectory.times.size() < 2) {
    goal_.clear();
    return set_state(State::kReached);
  }
  if (!host_.send(found.trajectory, ++id_, false)) return fail("the path could not be sent");
  motion_ = {.trajectory = std::move(found.trajectory), .first_id = id_, .clock_time = host_.now()};
  set_state(State::kMoving);
}

// Goes on to the goal by a new path. If there is none and it `must` leave the old one, it brakes.
// False if the robot has passed the fork meanwhile.
bool Navigator::change_course(const ControlView& control, bool must) {
  const double began = host_.now();
  const double fork = motion_->clock + (began - motion_->clock_time) + options_.lead;
  robot::Trajectory next = slice(motion_->trajectory, motion_->clock, fork);
  Plan found;
  const bool detour = !must && motion_->purpose == Motion::kToTheGoal;
  const bool retreats = detour && retreat(control, next, began + options_.lead / 4);
  if (!goal_.empty()) found = plan(control, &next, began + options_.lead / 2, detour && !retreats);
  if (detour && !found.solved()) return true;
  if (found.solved()) {
    append(next, found.trajectory);
  } else if (!goal_.empty()) {
    block(found.reason);
  }
  if (!found.solved() && !must) return true;
  const bool rests = found.solved() || append_braking(next, model(), kMostBraking);
  // The new path is proven already.
  const robot::Trajectory unproven = found.solved() ? slice(next, motion_->clock, fork) : next;
  if (!rests || !clear(unproven, control, motion_->clock)) {
    fail("an obstacle is too near to go round, or to brake before");
    return true;
  }
  if (host_.now() - began > options_.lead - kSendingTime) return false;
  if (!host_.send(next, ++id_, true)) {
    fail("the path could not be sent");
    return true;
  }
  motion_->trajectory = std::move(next);
  const auto old =
      std::exchange(motion_->purpose, found.solved() ? Motion::kToTheGoal : Motion::kBraking);
  if (!found.solved()) return true;
  replans_ += old != Motion::kToAnOldGoal;
  state_ = State::kMoving;
  reason_.clear();
  host_.changed();
  return true;
}

void Navigator::step(const ControlView& control, std::optional<fusion::DistanceView> field) {
  if (!control.hindrance.empty()) return fail(control.hindrance);
  options_.world.field = field;
  if (!motion_) {
    if (!goal_.empty()) start(control);
    return;
  }
  const bool must = motion_->purpose == Motion::kToAnOldGoal ||
                    !clear(motion_->trajectory, control, motion_->clock);
  if (!must && (motion_->purpose == Motion::kToTheGoal || goal_.empty()) && !wants_detour(control))
    return;
  if (!change_course(control, must) && must && !change_course(control, must)) {
    fail("planning has twice taken longer than `lead`");
  }
}

}  // namespace sinew::planner
