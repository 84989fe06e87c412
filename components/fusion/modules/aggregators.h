// The shipped aggregators. See <sinew/fusion/catalog.h>.
#pragma once

#include <sinew/geometry.h>

#include <concepts>
#include <cstdint>
#include <limits>

namespace sinew::fusion::aggregators {

template <class T>
struct Last {
  static constexpr bool kPortable = true;
  T value;

  SINEW_PORTABLE void add(T given) { value = given; }
  SINEW_PORTABLE void merge(const Last& later) { value = later.value; }
  SINEW_PORTABLE T finish() const { return value; }
};

// Integers are rounded to the nearest.
template <class T>
struct alignas(16) Mean {
  static constexpr bool kPortable = true;
  static constexpr bool kIsTheMean = true;  // The engine may then use a MeanBundle.
  double sum;
  double weight;

  SINEW_PORTABLE void add(T given) { merge({static_cast<double>(given), 1}); }
  SINEW_PORTABLE void merge(const Mean& later) {
    sum += later.sum;
    weight += later.weight;
  }
  // It stops short of weights that would round to zero.
  SINEW_PORTABLE void fade(double factor) {
    if (weight > 1e-12) *this = {sum * factor, weight * factor};
  }
  SINEW_PORTABLE T finish() const { return round(sum / weight); }

  SINEW_PORTABLE static T round(double mean) {
    if constexpr (std::is_unsigned_v<T>) return static_cast<T>(mean + 0.5);  // NOLINT(*-roundings)
    if constexpr (std::is_integral_v<T>) return static_cast<T>(mean + (mean < 0 ? -0.5 : 0.5));
    return static_cast<T>(mean);
  }
};

template <class T>
struct Min {
  static constexpr bool kPortable = true;
  T value = std::numeric_limits<T>::max();

  SINEW_PORTABLE void add(T given) { value = given < value ? given : value; }
  SINEW_PORTABLE void merge(const Min& later) { add(later.value); }
  SINEW_PORTABLE T finish() const { return value; }
};

template <class T>
struct Max {
  static constexpr bool kPortable = true;
  T value = std::numeric_limits<T>::lowest();

  SINEW_PORTABLE void add(T given) { value = given > value ? given : value; }
  SINEW_PORTABLE void merge(const Max& later) { add(later.value); }
  SINEW_PORTABLE T finish() const { return value; }
};

// It stops at the ends of the type's range.
template <class T>
struct Sum {
  static constexpr bool kPortable = true;
  double sum;

  SINEW_PORTABLE void add(T given) { sum += given; }
  SINEW_PORTABLE void merge(const Sum& later) { sum += later.sum; }
  SINEW_PORTABLE void fade(double factor) { sum *= factor; }
  SINEW_PORTABLE T finish() const {
    constexpr T kLowest = std::numeric_limits<T>::lowest();
    constexpr T kHighest = std::numeric_limits<T>::max();
    return sum < kLowest ? kLowest : sum > kHighest ? kHighest : static_cast<T>(sum);
  }
};

template <std::unsigned_integral T>
struct BitOr {
  static constexpr bool kPortable = true;
  T bits;

  SINEW_PORTABLE void add(T given) { bits |= given; }
  SINEW_PORTABLE void merge(const BitOr& later) { bits |= later.bits; }
  SINEW_PORTABLE T finish() const { return bits; }
};

// How many different values from 0 to 31 were written. Larger ones count as 31.
template <std::unsigned_integral T>
struct Distinct {
  static constexpr bool kPortable = true;
  uint32_t seen;

  SINEW_PORTABLE void add(T given) { seen |= 1U << (given < 31 ? given : 31); }
  SINEW_PORTABLE void merge(const Distinct& later) { seen |= later.seen; }
  SINEW_PORTABLE T finish() const {
    T count = 0;
    for (uint32_t bits = seen; bits != 0; bits &= bits - 1) ++count;
    return count;
  }
};

}  // namespace sinew::fusion::aggregators
