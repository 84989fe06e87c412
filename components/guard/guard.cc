#include <sinew/guard.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "components/guard/prover.h"

namespace sinew::guard {
namespace {

// A robot stands if each joint is below this share of its top speed, and if at top speed it would
// cross its interval in so many seconds.
constexpr double kStandingShare = 0.05;
constexpr double kStandingSpan = 0.02;
// Seconds from a refusal to a smaller margin. Control has seen the refusal by then.
constexpr double kSettlingTime = 0.05;
constexpr int kMostHalvings = 6;
// Seconds for which a robot is slowed at least, so that its drives do not chatter.
constexpr double kShortestSlowing = 0.02;

// A robot that still moves after so many seconds is not braking.
double longest_slowing(const robot::Model& model) {
  double braking = 0;
  for (const robot::Joint& joint : model.joints) {
    braking = std::max(braking, joint.max_velocity / joint.max_acceleration);
  }
  return 2 * braking + kSettlingTime;
}

Options validated(const Options& options) {
  for (const double value : {options.margin, options.reaction, options.overlap}) {
    if (!(value >= 0 && value <= 10)) {
      throw std::invalid_argument("a guard's margin, reaction and overlap must be from 0 to 10");
    }
  }
  return options;
}

}  // namespace

struct Guard::State {
  State(const robot::Model& model, const Options& given)
      : options(validated(given)),
        joints(model.joints),
        prover(model, options.budget),
        margins(prover.skeleton().pairs.size(), margin_at(0)),
        patience(longest_slowing(model)),
        proven(joints.size()) {}

  // Each step halves what there is above the least that a pair may have.
  float margin_at(int halvings) const {
    if (halvings == 0) return options.margin;
    if (halvings > kMostHalvings) return -options.overlap;
    return std::ldexp(options.margin + options.overlap, -halvings) - options.overlap;
  }

  bool add_braking(double now, const Measurement& state, std::span<double> lowest,
                   std::span<double> highest) const {
    for (const size_t count :
         {state.positions.size(), state.velocities.size(), lowest.size(), highest.size()}) {
      if (count != joints.size()) return false;
    }
    const double delay = std::abs(now - state.time) + options.reaction;
    for (size_t j = 0; j < joints.size(); ++j) {
      const double position = state.positions[j];
      const double speed = state.velocities[j];
      const double stop =
          position + speed * (delay + std::abs(speed) / (2 * joints[j].max_acceleration));
      if (!std::isfinite(stop) || !(lowest[j] <= highest[j])) return false;
      lowest[j] = std::min({lowest[j], position, stop});
      highest[j] = std::max({highest[j], position, stop});
    }
    return true;
  }

  bool moves(const Measurement& state) const {
    for (size_t j = 0; j < joints.size(); ++j) {
      if (std::abs(state.velocities[j]) > kStandingShare * joints[j].max_velocity) return true;
    }
    return false;
  }

  bool stands(const Measurement& state, std::span<const double> lowest,
              std::span<const double> highest) const {
    for (size_t j = 0; j < joints.size(); ++j) {
      if (highest[j] - lowest[j] > kStandingSpan * joints[j].max_velocity) return false;
    }
    return !moves(state);
  }

  Verdict prove(double now, const Measurement& state, std::span<const double> lowest,
                std::span<const double> highest) {
    if (ease_at && !stands(state, lowest, highest)) ease_at = now + kSettlingTime;
    if (ease_at && now >= *ease_at) {
      ease();
      ease_at.reset();
    }
    Verdict verdict = prover.prove_all(margins);
    if (verdict.granted()) {
      if (eased > 0) restore();
      std::ranges::copy(state.positions, proven.begin());
    } else {
      if (last.kind == Verdict::Kind::kClear) slowed_at = now;
      verdict.slows = last.granted() && moves(state) && now - slowed_at < patience;
      if (!verdict.slows && !ease_at) ease_at = now + kSettlingTime;
    }
    verdict.operations = prover.spent();
    return verdict;
  }

  // Gives each pair one halving more than it needs now.
  void ease() {
    for (const Span& span : prover.skeleton().spans) {
      for (size_t p = span.begin; p < span.end; ++p) {
        int halvings = -1;
        while (halvings < kMostHalvings && !prover.plainly_keeps(span, p, margin_at(halvings))) {
          ++halvings;
        }
        if (prover.exhausted()) return;
        set_margin(p, margin_at(halvings + 1));
      }
    }
  }

  void restore() {
    for (const Span& span : prover.skeleton().spans) {
      for (size_t p = span.begin; p < span.end; ++p) {
        if (margins[p] < margin_at(0) && prover.plainly_keeps(span, p, margin_at(-1))) {
          set_margin(p, margin_at(0));
        }
      }
    }
  }

  void set_margin(size_t pair, float margin) {
    eased -= margins[pair] < margin_at(0) ? 1 : 0;
    margins[pair] = margin;
    eased += margin < margin_at(0) ? 1 : 0;
  }

  Options options;
  std::vector<robot::Joint> joints;
  Prover prover;
  std::vector<float> margins;
  size_t eased = 0;
  // When to ease the margins, if the robot stands until then.
  std::optional<double> ease_at = -std::numeric_limits<double>::infinity();
  double patience;
  Verdict last;
  double slowed_at = 0;
  std::vector<double> proven;  // The positions at the last grant.
};

Guard::Guard(const robot::Model& model, const Options& options)
    : state_(std::make_unique<State>(model, options)) {}
Guard::Guard(Guard&&) noexcept = default;
Guard& Guard::operator=(Guard&&) noexcept = default;
Guard::~Guard() = default;

Verdict Guard::check(std::span<const double> lowest, std::span<const double> highest) {
  if (!state_->prover.place(lowest, highest)) return {};
  return state_->prover.prove_all(state_->margins);
}

Verdict Guard::decide(double now, const Measurement& state, std::span<double> lowest,
                      std::span<double> highest) {
  State& s = *state_;
  if (!s.add_braking(now, state, lowest, highest) || !s.prover.place(lowest, highest)) {
    s.last = {};
  } else if (s.last.slows && std::abs(now - s.slowed_at) < kShortestSlowing) {
    s.last.operations = 0;
  } else {
    s.last = s.prove(now, state, lowest, highest);
  }
  if (s.last.slows) {
    std::ranges::copy(s.proven, lowest.begin());
    std::ranges::copy(s.proven, highest.begin());
  }
  return s.last;
}

size_t Guard::eased_pairs() const { return state_->eased; }

}  // namespace sinew::guard
