#include "tools/foxglove/points.h"

#include <sinew/msg/ball.capnp.h>
#include <sinew/msg/laser_scan.capnp.h>
#include <sinew/msg/point_cloud.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>

#include <cmath>

#include "tools/ros/parts.h"

namespace sinew::tools::foxglove {
namespace {

using ros::need;

template <class T>
T number_at(capnp::Data::Reader bytes, size_t offset) {
  need(offset <= bytes.size() && sizeof(T) <= bytes.size() - offset, "it ends too early");
  T value;
  std::memcpy(&value, bytes.begin() + offset, sizeof value);
  return value;
}

void add_points(msg::PointCloud::Reader cloud, size_t limit, Points& out) {
  using Number = msg::PointCloud::Type;
  std::array<std::pair<size_t, Number>, 4> places{
      {{0, Number::FLOAT}, {4, Number::FLOAT}, {8, Number::FLOAT}, {}}};
  for (const auto field : cloud.getFields()) {
    for (size_t i = 0; i < 4; ++i) {
      if (field.getName() == std::array{"x", "y", "z", "radius"}[i])
        places[i] = {field.getOffset(), field.getType()};
    }
  }
  const capnp::Data::Reader bytes = cloud.getPoints();
  const size_t stride = cloud.getStride();
  need(stride != 0, "its points have no size");
  const size_t count = bytes.size() / stride;
  for (size_t i = 0; i < count; i += 1 + count / (limit + 1)) {
    const auto value = [&](int which) {
      const auto [offset, type] = places[which];
      if (type == Number::DOUBLE)
        return static_cast<float>(number_at<double>(bytes, i * stride + offset));
      return type == Number::FLOAT ? number_at<float>(bytes, i * stride + offset) : 0;
    };
    out.points.push_back({value(0), value(1), value(2), value(3)});
  }
}

// In the format of docs/maps.md. Free space, and what is off a TSDF's surface, are left out.
void add_points(msg::VoxelMap::Reader map, size_t limit, Points& out) {
  const capnp::Data::Reader bytes = map.getData();
  const auto word = [&](size_t offset) { return size_t{number_at<uint32_t>(bytes, offset)}; };
  const auto padded = [](size_t size) { return (size + 63) / 64 * 64; };
  need(word(8) == 1 && std::memcmp(bytes.begin(), "SINEWMAP", 8) == 0, "it is no map of version 1");
  const size_t blocks = 64 + 64 * word(12);
  const size_t voxels = word(20);
  const auto voxel = number_at<float>(bytes, 24);
  std::string_view measure;
  size_t values = blocks + padded(72 * word(16));
  for (size_t field = 64; field < blocks && measure.empty(); field += 64) {
    const size_t type = number_at<uint8_t>(bytes, field + 62);
    need(type <= 8, "a field's type is unknown");
    for (const char* name : {"occupancy", "tsdf", "distance"}) {
      if (type == 7 && std::memcmp(bytes.begin() + field, name, std::strlen(name) + 1) == 0)
        measure = name;
    }
    if (measure.empty())
      values += padded(voxels * std::array{0, 1, 1, 2, 2, 4, 4, 4, 8}[type]) +
                (number_at<uint8_t>(bytes, field + 63) != 0 ? 0 : padded(voxels));
  }
  size_t step = 1;
  for (size_t block = 0, row = 0, shown = 0; block < word(16); ++block) {
    const size_t key = word(blocks + 72 * block + 64);
    for (size_t bit = 0; bit < 512; ++bit) {
      if ((bytes[blocks + 72 * block + bit / 8] >> bit % 8 & 1) == 0) continue;
      const float value = measure.empty() ? 0 : number_at<float>(bytes, values + 4 * row++);
      if (!(measure == "occupancy" ? value >= 0.5F : std::abs(value) <= 0.6F * voxel) ||
          shown++ % step != 0)
        continue;
      const auto centre = [&](int axis) {
        const size_t cell = (key >> 10 * axis & 1023) << 3 | (bit >> 3 * axis & 7);
        return number_at<float>(bytes, 40 + 4 * axis) + (static_cast<float>(cell) + 0.5F) * voxel;
      };
      out.points.push_back({centre(0), centre(1), centre(2), voxel / 2});
      if (out.points.size() <= limit) continue;
      step *= 2;
      std::erase_if(out.points, [odd = false](const auto&) mutable { return odd = !odd; });
    }
  }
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
  using Triple = std::array<double, 3>;
  const auto triple = [](msg::Vector3::Reader v) { return Triple{v.getX(), v.getY(), v.getZ()}; };
  constexpr double kStep = 0.002;
  for (const auto flight : all.getFlights()) {
    Triple place = triple(flight.getPosition());
    Triple velocity = triple(flight.getVelocity());
    for (int step = 0; step <= 500 && out.points.size() < limit; ++step) {
      if (step % 10 == 0) {
        out.points.push_back({static_cast<float>(place[0]), static_cast<float>(place[1]),
                              static_cast<float>(place[2]), step == 0 ? 0.045F : 0.012F});
      }
      const double braking = flight.getDrag() * std::hypot(velocity[0], velocity[1], velocity[2]);
      for (size_t i = 0; i < 3; ++i) {
        const double change = kStep * (triple(all.getGravity())[i] + triple(flight.getLift())[i] -
                                       braking * velocity[i]);
        place[i] += kStep * (velocity[i] + change / 2);
        velocity[i] += change;
      }
    }
  }
}

template <class T>
bool read_as(ByteView packet, size_t limit, Points& out) {
  ros::read_message<T>(packet, [&](typename T::Reader message) {
    out.frame = ros::view(message.getFrame());
    out.points.clear();
    add_points(message, limit, out);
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
