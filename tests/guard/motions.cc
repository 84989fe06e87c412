#include "tests/guard/motions.h"

#include <sinew/robot/collision.h>

#include <deque>
#include <set>

#include "components/control/failsafe.h"
#include "components/control/ramps.h"
#include "tests/guard/robots.h"

namespace sinew::test {
namespace {

using control::Instant;
using control::kPeriod;
using control::kStep;
using control::Phase;
using Numbers = std::vector<double>;

// The quickest move of one joint from rest to rest.
struct Trapezoid {
  Trapezoid(double start, double end, double top_speed, double most_acceleration)
      : from(start),
        acceleration(std::copysign(most_acceleration, end - start)),
        ramp(std::min(top_speed / most_acceleration, std::sqrt((end - start) / acceleration))),
        braking(ramp > 0 ? (end - start) / (acceleration * ramp) : 0) {}

  robot::JointSample at(double time) const {
    const double up = std::min(time, ramp);
    const double down = std::clamp(time - braking, 0.0, ramp);
    const double cruise = std::min(time, braking + ramp) - up;
    return {from + acceleration * (up * up / 2 + ramp * cruise - down * down / 2),
            acceleration * (up - down)};
  }

  double from;
  double acceleration;
  double ramp;     // It accelerates until then,
  double braking;  // and brakes from then.
};

// Each joint goes as fast as it may, so the path is bent.
void race(const robot::Model& model, const Numbers& from, const Numbers& to,
          robot::Trajectory& trajectory) {
  std::vector<Trapezoid> moves;
  std::set<double> times{0};
  for (size_t j = 0; j < from.size(); ++j) {
    const robot::Joint& joint = model.joints[j];
    const Trapezoid& move =
        moves.emplace_back(from[j], to[j], joint.max_velocity, 0.99 * joint.max_acceleration);
    times.insert({move.ramp, move.braking, move.braking + move.ramp});
  }
  Numbers positions(from.size());
  Numbers velocities(from.size());
  for (const double time : times) {
    for (size_t j = 0; j < from.size(); ++j) {
      positions[j] = moves[j].at(time).position;
      velocities[j] = time == *times.rbegin() ? 0 : moves[j].at(time).velocity;
    }
    trajectory.add_knot(time, positions, velocities);
  }
}

// All joints move, each as far as its top speed takes it in up to half a second. Every other motion
// is aimed at a collision, and every other pair of motions is straight.
robot::Trajectory random_motion(const robot::Model& model, const robot::CollisionChecker& shapes,
                                const robot::CollisionChecker& spheres, uint64_t seed,
                                std::mt19937_64& random) {
  Numbers from;
  Numbers to;
  for (int tries = 0;; ++tries) {
    if (tries == 100'000) throw std::runtime_error("the robot always collides, or never");
    from = to = random_configuration(model, random);
    for (size_t j = 0; j < to.size(); ++j) {
      const robot::Joint& joint = model.joints[j];
      const double far = joint.max_velocity / 2;
      to[j] = uniform(random, std::max(from[j] - far, joint.lowest),
                      std::min(from[j] + far, joint.highest));
    }
    if ((seed % 2 == 1 || shapes.collision(to)) && !spheres.collision(from, 0.001)) break;
  }

  robot::Trajectory trajectory;
  std::vector<control::Limits> limits;
  for (size_t j = 0; j < to.size(); ++j) {
    trajectory.joints.push_back(j);
    limits.push_back(control::Limits::of(model.joints[j]));
  }
  seed % 4 < 2 ? control::straight_move(limits, from, to, trajectory)
               : race(model, from, to, trajectory);
  return trajectory;
}

// At any millisecond, if the robot follows it to the end.
bool comes_within(const robot::CollisionChecker& checker, double margin,
                  const robot::Trajectory& trajectory) {
  std::vector<robot::JointSample> samples(trajectory.joints.size());
  Numbers positions(samples.size());
  // From the end, where a collision is likeliest.
  for (int ms = std::ceil(trajectory.times.back() / kStep); ms >= 0; --ms) {
    trajectory.sample(ms * kStep, samples);
    std::ranges::transform(samples, positions.begin(), &robot::JointSample::position);
    if (checker.collision(positions, margin)) return true;
  }
  return false;
}

// The three programs' libraries, with channels that are a cycle late, or up to three for permits.
class Rig {
 public:
  Rig(const robot::Model& model, const guard::Options& options, const Numbers& start)
      : model_(model),
        guard_(model, options),
        budget_(options.budget),
        controller_(model, {.planners = {"planner"}, .tolerances = {}}),
        failsafe_(model, {}),
        positions_(start),
        velocities_(start.size()),
        readings_(start.size()) {
    for (size_t j = 0; j < start.size(); ++j) readings_[j].position = start[j];
    controller_.start(now_);
  }

  void cycle(Tally& tally) {
    now_ += kPeriod;
    const auto targets = failsafe_.update(now_, readings_);
    for (size_t j = 0; j < targets.size(); ++j) {
      readings_[j] = {positions_[j] = targets[j].position, velocities_[j] = targets[j].velocity};
      if (proven_.lowest.empty()) continue;
      // Braking ends on a whole cycle, and the drives carry each command on for one more.
      const double slack = model_.joints[j].max_acceleration * kStep * kStep;
      tally.escape = std::max({tally.escape, proven_.lowest[j] - slack - positions_[j],
                               positions_[j] - slack - proven_.highest[j]});
    }
    if (!control_lives) return;
    for (; !permits_.empty() && permits_.front().time + delay * kPeriod <= now_;
         permits_.pop_front()) {
      const Permit& permit = permits_.front();
      permit.granted ? controller_.grant(permit.time, permit.lowest, permit.highest)
                     : controller_.deny(permit.time, "");
    }
    controller_.keep_alive(now_, 0);
    controller_.advance(now_);
    controller_.measure(now_, positions_, velocities_);
    if (const auto command = controller_.targets(); !command.empty()) {
      failsafe_.command(now_, control::Mode::kPosition, command);
    }
    if (guard_lives) ask_guard(tally);
  }

  void follow(const robot::Trajectory& motion) { controller_.follow(motion, {.id = 1}, now_); }
  const control::Controller& controller() const { return controller_; }
  const Numbers& positions() const { return positions_; }
  bool moves() const {
    return std::ranges::any_of(velocities_, [](double speed) { return speed != 0; }) ||
           (control_lives && controller_.generator().busy());
  }

  int delay = 1;
  bool guarded = true;
  bool guard_lives = true;
  bool control_lives = true;
  bool slowed = false;
  bool refused = false;

 private:
  struct Permit {
    Instant time;
    bool granted = true;
    Numbers lowest;
    Numbers highest;
  };

  void ask_guard(Tally& tally) {
    Permit& permit = permits_.emplace_back();
    permit.time = now_;
    for (const control::Interval& interval : controller_.reach()) {
      permit.lowest.push_back(interval.lowest);
      permit.highest.push_back(interval.highest);
    }
    if (!guarded) return;
    const double time = seconds_of(now_.time_since_epoch());
    const guard::Verdict verdict =
        guard_.decide(time, {positions_, velocities_, time}, permit.lowest, permit.highest);
    ++tally.cycles;
    tally.exhausted += verdict.operations >= budget_ ? 1 : 0;
    permit.granted = verdict.granted();
    if (permit.granted && !verdict.slows) proven_ = permit;
    slowed = slowed || verdict.slows;
    refused = refused || !permit.granted;
  }

  const robot::Model& model_;
  guard::Guard guard_;
  uint32_t budget_;
  control::Controller controller_;
  control::Failsafe failsafe_;
  Instant now_{std::chrono::seconds(1)};
  Numbers positions_;
  Numbers velocities_;
  std::vector<control::Reading> readings_;
  std::deque<Permit> permits_;
  Permit proven_;
};

class Trial {
 public:
  Trial(const robot::Model& model, const guard::Options& options, Mishap mishap)
      : model_(model), options_(options), mishap_(mishap) {}

  void run(uint64_t seed) {
    std::mt19937_64 random(seed);
    const robot::Trajectory motion = random_motion(model_, shapes_, spheres_, seed, random);
    Rig rig(model_, options_,
            {motion.positions.begin(), motion.positions.begin() + motion.joints.size()});
    rig.guarded = mishap_ != Mishap::kNoGuard;
    rig.delay = 1 + random() % 3;
    for (int i = 0; i < 6; ++i) rig.cycle(tally);
    rig.follow(motion);
    const size_t collided = tally.collided;
    const double duration = drive(rig, motion, random);
    ++tally.motions;
    if (mishap_ != Mishap::kNone) return;

    if (!rig.refused &&
        (rig.controller().phase() != Phase::kHolding || rig.controller().refusals() > 0)) {
      throw std::logic_error(fmt::format("control did not finish motion {}: {}{}", seed,
                                         rig.controller().reason().text(),
                                         rig.controller().last_refusal().cause.text()));
    }
    if (tally.collided > collided || (rig.refused && comes_within(shapes_, 0, motion))) {
      ++tally.doomed;
    } else if (rig.refused) {
      ++tally.stopped;
      tally.stopped_by_margin += comes_within(spheres_, options_.margin, motion) ? 1 : 0;
    } else if (rig.slowed) {
      tally.delays.push_back(duration - motion.times.back());
    }
  }

  Tally tally;

 private:
  // Gives the seconds until the robot is at rest.
  double drive(Rig& rig, const robot::Trajectory& motion, std::mt19937_64& random) {
    constexpr int kNever = 60'000;
    const int plot = mishap_ == Mishap::kDeaths ? static_cast<int>(random() % 4) : -1;
    const int first = uniform(random, 0, motion.times.back() / kStep);
    const int later = random() % 100;
    const int guard_dies = plot == 0 || plot == 1 ? first : kNever;
    int control_dies = plot == 1 ? first + later : plot == 2 ? first : kNever;
    bool collided = false;
    int ms = 0;
    for (; rig.moves(); ++ms) {
      if (ms == kNever) throw std::logic_error("a motion does not end");
      if (plot == 3 && (rig.refused || rig.slowed)) {
        control_dies = std::min(control_dies, ms + later);
      }
      rig.guard_lives = ms < guard_dies;
      rig.control_lives = ms < control_dies;
      rig.cycle(tally);
      collided = collided || shapes_.collision(rig.positions());
    }
    tally.collided += collided ? 1 : 0;
    return ms * kStep;
  }

  const robot::Model& model_;
  guard::Options options_;
  Mishap mishap_;
  robot::CollisionChecker shapes_{model_};
  robot::CollisionChecker spheres_{model_, {}, robot::Geometry::kSpheres};
};

}  // namespace

std::string Tally::report() const {
  const auto share = [&](size_t count) { return 100.0 * count / std::max<size_t>(clear(), 1); };
  Numbers sorted = delays;
  std::ranges::sort(sorted);
  const auto delay_ms = [&](double rank) {
    return sorted.empty() ? 0 : 1e3 * sorted[static_cast<size_t>(rank * (sorted.size() - 1))];
  };
  return fmt::format(
      "{} motions: {} collided. Left alone, {} would collide and {} would not. Of the latter:\n"
      "  {} ({:.1f}%) were slowed, and came {:.0f} ms late in the median and {:.0f} ms at p95\n"
      "  {} ({:.1f}%) were stopped; in {} of them the spheres would have come within the margin\n"
      "The budget ran out in {} of {} cycles.\n",
      motions, collided, doomed, clear(), delays.size(), share(delays.size()), delay_ms(0.5),
      delay_ms(0.95), stopped, share(stopped), stopped_by_margin, exhausted, cycles);
}

Tally try_motions(const robot::Model& model, const guard::Options& options, Mishap mishap,
                  uint64_t first_seed, size_t count) {
  Trial trial(model, options, mishap);
  for (uint64_t seed = first_seed; seed < first_seed + count; ++seed) trial.run(seed);
  return std::move(trial.tally);
}

}  // namespace sinew::test
