// Tells that a reading has risen out of its own noise. It needs no calibration, and no unit.
#pragma once

#include <algorithm>
#include <cmath>

namespace sinew::capacitive {

class ApproachDetector {
 public:
  // The first so many readings only teach it the baseline and the noise.
  static constexpr int kLearning = 25;

  bool add(double reading) {
    if (count_ == 0) last_ = smooth_ = baseline_ = reading;
    count_ = std::min(count_ + 1, kMemory);
    smooth_ += (reading - smooth_) / 4;
    const double rise = smooth_ - baseline_;
    near_ = count_ > kLearning && rise > (near_ ? kOff : kOn) * noise_;
    if (!near_) {
      // Steps from one reading to the next hold the noise, and little of a trend.
      noise_ += (std::abs(reading - last_) - noise_) / count_;
      baseline_ += (reading - baseline_) / count_;
    }
    last_ = reading;
    return near_;
  }

 private:
  static constexpr int kMemory = 300;
  static constexpr double kOn = 5;  // In mean steps, each about 1.1 standard deviations.
  static constexpr double kOff = 3;

  int count_ = 0;
  double last_ = 0;
  double smooth_ = 0;
  double baseline_ = 0;
  double noise_ = 0;
  bool near_ = false;
};

}  // namespace sinew::capacitive
