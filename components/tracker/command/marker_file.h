// Recordings of points: Qualisys's TSV, and tables of a time and triples of coordinates.
#pragma once

#include <sinew/geometry.h>

#include <optional>
#include <string>
#include <vector>

namespace sinew::tracker {

inline constexpr size_t kMaxMarkerFileSize = size_t{256} << 20;

struct MarkerFrame {
  double time = 0;                           // Seconds, rising.
  std::vector<std::optional<Vec3d>> points;  // Metres. A marker that is not seen has none.
};

struct MarkerRecording {
  std::vector<MarkerFrame> frames;
  double unit = 1;  // The metres in one of the file's.
};

// With a `unit` of 0, the file's headings or its magnitudes tell it. Throws support::InputError.
MarkerRecording parse_markers(const std::string& text, const std::string& name, double unit = 0);
MarkerRecording read_markers(const std::string& path, double unit = 0);

// The indices of the frames that a slower sensor would have taken. A rate of 0 gives all.
std::vector<size_t> thin_out(const std::vector<MarkerFrame>& frames, double rate);
// Those that are seen.
std::vector<Vec3d> points_of(const MarkerFrame& frame);

}  // namespace sinew::tracker
