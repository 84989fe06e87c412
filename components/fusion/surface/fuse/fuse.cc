#include "components/fusion/surface/fuse/fuse.h"

#include <fmt/core.h>

#include <chrono>
#include <stdexcept>

namespace sinew::fusion {
namespace {

double percentile_of(std::vector<double> values, double share) {
  const auto nth = values.begin() + std::lround(share * (values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

// A few wild poses do not move it.
double middle_of_path(const camera::DepthSource& source, size_t axis) {
  std::vector<double> places;
  for (size_t frame = 0; frame < source.frame_count(); ++frame) {
    if (const auto pose = source.pose(frame)) places.push_back(pose->position[axis]);
  }
  if (places.empty()) {
    throw std::runtime_error("no frame has a pose, and fusing needs to know where the camera was");
  }
  return percentile_of(places, 0.1) / 2 + percentile_of(places, 0.9) / 2;
}

}  // namespace

double FuseTally::percentile_ms(double share) const { return percentile_of(integrate_ms, share); }

Grid grid_around(const camera::DepthSource& source, const camera::Vector& origin, float voxel) {
  const camera::Vector middle{middle_of_path(source, 0), middle_of_path(source, 1),
                              middle_of_path(source, 2)};
  const auto snapped = [&](size_t axis) -> float {
    const double block = kBlockSide * voxel;
    return block * std::round(std::clamp(middle[axis] - origin[axis], -1e12, 1e12) / block);
  };
  const Grid grid = Grid::centred(voxel, kMaxGridSide, {snapped(0), snapped(1), snapped(2)});
  if (grid.flaw() != nullptr) {
    throw std::runtime_error(fmt::format(
        "the cameras are too far from the origin for single precision to resolve {} m voxels. Add "
        "--origin={:.0f},{:.0f},{:.0f} to get results relative to that place",
        voxel, middle[0], middle[1], middle[2]));
  }
  return grid;
}

FuseTally fuse_frames(camera::DepthSource& source, const camera::Vector& origin, Tsdf& tsdf,
                      const std::function<void(size_t)>& progress) {
  const camera::Sensor& sensor = source.sensor();
  std::vector<uint16_t> counts(sensor.size.pixels());
  DepthFrame frame{
      {std::as_bytes(std::span(counts)), sensor.size, sensor.size.width * sizeof counts[0],
       DepthView::Format::kCounts16, 1 / sensor.counts_per_metre},
      sensor.intrinsics};
  FuseTally tally;
  for (size_t i = 0; i < source.frame_count(); progress(++i)) {
    std::optional<camera::Pose> pose = source.pose(i);
    if (pose) {
      for (size_t axis = 0; axis < 3; ++axis) pose->position[axis] -= origin[axis];
      frame.world_from_camera = pose->transform();
    }
    if (!pose || !frame.world_from_camera.rigid()) {
      ++tally.without_pose;
      continue;
    }
    if (!source.read(i, counts)) {
      ++tally.broken;
      continue;
    }
    const auto start = std::chrono::steady_clock::now();
    const TsdfReport report = tsdf.integrate(frame);
    const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;

    tally.integrate_ms.push_back(time.count());
    tally.cameras.push_back(frame.world_from_camera);
    tally.past_budget += report.blocks_left_out != 0;
    for (const auto count : {&TsdfReport::hits, &TsdfReport::no_reading, &TsdfReport::past_range,
                             &TsdfReport::outside}) {
      tally.sum.*count += report.*count;
    }
  }
  return tally;
}

}  // namespace sinew::fusion
