#include "components/tracker/component/stamp_check.h"

namespace sinew::tracker {

bool StampCheck::accepts(Time stamp) {
  const Duration delay = c_.now() - stamp;
  if (delay < -std::chrono::milliseconds(5)) {
    return refuse("a time stamp lies ", -delay, " in the future");
  }
  if (stamp < last_) {
    // A clock that has stepped back soon passes its last stamp again, and is as wrong as before. It
    // shows in the delay.
    limit_ = std::min(limit_, std::max(usual_delay_, (usual_delay_ + delay) / 2));
    return refuse("the time stamp stepped back by ", last_ - stamp);
  }
  if (delay > limit_) return refuse("the time stamps are still behind");
  if (delay > *max_delay_) return refuse("a packet is ", delay, " old, which is over max_delay");
  if (stamp == last_) return false;
  if (warned_) c_.log(channel_, ": the time stamps are right again, after ", refused_, " left out");
  warned_ = false;
  refused_ = 0;
  limit_ = Duration::max();
  usual_delay_ = last_ == Time() ? delay : usual_delay_ + (delay - usual_delay_) / 4;
  last_ = stamp;
  return true;
}

}  // namespace sinew::tracker
