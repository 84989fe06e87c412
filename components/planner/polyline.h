// Points in the space of the planned joints, and random numbers.
#pragma once

#include "components/planner/checker.h"

namespace sinew::planner {

inline float distance(Point a, Point b) {
  float squared = 0;
  for (size_t j = 0; j < a.size(); ++j) squared += (a[j] - b[j]) * (a[j] - b[j]);
  return std::sqrt(squared);
}

// Room for one point.
class Scratch {
 public:
  explicit Scratch(size_t joints) : size_(joints) {}

  operator Point() const { return {values_, size_}; }
  float& operator[](size_t joint) { return values_[joint]; }
  Scratch& between(Point from, Point to, float share) {
    for (size_t j = 0; j < size_; ++j) values_[j] = from[j] + share * (to[j] - from[j]);
    return *this;
  }

 private:
  size_t size_;
  float values_[robot::kMaxJoints];
};

struct Polyline {
  size_t joints = 1;
  std::vector<float> values;

  size_t size() const { return values.size() / joints; }
  Point operator[](size_t i) const { return {values.data() + i * joints, joints}; }
  Point back() const { return Point(values).last(joints); }
  // The point must not be one of its own.
  void add(Point point) { values.insert(values.end(), point.begin(), point.end()); }
  void reset(size_t joint_count) {
    joints = joint_count;
    values.clear();
  }
  float length() const {
    float sum = 0;
    for (size_t i = 1, count = size(); i < count; ++i) sum += distance((*this)[i - 1], (*this)[i]);
    return sum;
  }
};

// SplitMix64. Unlike the standard's distributions it is the same with every library.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  // From 0 to below 1.
  float unit() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return static_cast<int32_t>(bits >> 40) * 0x1p-24F;
  }

 private:
  uint64_t state_;
};

}  // namespace sinew::planner
