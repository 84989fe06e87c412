// Between the standard messages and the detector's types. Link sinew_camera_messages.
#pragma once

#include <sinew/circles.h>
#include <sinew/msg/ball.capnp.h>

#include "components/camera/messages.h"

namespace sinew::circles {

static_assert(static_cast<Image::Format>(camera::PixelFormat::kMono8) == Image::Format::kMono8 &&
              static_cast<Image::Format>(camera::PixelFormat::kRgba8) == Image::Format::kRgba8);

inline constexpr size_t kMessageSize = 2048;

inline Image image_of(msg::Image::Reader image) {
  const camera::ImageView view = camera::image_view_of(image);
  return {view.bytes, view.shape.size.width, view.shape.size.height,
          static_cast<Image::Format>(view.shape.format), view.stride};
}

inline void describe_circles(msg::Circles::Builder out, capnp::Text::Reader frame,
                             std::span<const Circle> found) {
  out.setFrame(frame);
  auto circles = out.initCircles(found.size());
  for (size_t i = 0; i < found.size(); ++i) {
    circles[i].setX(found[i].x);
    circles[i].setY(found[i].y);
    circles[i].setRadius(found[i].radius);
    circles[i].setScore(found[i].score);
  }
}

// As many as there is room for.
inline std::span<const Circle> circles_of(msg::Circles::Reader found, std::span<Circle> room) {
  size_t count = 0;
  for (const auto circle : found.getCircles()) {
    if (count == room.size()) break;
    room[count++] = {circle.getX(), circle.getY(), circle.getRadius(), circle.getScore()};
  }
  return room.first(count);
}

}  // namespace sinew::circles
