#include "components/capacitive/self_test.h"

#include <fmt/core.h>

#include <bit>
#include <numbers>

namespace sinew::capacitive {
namespace {

using Kind = Reading::Kind;

constexpr double kDeviations = 5 * std::numbers::sqrt2;  // Of a difference of two readings.
constexpr double kUnevenness = 0.1;  // A hand may be nearer to one electrode than to the others.
constexpr int kMostLag = 2;          // Frames.

}  // namespace

std::string judge_self_test(const Frame& frame, const Sensor& sensor, double noise, bool& tested) {
  const Reading* own = nullptr;
  const Reading* first_rung = nullptr;
  for (const Reading& one : frame.readings) {
    if (one.address == sensor.address && one.kind == Kind::kMeasured) own = &one;
  }
  bool crossed = false;
  bool climbed = sensor.groupings.size() == 1;  // With no multiplexer there is none to test.
  bool witnessed = false;
  for (const Reading& one : frame.readings) {
    if (one.address != sensor.address) continue;
    if (one.kind == Kind::kCrossed && own != nullptr && own->electrodes == one.electrodes) {
      crossed = true;
      if (std::abs(one.value - own->value) > kDeviations * noise) {
        return fmt::format("its neighbour measures {:.4f} pF for its {:.4f}", one.value,
                           own->value);
      }
    } else if (one.kind == Kind::kLadder && one.electrodes != 0) {
      if (first_rung == nullptr) first_rung = &one;
      climbed |= one.electrodes != first_rung->electrodes;
      const double each = first_rung->value / std::popcount(first_rung->electrodes);
      const int count = std::popcount(one.electrodes);
      if (std::abs(one.value - count * each) > count * (kDeviations * noise + kUnevenness * each) ||
          each <= 0) {
        return fmt::format("{} electrodes give {:.4f} pF, and one {:.4f}", count, one.value, each);
      }
    } else if (one.kind == Kind::kWitness) {
      witnessed = true;
      const uint16_t lag = frame.sequence - static_cast<int32_t>(one.value);
      if (lag > kMostLag) return fmt::format("its neighbour last heard it {} frames ago", lag);
    }
  }
  tested = crossed && climbed && witnessed;
  return "";
}

}  // namespace sinew::capacitive
