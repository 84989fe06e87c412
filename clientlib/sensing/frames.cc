#include <sinew/frames.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace sinew {

const char* DepthView::flaw() const {
  const bool counts = format == Format::kCounts16;
  const size_t row = size_t{size.width} * (counts ? sizeof(uint16_t) : sizeof(float));
  if (size.pixels() == 0) return "the image has no pixels";
  if (stride < row) return "the image's stride is less than a row";
  if (bytes.size() < row || (bytes.size() - row) / stride < size.height - 1) {
    return "the image has fewer bytes than its size needs";
  }
  if (counts && !(metres_per_count > 0 && metres_per_count < 1e6)) {
    return "the image has no usable depth unit";
  }
  return nullptr;
}

const char* DepthFrame::flaw() const {
  if (!intrinsics.usable()) return "the camera's intrinsics are not usable";
  if (!world_from_camera.rigid()) return "the pose is no rotation and finite shift";
  return depth.flaw();
}

CloudView CloudView::of(std::span<const Vec3> points) {
  return {std::as_bytes(points),
          sizeof(Vec3),
          {{"x", FieldType::kFloat, 0}, {"y", FieldType::kFloat, 4}, {"z", FieldType::kFloat, 8}}};
}

const PointField* CloudView::find(std::string_view name) const {
  const auto field = std::ranges::find(fields, name, &PointField::name);
  return field == fields.end() ? nullptr : &*field;
}

double CloudView::value(size_t point, const PointField& field) const {
  return with_type(field.type, [&]<class T>(T) -> double {
    std::array<std::byte, sizeof(T)> raw;
    std::memcpy(raw.data(), &bytes[point * stride + field.offset], raw.size());
    if (big_endian) std::ranges::reverse(raw);
    return std::bit_cast<T>(raw);
  });
}

const char* CloudView::flaw() const {
  if (stride == 0) return "the cloud's stride is zero";
  if (bytes.size() % stride != 0) return "the cloud's bytes are no whole number of points";
  if (fields.size() > kMaxPointFields) return "the cloud has over 1024 fields";
  for (const PointField& field : fields) {
    if (!is_known(field.type)) return "a field of the cloud has an unknown type";
    if (field.offset + size_of(field.type) > stride) return "a field lies outside its point";
    if (find(field.name) != &field) return "two fields of the cloud have one name";
  }
  return nullptr;
}

}  // namespace sinew
