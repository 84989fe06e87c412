#include "components/fusion/component/volumes.h"

#include <sinew/fusion/distance_message.h>

#include "components/fusion/engine/point_source.h"

namespace sinew::fusion {
namespace {

constexpr size_t kVolumeBytes = size_t{32} << 20;

template <class Kind, class Options>
Kind open_volume(const VolumeWiring<Options>& wiring) {
  if (wiring.load.empty()) return Kind(wiring.options);
  const Map saved = Map::load(wiring.load);
  if (saved.view().grid != wiring.options.grid) {
    throw std::runtime_error(wiring.load +
                             ": its grid is not that of the set-up; `sinew query` shows it");
  }
  try {
    return Kind(wiring.options, saved.view());
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(wiring.load + ": " + error.what());
  }
}

DepthFrame depth_of(const Frame& frame) {
  return {frame.depth, frame.intrinsics, *frame.world_from_sensor};
}

}  // namespace

Volumes::Volumes(Component& c, const Wiring& wiring) : c_(c), wiring_(wiring) {
  if (wiring.free_space) free_space_.output.emplace(c, "map/free_space", kVolumeBytes);
  if (wiring.robot) robot_.emplace(c, wiring.robot->spheres, wiring.frame);
  if (wiring.tsdf) tsdf_.output.emplace(c, "map/tsdf", kVolumeBytes);
  if (wiring.distance) distance_output_ = c.output<msg::DistanceField>("map/distance", map_port(0));
}

void Volumes::set_up() {
  if (wiring_.free_space) free_space_.map = open_volume<Occupancy>(*wiring_.free_space);
  if (wiring_.tsdf) tsdf_.map = open_volume<Tsdf>(*wiring_.tsdf);
  if (!wiring_.distance) return;
  distances_.emplace(wiring_.distance->options);
  distances_->update(wiring_.distance->from_tsdf ? static_cast<Space&>(*tsdf_.map)
                                                 : *free_space_.map);
  distance_output_->options().max_size = capnp_size(distances_->view().bytes().size());
}

size_t Volumes::memory() const {
  return (free_space_.map ? free_space_.map->memory() : 0) + (tsdf_.map ? tsdf_.map->memory() : 0);
}

void Volumes::update(const Engine& engine, std::span<const Time> origins) {
  if (wiring_.free_space) update(free_space_, *wiring_.free_space, engine, origins);
  if (wiring_.tsdf) update(tsdf_, *wiring_.tsdf, engine, origins);
}

bool Volumes::place_robot(Time time) {
  if (!robot_) return true;
  const std::span<const Sphere> spheres = robot_->at(time, wiring_.robot->margin);
  if (spheres.empty()) return false;
  free_space_.map->set_robot(spheres);
  if (std::exchange(robot_placed_, true)) return true;
  const OccupancyReport report =
      free_space_.map->assume_free(robot_->at(time, wiring_.robot->room));
  changed_.insert(changed_.end(), report.changed.begin(), report.changed.end());
  return true;
}

OccupancyReport Volumes::integrate(Occupancy& map, const Frame& frame) {
  if (frame.kind == Frame::Kind::kDepth) return map.integrate(depth_of(frame));
  const PointSource source = PointSource::of(frame, {}, map.grid());
  points_.resize(source.count);
  for (uint32_t i = 0; i < source.count; ++i) points_[i] = source.cloud_point(i);
  return map.integrate(points_, source.pose);
}

template <class Kind, class Options>
void Volumes::update(Volume<Kind>& volume, const VolumeWiring<Options>& wiring,
                     const Engine& engine, std::span<const Time> origins) {
  constexpr bool kIsTsdf = std::is_same_v<Kind, Tsdf>;
  MapOutput::Header header{wiring_.frame, c_.now()};
  bool fed = false;
  bool complete = true;
  changed_.clear();
  for (const size_t device : wiring.devices) {
    const DeviceStatus& status = engine.status().devices[device];
    const Frame* frame = engine.frame(device);
    if (status.stale) header.stale.push_back(wiring_.setup.devices[device].name);
    complete &= frame != nullptr;
    if (frame != nullptr) header.origin = std::min(header.origin, origins[device]);
    if (!status.fresh) continue;
    if (!kIsTsdf && !place_robot(origins[device])) {
      complete = false;
      continue;
    }
    const auto note = [&](const auto& report) {
      volume.left_out += report.blocks_left_out;
      changed_.insert(changed_.end(), report.changed.begin(), report.changed.end());
    };
    if constexpr (kIsTsdf) {
      note(volume.map->integrate(depth_of(*frame)));
    } else {
      note(integrate(*volume.map, *frame));
    }
    fed = true;
  }
  if (fed && distances_ && wiring_.distance->from_tsdf == kIsTsdf) {
    std::ranges::sort(changed_);
    changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
    distances_->update(*volume.map, changed_);
    // Motion is planned in it. So it falls silent with any of its sensors, and deadlines notice.
    if (complete) put_distances(header.origin);
  }
  if (header.stale == volume.stale && (!fed || c_.now() < volume.next_put)) return;
  volume.stale = header.stale;
  volume.next_put = c_.now() + wiring.put_every;
  header.dropped = volume.left_out;
  volume.output->put(header, [&](const Allocator& room) { return volume.map->pack(room); });
}

void Volumes::put_distances(Time origin) {
  const DistanceView view = distances_->view();
  auto loan = distance_output_->loan(view.bytes().size());
  if (loan) {
    loan.set_origin(origin);
    loan->setFrame(wiring_.frame);
    write_distances(view, loan);
  }
  distance_output_->put(std::move(loan));
}

}  // namespace sinew::fusion
