// A robot that MuJoCo simulates, as Hardware.
#pragma once

#include <sinew/control/hardware.h>

struct mjModel_;
struct mjData_;

namespace sinew::plant {

class Plant final : public control::Hardware {
 public:
  // It starts in the posture "ready" if there is one, and else at 0 or the nearest limit. `start`
  // overrides that, in the words of control::parse_positions().
  explicit Plant(std::vector<std::string> start = {}) : start_(std::move(start)) {}

  void open(const robot::Model& model, std::span<control::Reading> readings) override;
  void cycle(std::chrono::nanoseconds elapsed, control::Mode mode,
             std::span<const control::Target> targets,
             std::span<control::Reading> readings) override;
  void close() noexcept override {}

  // An effort from outside on a joint, from now on.
  void push(size_t joint, double effort) { drives_.at(joint).outside = effort; }

 private:
  struct Drive {
    int dof = 0;
    double max_effort = 0;
    double outside = 0;
    double effort = 0;
    control::Target target;  // For the end of the next step.
    control::Target last;    // Of the last cycle.
  };
  // One of MuJoCo's joints, and the drive that moves it.
  struct Dof {
    size_t drive = 0;
    double multiplier = 1;
  };
  struct Deleter {
    void operator()(mjModel_* model) const;
    void operator()(mjData_* data) const;
  };

  void compile(const robot::Model& model);
  void servo(control::Mode mode);
  void step(control::Mode mode);
  control::Reading read(const Drive& drive) const;

  std::vector<std::string> start_;
  std::unique_ptr<mjModel_, Deleter> model_;
  std::unique_ptr<mjData_, Deleter> data_;
  std::vector<Drive> drives_;
  std::vector<Dof> dofs_;
  std::vector<double> accelerations_;
  std::vector<double> efforts_;
};

}  // namespace sinew::plant
