#include "bench/fusion/footage.h"

#include <cstdlib>
#include <filesystem>

#include "components/camera/depth_source.h"
#include "components/cloud/depth_to_points.h"

namespace sinew::bench {
namespace {

Footage load_footage() {
  constexpr size_t kMostFrames = 58;
  const char* data = std::getenv("SINEW_DATA");
  Footage loaded{"tum_fr3_cabinet"};
  std::string folder = data == nullptr ? "" : std::string(data) + "/depth/" + loaded.name;
  if (!std::filesystem::exists(folder)) {
    folder.clear();
    loaded.name = "simulated frames";
  }
  const auto source = camera::open_depth_source({.folder = folder, .noise = 0.0015, .seed = 1});
  const camera::Sensor& sensor = source->sensor();
  const size_t count = std::min(source->frame_count(), kMostFrames);
  loaded.counts.resize(count * sensor.size.pixels());
  for (size_t i = 0; i < count; ++i) {
    const size_t frame = i * source->frame_count() / count;
    const auto image =
        std::span(loaded.counts).subspan(i * sensor.size.pixels(), sensor.size.pixels());
    const std::optional<camera::Pose> pose = source->pose(frame);
    if (!pose || !source->read(frame, image)) {
      throw std::runtime_error(folder + " has a broken frame, or one with no pose");
    }
    loaded.frames.push_back(
        {{std::as_bytes(image), sensor.size, sensor.size.width * sizeof image[0],
          DepthView::Format::kCounts16, 1 / sensor.counts_per_metre},
         sensor.intrinsics,
         pose->transform()});
  }
  return loaded;
}

}  // namespace

const Footage& footage() {
  static const Footage loaded = load_footage();
  return loaded;
}

Footage with_fewer_pixels(const Footage& all, double factor) {
  const double step = std::sqrt(factor);
  const ImageSize full = all.frames[0].depth.size;
  const ImageSize size{static_cast<uint32_t>(full.width / step),
                       static_cast<uint32_t>(full.height / step)};
  Footage thin{all.name, std::vector<uint16_t>(all.frames.size() * size.pixels()), all.frames};
  for (size_t i = 0; i < thin.frames.size(); ++i) {
    const auto image = std::span(thin.counts).subspan(i * size.pixels(), size.pixels());
    for (size_t pixel = 0; pixel < image.size(); ++pixel) {
      const size_t row = pixel / size.width;
      image[pixel] = all.counts[i * full.pixels() + std::lround(row * step) * full.width +
                                std::lround(pixel % size.width * step)];
    }
    DepthFrame& frame = thin.frames[i];
    frame.depth.bytes = std::as_bytes(image);
    frame.depth.size = size;
    frame.depth.stride = size.width * sizeof image[0];
    const auto [fx, fy, cx, cy] = frame.intrinsics;
    frame.intrinsics = {fx / step, fy / step, cx / step, cy / step};
  }
  return thin;
}

std::vector<Vec3> points_of(const DepthFrame& frame) {
  std::vector<Vec3> points(cloud::count_points(frame.depth, 1));
  cloud::to_points(frame.depth, frame.intrinsics, 1, points);
  return points;
}

}  // namespace sinew::bench
