// Pairs the frames of two cameras by their times. It copies no frame and allocates nothing.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>

namespace sinew::camera {

enum class Side { kLeft, kRight };

// Each frame ends in a pair or in one of the other counts, unless it is still waiting.
struct StereoCounts {
  uint64_t pairs = 0;
  uint64_t dropped = 0;   // It waited, and no partner came.
  uint64_t late = 0;      // It came when the other side had gone past its time.
  uint64_t backward = 0;  // Its time was not after that of the frame before it.
};

// `Frame` is any movable type, such as a Packet.
template <class Frame>
class StereoMatcher {
 public:
  using Time = std::chrono::nanoseconds;

  // So many frames of a side wait for a partner, which is how far the other side may lag.
  static constexpr size_t kMaxWaiting = 3;

  struct Timed {
    Time time;
    Frame frame;
  };
  struct Pair {
    Timed left;
    Timed right;
  };

  // A pair is given as soon as it is within the tolerance, so keep that under half a period.
  explicit StereoMatcher(Time tolerance) : tolerance_(tolerance) {}

  const StereoCounts& counts() const { return counts_; }

  std::optional<Pair> add(Side side, Time time, Frame frame) {
    Queue& own = side == Side::kLeft ? left_ : right_;
    Queue& other = side == Side::kLeft ? right_ : left_;
    // Even a backward time is remembered, so that a clock that jumps costs one frame and no more.
    if (const std::optional<Time> before = std::exchange(own.latest, time);
        before && time <= *before) {
      ++counts_.backward;
      return {};
    }
    while (own.size > 0 && own.time(own.size - 1) >= time) drop(own, own.size - 1);

    while (other.size > 0 && gap(other.time(0), time) > tolerance_ && other.time(0) < time) {
      drop(other, 0);
    }
    while (other.size > 1 && gap(other.time(1), time) < gap(other.time(0), time)) drop(other, 0);
    if (other.size > 0 && gap(other.time(0), time) <= tolerance_) {
      ++counts_.pairs;
      while (own.size > 0) drop(own, 0);
      Timed fresh{time, std::move(frame)};
      if (side == Side::kLeft) return Pair{std::move(fresh), other.remove(0)};
      return Pair{other.remove(0), std::move(fresh)};
    }
    if (other.latest && *other.latest > time && gap(*other.latest, time) > tolerance_) {
      ++counts_.late;
      return {};
    }
    if (own.size == kMaxWaiting) drop(own, 0);
    own.waiting[own.size++].emplace(Timed{time, std::move(frame)});
    return {};
  }

 private:
  // In the order of time.
  struct Queue {
    std::array<std::optional<Timed>, kMaxWaiting> waiting;
    size_t size = 0;
    std::optional<Time> latest;

    Time time(size_t index) const { return waiting[index]->time; }
    Timed remove(size_t index) {
      Timed removed = std::move(*waiting[index]);
      for (--size; index < size; ++index) waiting[index] = std::move(waiting[index + 1]);
      waiting[size].reset();
      return removed;
    }
  };

  // No pair of time stamps, however wild, overflows this.
  static std::chrono::duration<double, std::nano> gap(Time a, Time b) {
    const auto [earlier, later] = a < b ? std::pair(a, b) : std::pair(b, a);
    return std::chrono::duration<double, std::nano>(static_cast<uint64_t>(later.count()) -
                                                    static_cast<uint64_t>(earlier.count()));
  }

  void drop(Queue& queue, size_t index) {
    queue.remove(index);
    ++counts_.dropped;
  }

  Time tolerance_;
  Queue left_;
  Queue right_;
  StereoCounts counts_;
};

}  // namespace sinew::camera
