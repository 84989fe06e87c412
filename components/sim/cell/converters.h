// Capacitive electrodes and their converters, by physics that no estimator shares.
#pragma once

#include "components/capacitive/layout.h"
#include "components/sim/cell/people.h"

namespace sinew::cell {

// Of the layout it takes the addresses, the groupings, the joints and the noise.
class Converters {
 public:
  static constexpr double kPeriod = 0.01;
  enum class Fault { kNone, kFrozen, kMultiplexer };

  Converters(capacitive::Layout layout, uint64_t seed);

  const capacitive::Layout& layout() const { return layout_; }
  // The next frame. `motion` is as in Layout::motion_names(), and there is a pose for each sensor
  // in the frame of the people.
  const capacitive::Frame& read(std::span<const double> motion, std::span<const Transformd> poses,
                                const Spheres& people);
  void select(const capacitive::Frame& wanted);
  void break_down(Fault fault) { fault_ = fault; }

 private:
  double own_motion(size_t sensor, std::span<const double> motion) const;

  capacitive::Layout layout_;
  picture::Dice dice_;
  double phase_;
  std::vector<size_t> groupings_;
  Fault fault_ = Fault::kNone;
  capacitive::Frame frame_;
};

}  // namespace sinew::cell
