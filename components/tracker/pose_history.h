// A frame's recent poses, and rotations as vectors: along the axis, and as long as the angle.
#pragma once

#include <sinew/geometry.h>

#include <optional>
#include <vector>

namespace sinew::tracker {

Transformd rotation_by(Vec3d turn);
// For angles below a half turn.
Vec3d turn_of(const Transformd& rotation);

// The last so many of something, the oldest first.
template <class T>
class Ring {
 public:
  static constexpr size_t kRoom = 2048;

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const T& operator[](size_t i) const { return items_[(first_ + i) % kRoom]; }
  const T& back() const { return (*this)[size_ - 1]; }

  void push(const T& item) {
    if (size_ == kRoom) pop();
    items_[(first_ + size_++) % kRoom] = item;
  }
  void pop() {
    ++first_;
    --size_;
  }

 private:
  std::vector<T> items_ = std::vector<T>(kRoom);
  size_t first_ = 0;
  size_t size_ = 0;
};

class PoseHistory {
 public:
  struct Sample {
    double time = 0;
    Transformd pose;
    double variance = 0;  // Of its angles.
  };

  // Minus infinity if there is none.
  double newest() const { return samples_.empty() ? -HUGE_VAL : samples_.back().time; }
  // It must be later than the newest.
  void add(const Sample& sample) { samples_.push(sample); }
  // Between two samples, or a little after the last. Nothing in a gap.
  std::optional<Sample> at(double time) const;

 private:
  Ring<Sample> samples_;
};

}  // namespace sinew::tracker
