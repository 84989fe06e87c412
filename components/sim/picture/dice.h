// Random numbers that are the same with every standard library, and cost nothing to seed.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace sinew::picture {

// Steele, Lea and Flood's SplitMix64.
class Dice {
 public:
  explicit Dice(uint64_t seed) : state_(seed) { state_ = bits(); }

  uint64_t bits() {
    uint64_t z = state_ += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
  }
  float between(float lowest, float highest) {
    return lowest + (highest - lowest) * 0x1p-24F * (bits() >> 40);
  }
  // Each doubling is as likely as any other.
  float size(float least, float most) { return least * std::pow(most / least, between(0, 1)); }
  float angle() { return between(0, 2 * std::numbers::pi_v<float>); }
  float normal() {
    const float length = std::sqrt(-2 * std::log(1 - between(0, 1)));
    return length * std::cos(angle());
  }

 private:
  uint64_t state_;
};

}  // namespace sinew::picture
