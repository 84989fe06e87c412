#include "daemon/mirror/peer_clock.h"

#include <algorithm>

#include "daemon/mirror/wire.h"

namespace sinew::mirror {

void PeerClock::add(int64_t asked_ns, int64_t answered_ns, int64_t now_ns) {
  if (asked_ns < 0 || asked_ns > now_ns || answered_ns < 0 || answered_ns > INT64_MAX / 4) {
    throw LinkError("it answered a ping with an impossible time");
  }
  const int64_t trip = now_ns - asked_ns;
  const int64_t slack = drift_over(trip);
  const int64_t low = answered_ns - now_ns - slack;
  const int64_t high = answered_ns - asked_ns + slack;
  low_ = std::max(low_ - drift(now_ns), low);
  high_ = std::min(high_ + drift(now_ns), high);
  if (!known_ || low_ > high_) {  // One of the clocks has jumped.
    low_ = low;
    high_ = high;
  }
  if (!known_ || offset() < low_ || offset() > high_) offset_.store(low_ + (high_ - low_) / 2);
  round_trip_ = known_ ? round_trip_ + (trip - round_trip_) / 4 : trip;
  high_at_zero_.store(high_ - drift_over(now_ns));
  at_ns_ = now_ns;
  known_ = true;
}

int64_t PeerClock::error(int64_t now_ns) const {
  return std::max(offset() - low_, high_ - offset()) + drift(now_ns);
}

}  // namespace sinew::mirror
