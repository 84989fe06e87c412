// sinew track: the flights in a recording of points, or the circles in an image.
#include <fmt/core.h>

#include <filesystem>

#include "components/tracker/command/reports.h"
#include "support/cli.h"
#include "support/list_file.h"
#include "support/text.h"

namespace sinew::tracker {
namespace {

struct TrackFlags : TrackArguments {
  std::string unit_name;
  std::string up = "z";
  bool no_plot = false;
  double min_radius = circles.min_radius;
  double max_radius = circles.max_radius;
  uint64_t count = 5;
};

int run_track(TrackFlags& given) {
  const bool image = support::is_image_name(given.file);
  if (!given.unit_name.empty())
    given.unit = given.unit_name == "m" ? 1 : given.unit_name == "cm" ? 0.01 : 0.001;
  if (given.up == "y") given.tracking.gravity = {0, given.tracking.gravity.z, 0};
  given.circles.min_radius = given.min_radius;
  given.circles.max_radius = given.max_radius;
  given.circles.max_circles = given.count;
  if (const char* flaw = given.circles.flaw()) throw support::UsageError(flaw);
  if (given.plot.empty() && !given.no_plot && !given.json) {
    given.plot = std::filesystem::path(given.file).stem().string() +
                 (image ? "-circles.png" : "-flights.svg");
  }
  if (std::error_code absent; std::filesystem::equivalent(given.plot, given.file, absent)) {
    throw support::UsageError("the plot would replace the file itself");
  }
  image ? report_circles(given) : report_flights(given);
  if (!given.plot.empty() && !given.json)
    fmt::print("The plot is in {}\n", support::printable(given.plot));
  return 0;
}

}  // namespace
}  // namespace sinew::tracker

int main(int argc, char** argv) {
  sinew::support::Command track(
      "sinew track", "Find the flights in a recording of points, or the circles in an image");
  auto& given = track.state<sinew::tracker::TrackFlags>();
  track.option("FILE", given.file, "Motion capture as TSV or CSV, or a PNG or JPEG image")
      .required();
  track.option("--plot", given.plot, "Where to save it: SVG for flights, PNG for circles");
  track.flag("--no-plot", given.no_plot, "Save none. With --json, only --plot saves one");
  track.option("--unit", given.unit_name, "Of the coordinates, if the file does not tell")
      .one_of({"m", "cm", "mm"});
  track.option("--up", given.up, "The axis that points up (z)").one_of({"y", "z"});
  track.option("--rate", given.rate, "Use only so many frames a second").range(1, 1e6);
  track.option("--ahead", given.ahead, "Judge predictions so many seconds ahead (0.2)")
      .range(0.001, 2);
  track.option("--noise", given.tracking.point_noise, "Of a point, in metres (0.001)")
      .range(1e-5, 0.1);
  track.option("--min-radius", given.min_radius, "Of a circle, in pixels (4)").range(3, 700);
  track.option("--max-radius", given.max_radius, "Likewise (80)").range(3, 700);
  track.option("--count", given.count, "The most circles to give (5)")
      .range(1, sinew::circles::kMaxCircles);
  track.json_flag(given.json);
  track.action([&] { return run_track(given); });
  return track.main(argc, argv);
}
