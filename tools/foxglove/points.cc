#include "tools/foxglove/points.h"

#include <sinew/cloud_message.h>
#include <sinew/flight_message.h>
#include <sinew/fusion/map_view.h>
#include <sinew/msg/laser_scan.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>

#include <cmath>

#include "tools/ros/parts.h"

namespace sinew::tools::foxglove {
namespace {

void add_points(msg::PointCloud::Reader message, size_t limit, Points& out) {
  CloudView cloud;
  view_cloud(message, cloud);
  const PointField* fields[] = {cloud.find("x"), cloud.find("y"), cloud.find("z"),
                                cloud.find("radius")};
  ros::need(fields[0] && fields[1] && fields[2], "its points have no x, y and z");
  for (size_t i = 0; i < cloud.size(); i += 1 + cloud.size() / (limit + 1)) {
    const auto value = [&](int which) {
      return fields[which] != nullptr ? static_cast<float>(cloud.value(i, *fields[which])) : 0;
    };
    out.points.push_back({value(0), value(1), value(2), value(3)});
  }
}

// Free space, and what is off a TSDF's surface, are left out.
void add_points(msg::VoxelMap::Reader message, size_t limit, Points& out) {
  const capnp::Data::Reader bytes = message.getData();
  const fusion::MapView map =
      fusion::view_packed(std::as_bytes(std::span(bytes.begin(), bytes.size())));
  const fusion::MapField* occupancy = map.field("occupancy");
  const fusion::MapField* distance = map.field(map.field("tsdf") != nullptr ? "tsdf" : "distance");
  size_t step = 1;
  size_t shown = 0;
  map.each([&](fusion::Cell cell, uint32_t row) {
    if (occupancy != nullptr && !(occupancy->value(row) >= 0.5)) return;
    if (distance != nullptr && !(std::abs(distance->value(row)) <= 0.6 * map.grid.voxel)) return;
    if (shown++ % step != 0) return;
    const Vec3 centre = map.grid.centre(cell);
    out.points.push_back({centre.x, centre.y, centre.z, map.grid.voxel / 2});
    if (out.points.size() <= limit) return;
    step *= 2;
    std::erase_if(out.points, [odd = false](const auto&) mutable { return odd = !odd; });
  });
}

void add_points(msg::LaserScan::Reader scan, size_t limit, Points& out) {
  const auto ranges = scan.getRanges();
  for (size_t i = 0; i < ranges.size(); i += 1 + ranges.size() / (limit + 1)) {
    const float angle = scan.getFirstAngle() + static_cast<float>(i) * scan.getAngleStep();
    if (ranges[i] >= scan.getMinRange() && ranges[i] <= scan.getMaxRange())
      out.points.push_back({ranges[i] * std::cos(angle), ranges[i] * std::sin(angle), 0, 0});
  }
}

// Each ball, and where it will be during the next second. This is for the eye alone.
void add_points(msg::BallFlights::Reader all, size_t limit, Points& out) {
  for (const auto one : all.getFlights()) {
    Flight flight = flight_of(all, one);
    for (int step = 0; step <= 50 && out.points.size() < limit;
         ++step, flight = flight.after(0.02)) {
      const Vec3 place = flight.position.as<float>();
      out.points.push_back({place.x, place.y, place.z, step == 0 ? 0.045F : 0.012F});
    }
  }
}

template <class T>
bool read_as(ByteView packet, size_t limit, Points& out) {
  ros::read_message<T>(packet, [&](typename T::Reader message) {
    out.frame = ros::view(message.getFrame());
    out.points.clear();
    try {
      add_points(message, limit, out);
    } catch (const Error& error) {
      throw CodecError(error.what());
    } catch (const std::invalid_argument& error) {
      throw CodecError(error.what());
    }
  });
  return true;
}

}  // namespace

std::string_view standard_name(const Type& type) {
  const bool standard = type.encoding == Encoding::kCapnp && type.name.starts_with("sinew/msg/");
  return standard ? std::string_view(type.name).substr(type.name.find(':') + 1) : "";
}

bool read_points(const Type& type, ByteView packet, size_t limit, Points& out) {
  const std::string_view name = standard_name(type);
  if (name == "PointCloud") return read_as<msg::PointCloud>(packet, limit, out);
  if (name == "VoxelMap") return read_as<msg::VoxelMap>(packet, limit, out);
  if (name == "LaserScan") return read_as<msg::LaserScan>(packet, limit, out);
  return name == "BallFlights" && read_as<msg::BallFlights>(packet, limit, out);
}

}  // namespace sinew::tools::foxglove
