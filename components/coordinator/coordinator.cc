#include "components/coordinator/coordinator.h"

#include <stdexcept>

#include "components/catching/ramp.h"

namespace sinew::coordinator {
namespace {

// Metres.
constexpr double kFarthestPass = 1.2;  // From a hand at home, for a ball to be of interest.
constexpr double kNearerBy = 0.1;      // For a ball to change arms.

// Seconds.
constexpr double kHorizon = 2;
constexpr double kGrip = 0.15;        // After its arrival, a ball is held for so long.
constexpr double kTorsoNotice = 0.3;  // The torso's goal is fixed so long before an arrival,
constexpr double kTorsoEarly = 0.02;  // and it rests so long before.
constexpr double kLookAhead = 0.15;
constexpr double kLastLook = 0.12;  // Before an arrival. The head does not follow any further.
constexpr double kHeadTime = 0.2;
constexpr double kHomeTime = 0.45;

constexpr int kPatience = 3;  // Refusals in a row, before another arm gets the ball.
// Of the limits. The rest lets control brake along its path.
constexpr double kLimitShare = 0.9;
constexpr double kWholeShare = 0.8;  // For choosing the torso's goal. The rest is for corrections.

struct Pass {
  double time = 0;
  Vec3d place{};
};

// Where the ball comes nearest to the point.
Pass pass_of(const Ball& ball, Vec3d point) {
  constexpr double kStep = 0.05;
  Flight best = ball.flight;
  double time = 0;
  Flight flight = ball.flight;
  for (int step = 1; step * kStep < kHorizon; ++step) {
    flight = flight.after(kStep);
    if (norm(flight.position - point) >= norm(best.position - point)) continue;
    best = flight;
    time = step * kStep;
  }
  for (int round = 0; round < 3; ++round) {
    const double along =
        dot(point - best.position, best.velocity) / (dot(best.velocity, best.velocity) + 1e-9);
    const double step = std::clamp(along, -kStep, kStep);
    best = best.after(step);
    time += step;
  }
  return {ball.time + time, best.position};
}

catching::JointStart start_of(const robot::Joint& joint, double position, double velocity) {
  catching::JointStart start{position,
                             velocity,
                             joint.lowest,
                             joint.highest,
                             std::max(kLimitShare * joint.max_velocity, std::abs(velocity)),
                             kLimitShare * joint.max_acceleration};
  start.lowest = std::min(start.lowest, start.stopping_place());
  start.highest = std::max(start.highest, start.stopping_place());
  return start;
}

}  // namespace

Coordinator::Coordinator(const robot::Model& model, Body body)
    : model_(model),
      body_(std::move(body)),
      joints_(body_.torso),
      home_poses_(model.links.size()),
      poses_(model.links.size()),
      columns_(model.joints.size()),
      tasks_(body_.arms.size()) {
  joints_.insert(joints_.end(), body_.head.begin(), body_.head.end());
  for (const Arm& arm : body_.arms) joints_.push_back(arm.hand);
  if (joints_.size() > catching::kMaxArmJoints) {
    throw std::invalid_argument("the torso, the head and the hands have over 11 joints");
  }
  robot::link_poses(model, body_.home, home_poses_);
  for (const size_t joint : body_.torso) torso_goal_.push_back(body_.home[joint]);
  for (const Arm& arm : body_.arms) {
    if (body_.torso.empty()) break;
    // Tolerances are wide, since even a catch that seems just out of reach is worth leaning for.
    catching::Options whole{.joints = body_.torso,
                            .frame = arm.frame,
                            .position_tolerance = 0.1,
                            .angle_tolerance = 1.2,
                            .limit_share = kWholeShare,
                            .starts = 8};
    for (size_t joint = 0; joint < model.joints.size(); ++joint) {
      if (model.moves(joint, arm.frame) && std::ranges::count(body_.torso, joint) == 0) {
        whole.joints.push_back(joint);
      }
    }
    planners_.emplace_back(model, whole);
  }
}

bool Coordinator::taken(uint64_t ball) const {
  return std::ranges::any_of(tasks_,
                             [=](const auto& task) { return task && task->ball.id == ball; });
}

void Coordinator::see(double now, std::span<const Ball> balls) {
  for (size_t arm = 0; arm < tasks_.size(); ++arm) {
    std::optional<Task>& task = tasks_[arm];
    if (!task) continue;
    const auto newer = std::ranges::find(balls, task->ball.id, &Ball::id);
    task->seen = newer != balls.end();
    if (task->seen) task->ball = *newer;
    time_arrival(arm);
    // A ball that is lost just before a catch is still likely to come.
    const bool awaited = task->seen || (task->place && task->arrival < now + kTorsoNotice);
    if (!awaited || now > task->arrival + kGrip) task.reset();
  }
  assign(now, balls);
}

// Of the free arms and balls, the pair with the nearest pass goes first. Then two arms swap if that
// is better for both together, as long as there is time.
void Coordinator::assign(double now, std::span<const Ball> balls) {
  const auto miss = [&](size_t arm, const Ball& ball) {
    const Vec3d hand = home_poses_[body_.arms[arm].frame].origin;
    const Pass pass = pass_of(ball, hand);
    return pass.time > now ? norm(pass.place - hand) : HUGE_VAL;
  };
  const auto give = [&](size_t arm, const Ball& ball) {
    tasks_[arm] = Task{ball};
    time_arrival(arm);
  };
  for (;;) {
    double least = kFarthestPass;
    std::pair<size_t, const Ball*> best{};
    for (size_t arm = 0; arm < tasks_.size(); ++arm) {
      for (const Ball& ball : balls) {
        if (tasks_[arm] || taken(ball.id) || !(miss(arm, ball) < least)) continue;
        least = miss(arm, ball);
        best = {arm, &ball};
      }
    }
    if (best.second == nullptr) break;
    give(best.first, *best.second);
  }
  for (size_t a = 0; a < tasks_.size(); ++a) {
    for (size_t b = 0; b < tasks_.size(); ++b) {
      if (a == b || !tasks_[a] || !tasks_[a]->seen || tasks_[a]->arrival < now + kTorsoNotice)
        continue;
      const Ball ball = tasks_[a]->ball;
      const double gain = miss(a, ball) - miss(b, ball);
      if (!tasks_[b] &&
          (gain > kNearerBy || (tasks_[a]->refusals >= kPatience && gain > -2 * kNearerBy))) {
        tasks_[a].reset();
        give(b, ball);
      } else if (tasks_[b] && tasks_[b]->seen &&
                 gain + miss(b, tasks_[b]->ball) - miss(a, tasks_[b]->ball) > kNearerBy) {
        give(a, tasks_[b]->ball);
        give(b, ball);
      }
    }
  }
}

void Coordinator::hear(size_t arm, uint64_t ball, std::optional<Vec3d> place) {
  std::optional<Task>& task = tasks_[arm];
  if (!task || task->ball.id != ball) return;
  task->refusals = place ? 0 : task->refusals + 1;
  if (place) task->place = place;
  time_arrival(arm);
}

void Coordinator::time_arrival(size_t arm) {
  Task& task = *tasks_[arm];
  task.arrival =
      pass_of(task.ball, task.place.value_or(home_poses_[body_.arms[arm].frame].origin)).time;
}

void Coordinator::give_up() { std::ranges::fill(tasks_, std::nullopt); }

std::optional<uint64_t> Coordinator::task_of(size_t arm) const {
  return tasks_[arm] ? std::optional(tasks_[arm]->ball.id) : std::nullopt;
}

const Ball* Coordinator::ball_of(size_t arm) const {
  return tasks_[arm] && tasks_[arm]->seen ? &tasks_[arm]->ball : nullptr;
}

bool Coordinator::catching(double now) const {
  return std::ranges::any_of(
      tasks_, [=](const auto& task) { return task && task->place && now < task->arrival; });
}

// Each catch is planned for the torso and the arm together, and the torso does its part of all.
void Coordinator::lean(const catching::Start& start) {
  double soonest = HUGE_VAL;
  for (const auto& task : tasks_) soonest = std::min(soonest, task ? task->arrival : HUGE_VAL);
  if (body_.torso.empty() || soonest < start.time + kTorsoNotice) return;
  torso_due_ = HUGE_VAL;
  int count = 0;
  for (size_t arm = 0; arm < tasks_.size(); ++arm) {
    if (!tasks_[arm]) continue;
    Task& task = *tasks_[arm];
    const Flight flight = task.ball.flight.after(start.time - task.ball.time);
    constexpr catching::Mode kMode = catching::Mode::kSoft;
    const catching::Plan& plan = task.whole
                                     ? planners_[arm].replan(start, flight, kMode, *task.whole)
                                     : planners_[arm].plan(start, flight, kMode);
    if (plan) task.whole = plan.goal;
    if (!task.whole) continue;
    torso_due_ = std::min(torso_due_, task.whole->time - kTorsoEarly);
    ++count;
  }
  for (size_t k = 0; k < body_.torso.size(); ++k) {
    const size_t joint = body_.torso[k];
    torso_goal_[k] = body_.home[joint];
    if (count == 0) continue;
    for (const auto& task : tasks_) {
      if (task && task->whole)
        torso_goal_[k] += (task->whole->positions[k] - body_.home[joint]) / count;
    }
    const catching::Reachable range =
        reachable(start_of(model_.joints[joint], start.positions[joint], start.velocities[joint]),
                  std::max(torso_due_ - start.time, 0.0));
    torso_goal_[k] = std::clamp(torso_goal_[k], range.low, std::max(range.low, range.high));
  }
  if (count == 0) torso_due_ = 0;
}

// Turns the head's joints of the configuration, until the eye looks between the balls.
void Coordinator::look(double time, std::vector<double>& configuration) {
  robot::link_poses(model_, configuration, poses_);
  Vec3d wanted{};
  for (const auto& task : tasks_) {
    if (!task) continue;
    const double when = std::min(time + kLookAhead, task->arrival - kLastLook);
    const Vec3d to =
        task->ball.flight.after(when - task->ball.time).position - poses_[body_.eye].origin;
    wanted = wanted + (time < task->arrival - kLastLook ? 1 : 1e-3) / norm(to) * to;
  }
  for (const size_t joint : body_.head) configuration[joint] = body_.home[joint];
  for (int round = 0; round < 4 && norm(wanted) > 0; ++round) {
    robot::link_poses(model_, configuration, poses_);
    robot::jacobian(model_, poses_, body_.eye, {}, columns_);
    const Vec3d sight = poses_[body_.eye].z;
    for (const size_t joint : body_.head) {
      const Vec3d turn = cross(columns_[joint].angular, sight);
      const double step = dot(turn, 1 / norm(wanted) * wanted - sight) / (dot(turn, turn) + 0.01);
      configuration[joint] = std::clamp(configuration[joint] + step, model_.joints[joint].lowest,
                                        model_.joints[joint].highest);
    }
  }
}

bool Coordinator::plan(const catching::Start& start, robot::Trajectory& trajectory) {
  const bool idle = std::ranges::none_of(tasks_, [](const auto& task) { return task.has_value(); });
  lean(start);
  std::vector<double> goals(start.positions.begin(), start.positions.end());
  look(start.time, goals);
  for (size_t k = 0; k < body_.torso.size(); ++k) goals[body_.torso[k]] = torso_goal_[k];

  catching::Motion motion({}, {}, 0);
  const auto add = [&](size_t joint, double goal, double time) -> const catching::Ramp& {
    const auto from =
        start_of(model_.joints[joint], start.positions[joint], start.velocities[joint]);
    return motion.ramps[motion.size++] = catching::Ramp(from, goal, std::max(time, 1e-3));
  };
  // Its way home gets shorter with each plan, or it would never end.
  const auto homeward = [&](size_t joint) {
    const double left = std::abs(goals[joint] - start.positions[joint]);
    return std::min(kHomeTime, 2 * std::sqrt(2 * left / model_.joints[joint].max_acceleration));
  };
  for (const size_t joint : body_.torso) {
    add(joint, goals[joint], torso_due_ == 0 ? homeward(joint) : torso_due_ - start.time);
  }
  for (const size_t joint : body_.head)
    add(joint, goals[joint], idle ? homeward(joint) : kHeadTime);
  for (size_t arm = 0; arm < tasks_.size(); ++arm) {
    const size_t hand = body_.arms[arm].hand;
    const bool closes = tasks_[arm] && tasks_[arm]->place;
    goals[hand] = closes ? model_.joints[hand].highest : body_.home[hand];
    const catching::Ramp& ramp = add(hand, goals[hand], 0);
    // From rest, it is half closed after half of its time.
    if (closes && start.velocities[hand] == 0) {
      motion.waits[motion.size - 1] =
          std::max(tasks_[arm]->arrival - start.time - ramp.switches()[2] / 2, 0.0);
    }
  }
  trajectory.joints = joints_;
  motion.write(start.time, 0, trajectory);
  return std::ranges::any_of(joints_, [&](size_t joint) {
    return std::abs(goals[joint] - start.positions[joint]) > 1e-4 || start.velocities[joint] != 0;
  });
}

}  // namespace sinew::coordinator
