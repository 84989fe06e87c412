// Between a PointCloud message and a CloudView.
#pragma once

#include <sinew/frames.h>
#include <sinew/msg/point_cloud.capnp.h>
#include <sinew/status.h>

namespace sinew {

// Makes `view` one of the message's points, and allocates only if their layout has changed. Throws
// Error(Status::kMalformed), which is how a component's handler refuses a packet.
inline void view_cloud(msg::PointCloud::Reader message, CloudView& view) {
  const capnp::Data::Reader points = message.getPoints();
  view.bytes = std::as_bytes(std::span(points.begin(), points.size()));
  view.stride = message.getStride();
  view.big_endian = false;
  const auto fields = message.getFields();
  if (fields.size() == 0) {
    static const CloudView kPlain = CloudView::of({});
    view.fields = kPlain.fields;
  } else {
    // One more than the limit is enough for flaw() to tell.
    view.fields.resize(std::min<size_t>(fields.size(), kMaxPointFields + 1));
    for (uint32_t i = 0; i < view.fields.size(); ++i) {
      const capnp::Text::Reader name = fields[i].getName();
      const auto type = static_cast<uint16_t>(fields[i].getType());
      if (name.size() > 255) throw Error(Status::kMalformed, "a field's name is over 255 bytes");
      view.fields[i].name.assign(name.begin(), name.size());
      view.fields[i].type = static_cast<FieldType>(type < kFieldTypeNames.size() ? type : 0);
      view.fields[i].offset = fields[i].getOffset();
    }
  }
  if (const char* flaw = view.flaw()) throw Error(Status::kMalformed, flaw);
}

// A robot's spheres, as the maps take them: four floats each.
inline CloudView sphere_layout() {
  constexpr FieldType kFloat = FieldType::kFloat;
  return {{}, 16, {{"x", kFloat, 0}, {"y", kFloat, 4}, {"z", kFloat, 8}, {"radius", kFloat, 12}}};
}

// The bytes that describe_cloud() adds to a message's structure.
inline size_t description_size(const CloudView& view) {
  size_t size = 8;
  for (const PointField& field : view.fields) size += 24 + field.name.size();
  return size;
}

// Gives the message the layout of a little-endian cloud. The points are the caller's to add.
inline void describe_cloud(const CloudView& view, msg::PointCloud::Builder message) {
  message.setStride(view.stride);
  auto fields = message.initFields(view.fields.size());
  for (uint32_t i = 0; i < fields.size(); ++i) {
    fields[i].setName(view.fields[i].name);
    fields[i].setType(static_cast<msg::PointCloud::Type>(view.fields[i].type));
    fields[i].setOffset(view.fields[i].offset);
  }
}

}  // namespace sinew
