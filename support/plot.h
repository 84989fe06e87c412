// Line and scatter plots as SVG.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sinew::support {

struct Plot {
  enum class Scale { kLinear, kLog };
  enum class Style { kLineAndMarkers, kLine, kDashed, kMarkers, kDots };

  struct Tick {
    double at = 0;
    std::string label;
  };
  struct Axis {
    std::string label;
    Scale scale = Scale::kLinear;
    std::vector<Tick> ticks;  // Chosen from the data if empty. The axis covers ticks and data.
  };
  struct Point {
    double x = 0;
    double y = 0;
  };
  struct Series {
    std::string name;  // Without one, the series is not in the legend.
    std::vector<Point> points;
    Style style = Style::kLineAndMarkers;
  };

  std::string title;
  std::string subtitle;  // For how and where the data was measured.
  Axis x;
  Axis y;
  std::vector<Series> series;

  // A point that its axes cannot show (not finite, beyond 1e100, or not positive on a log scale)
  // breaks its line, and a footnote counts such points.
  std::string svg() const;
  // Throws, naming the file and the cause.
  void save(const std::filesystem::path& file) const;
};

}  // namespace sinew::support
