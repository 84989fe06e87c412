// Judges the tracker on motion capture. The truth comes from each marker's own column at the full
// rate, with none of the tracker's code.
#pragma once

#include "components/tracker/command/marker_file.h"

namespace sinew::bench {

// A marker that is seen to fall freely for over a third of a second.
struct FreeFlight {
  size_t marker = 0;
  size_t first = 0;  // Frames.
  size_t last = 0;

  // From 0.2 s after its start on, one track and no other is within 3 cm of it, in each frame that
  // the tracker is given, and that track follows no other flight.
  bool one_track = false;
  // How far its position 0.2 s later is from each of those frames' prediction, in metres: the
  // tracker's, which is infinite with no track, and that of a parabola through its frames so far.
  std::vector<double> errors;
  std::vector<double> parabola_errors;
};

// The tracker gets all markers, with no names, at so many frames a second, or at the full rate for
// 0.
std::vector<FreeFlight> judge_flights(const std::vector<tracker::MarkerFrame>& frames, double rate);

// Nothing if it is not in $SINEW_DATA/ball/mocap.
std::optional<tracker::MarkerRecording> mocap_recording(const std::string& name);
inline constexpr const char* kSixThrows = "6_throws_minimal_tracking_loss.tsv";
inline constexpr const char* kJuggling = "5_ball_juggling_cut.tsv";

// Of one kind of error, over all the flights. There must be one.
double median_of(const std::vector<FreeFlight>& flights, std::vector<double> FreeFlight::* errors);

}  // namespace sinew::bench
