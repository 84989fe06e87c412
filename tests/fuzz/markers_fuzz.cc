// Any bytes are a recording of points in which each flight is finite, or else get an error.
#include <sinew/tracker/tracker.h>

#include <cstdlib>

#include "components/tracker/command/marker_file.h"
#include "support/text_file.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew;
  static tracker::Tracker follower;
  follower.clear();
  try {
    const std::string text =
        support::decode_text({reinterpret_cast<const char*>(data), size}, "file");
    for (const tracker::MarkerFrame& frame : tracker::parse_markers(text, "file").frames) {
      follower.add_points(frame.time, points_of(frame));
      for (const tracker::Ball& ball : follower.balls()) {
        if (!std::isfinite(norm(ball.flight.position) + norm(ball.flight.velocity))) abort();
      }
    }
  } catch (const support::InputError&) {
    return 0;
  }
  return 0;
}
