// What `sinew track` does with each kind of file.
#pragma once

#include <sinew/tracker/tracker.h>

#include <string>

namespace sinew::tracker {

struct TrackArguments {
  std::string file;
  std::string plot;
  bool json = false;

  double unit = 0;  // Metres, or 0 to tell from the file.
  double rate = 0;
  double ahead = 0.2;
  Options tracking;

  circles::Options circles;
};

void report_flights(const TrackArguments& given);
void report_circles(const TrackArguments& given);

}  // namespace sinew::tracker
