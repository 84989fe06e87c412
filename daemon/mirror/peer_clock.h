// Another host's monotonic clock, in terms of ours.
#pragma once

#include <atomic>
#include <cstdint>

namespace sinew::mirror {

// An answer is made after its question was sent and before it is received. So each round trip
// gives a range in which the offset must lie, however uneven the two ways are. This keeps what all
// those ranges have in common, and widens it by the drift that two clocks can have.
class PeerClock {
 public:
  static constexpr int64_t kDriftPerMillion = 200;

  // `answered_ns` is on the peer's clock, and the others on ours.
  void add(int64_t asked_ns, int64_t answered_ns, int64_t now_ns);

  bool known() const { return known_; }
  // The peer's time less ours. It changes only when it is proven wrong, so equal stamps of the peer
  // mostly stay equal here. For any thread.
  int64_t offset() const { return offset_.load(std::memory_order_relaxed); }
  // The true offset is within this of offset().
  int64_t error(int64_t now_ns) const;
  // Smoothed.
  int64_t round_trip() const { return round_trip_; }

  // They wrap around, so any stamp is safe.
  int64_t to_ours(int64_t theirs) const { return static_cast<uint64_t>(theirs) - offset(); }
  int64_t to_theirs(int64_t ours) const { return static_cast<uint64_t>(ours) + offset(); }
  // The earliest time of ours that it can be. For any thread.
  int64_t to_earliest(int64_t theirs, int64_t now_ns) const {
    return static_cast<uint64_t>(theirs) - high_at_zero_.load(std::memory_order_relaxed) -
           drift_over(now_ns);
  }

 private:
  static int64_t drift_over(int64_t span_ns) { return span_ns / (1'000'000 / kDriftPerMillion); }
  int64_t drift(int64_t now_ns) const { return drift_over(now_ns - at_ns_); }

  std::atomic<int64_t> offset_{0};
  std::atomic<int64_t> high_at_zero_{0};  // high_ and at_ns_ in one word.
  bool known_ = false;
  int64_t low_ = 0;
  int64_t high_ = 0;
  int64_t at_ns_ = 0;
  int64_t round_trip_ = 0;
};

}  // namespace sinew::mirror
