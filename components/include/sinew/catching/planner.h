// Plans where, when and in which configuration an arm catches a ball. Link Sinew::catching.
// docs/catch-planner.md is the guide.
#pragma once

#include <sinew/flight.h>
#include <sinew/robot/model.h>
#include <sinew/robot/trajectory.h>

namespace sinew::catching {

inline constexpr size_t kMaxArmJoints = 11;

enum class Mode {
  kSoft,    // With the least acceleration.
  kLatest,  // As late in the flight as it can.
  kCool,    // It gets there as soon as it can, and waits.
};

struct Options {
  std::vector<size_t> joints;  // The arm's, as in robot::Group.
  size_t frame = 0;            // The link that meets the ball, with its z against the flight.

  std::vector<robot::Shape> obstacles;  // Primitives, in the world's frame.
  std::optional<double> floor;          // Its height.
  double clearance = 0.03;              // From those and from the rest of the robot.

  // How far off a catch may be if there is no exact one.
  double position_tolerance = 0.02;
  double angle_tolerance = 0.2617;  // 15°

  double limit_share = 0.98;   // Of each joint's highest velocity and acceleration.
  double joint_margin = 0.01;  // From the ends of its range.
  double horizon = 2;          // The catch is at most so many seconds after the start.

  size_t starts = 32;
  // Tries each start to its end, even for a ball that seems far away, however long that takes.
  bool exhaustive = false;
};

// The robot at the instant from which a plan takes over.
struct Start {
  double time = 0;  // In seconds, on any clock. All other times are on the same.
  // Each has a number for every joint of the model. Joints outside the arm are given where they
  // will be at the catch, and their velocities do not count.
  std::span<const double> positions;
  std::span<const double> velocities;
  // How some of those other joints move meanwhile. The arm keeps clear of what they carry.
  std::span<const robot::Trajectory> others;
};

struct Catch {
  double time = 0;
  Vec3d place{};                                  // The ball's.
  std::array<double, kMaxArmJoints> positions{};  // For each of Options::joints.
  double position_error = 0;
  double angle_error = 0;
  bool exact = false;  // To a hundredth of the tolerances.
};

enum class Verdict {
  kPlanned,
  kOutOfReach,  // No configuration faces the ball anywhere on its flight.
  kTooLate,     // The joints' velocities and accelerations fall short.
  kBlocked,     // Each way that was found comes too near to something.
  kBadInput,
};

struct Plan {
  Verdict verdict = Verdict::kBadInput;
  std::string reason;  // Why there is none. The rest holds only if there is one.
  Catch goal;
  robot::Trajectory trajectory;  // From the start to rest.

  explicit operator bool() const { return verdict == Verdict::kPlanned; }
};

// A result depends on the arguments alone, and lasts until the next call. No call allocates.
class Planner {
 public:
  // The model must outlive it. Throws std::invalid_argument, which names the option at fault.
  Planner(const robot::Model& model, const Options& options);
  Planner(Planner&&) noexcept;
  ~Planner();

  // `flight` is the ball at the start's time.
  const Plan& plan(const Start& start, const Flight& flight, Mode mode);
  // For a new prediction of the same ball. It keeps near to the earlier catch while that is good.
  const Plan& replan(const Start& start, const Flight& flight, Mode mode, const Catch& earlier);
  // A checked ramp to a position for each of Options::joints, which takes so many seconds or as
  // many more as the limits demand.
  const Plan& move(const Start& start, std::span<const double> positions, double seconds);

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

}  // namespace sinew::catching
