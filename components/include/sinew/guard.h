// Proves that a robot does not touch itself anywhere within an interval for each joint. Link
// Sinew::guard. docs/guard.md has the argument.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::guard {

struct Options {
  double margin = 0.005;  // Metres that must stay between the spheres of a pair of links.
  // For the bounds of one call. It is a count and no time, so the answer is the same in each run.
  uint32_t budget = 12'000;
  double reaction = 0.02;  // Seconds for which a joint may keep its speed before it brakes.
  // Metres by which the spheres of links that a standstill left close may overlap. Above 0, a grant
  // no longer proves that those links are apart.
  double overlap = 0;
};

struct Verdict {
  enum class Kind {
    kClear,
    kTooClose,   // Somewhere in the intervals, the pair is within its margin.
    kUnproven,   // The budget ran out. The pair took the most of it.
    kIllFormed,  // A wrong count, an interval in reverse, or a number that is not within 1e6 of 0.
  };

  Kind kind = Kind::kIllFormed;
  robot::LinkPair pair;
  uint32_t operations = 0;  // What it took of the budget.
  // Only from decide(): the intervals are not clear, but those of a lower speed might be. They have
  // become a single proven configuration. With that permit, control brakes and keeps its motion.
  bool slows = false;

  // Whether the intervals, as the call has left them, are proven.
  bool granted() const { return kind == Kind::kClear || slows; }
};

// The robot's state. Each list has a number for each joint.
struct Measurement {
  std::span<const double> positions;
  std::span<const double> velocities;
  double time = 0;  // Seconds, on any clock.
};

// For one thread. Only the constructor allocates.
class Guard {
 public:
  // Keeps no reference to the model. Throws std::invalid_argument for a bad option, or if a link of
  // a collision pair has no spheres.
  explicit Guard(const robot::Model& model, const Options& options = {});
  Guard(Guard&&) noexcept;
  Guard& operator=(Guard&&) noexcept;
  ~Guard();

  // Whether each collision pair keeps its margin in every configuration within the intervals.
  Verdict check(std::span<const double> lowest, std::span<const double> highest);

  // A cycle of control. Widens the intervals, which come in as control's reach, to hold the braking
  // of the measured state, and checks them. A robot that moves is slowed before it is refused. When
  // it stands at the start or after a refusal, pairs that are close get a smaller margin until they
  // have parted, so that it can move away.
  Verdict decide(double now, const Measurement& state, std::span<double> lowest,
                 std::span<double> highest);

  // How many pairs have such a smaller margin.
  size_t eased_pairs() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sinew::guard
