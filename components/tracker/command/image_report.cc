#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "components/camera/image/image_file.h"
#include "components/tracker/command/reports.h"
#include "support/table.h"
#include "support/units.h"

namespace sinew::tracker {
namespace {

// A little outside its rim, which stays visible.
void draw_ring(const circles::Circle& circle, std::array<uint8_t, 3> colour, ImageSize size,
               std::vector<uint8_t>& rgb) {
  for (const float radius : {circle.radius + 2, circle.radius + 2.7F}) {
    const int steps = 12 * radius;
    for (int step = 0; step < steps; ++step) {
      const double angle = 2 * std::numbers::pi * step / steps;
      const int64_t x = std::lround(circle.x + radius * std::cos(angle));
      const int64_t y = std::lround(circle.y + radius * std::sin(angle));
      if (x < 0 || y < 0 || x >= size.width || y >= size.height) continue;
      std::ranges::copy(colour, rgb.begin() + 3 * (y * size.width + x));
    }
  }
}

}  // namespace

void report_circles(const TrackArguments& given) {
  const ImageSize size = camera::read_image_size(given.file);
  std::vector<uint8_t> rgb(3 * size.pixels());
  const std::span<std::byte> bytes = std::as_writable_bytes(std::span(rgb));
  camera::read_image(given.file, {size, camera::PixelFormat::kRgb8}, bytes);
  circles::Detector detector(given.circles);
  const auto found = detector.find({bytes, size.width, size.height, circles::Image::Format::kRgb8});

  support::Table table({">X", ">Y", ">RADIUS", ">SCORE"});
  nlohmann::ordered_json list = nlohmann::ordered_json::array();
  for (const circles::Circle& one : found) {
    table.add({fmt::format("{:.1f}", one.x), fmt::format("{:.1f}", one.y),
               fmt::format("{:.1f}", one.radius), fmt::format("{:.2f}", one.score)});
    draw_ring(one, {255, static_cast<uint8_t>(list.empty() ? 0 : 220), 0}, size, rgb);
    list.push_back({{"x", one.x}, {"y", one.y}, {"radius", one.radius}, {"score", one.score}});
  }
  if (!given.plot.empty()) camera::write_rgb_png(given.plot, size, rgb);
  if (given.json) {
    fmt::print(
        "{}\n",
        nlohmann::ordered_json{{"width", size.width}, {"height", size.height}, {"circles", list}}
            .dump(2));
  } else {
    fmt::print("{}{} in {}\n", found.empty() ? "" : table.text(),
               support::count_of(found.size(), "circle"), camera::to_text(size));
  }
}

}  // namespace sinew::tracker
