// Puts one device's frames together from its channels, and holds their packets for the engine.
#pragma once

#include <sinew/msg/point_cloud.capnp.h>

#include "components/camera/messages.h"
#include "components/fusion/base/gpu.h"
#include "components/fusion/component/wiring.h"

namespace sinew::fusion {

class DeviceInput {
 public:
  // `offer` gives whether the frame is accepted. Its bytes then stay until the next one is.
  DeviceInput(Component& c, const DeviceWiring& wiring, std::function<bool(const Frame&)> offer);
  DeviceInput(const DeviceInput&) = delete;

  // From now on the packets' memory is page-locked, for a GPU.
  void pin() { pins_ = true; }

  // Of the accepted frame.
  Time origin() const { return origin_; }
  // Frames that were never offered, and why the last was not.
  uint64_t incomplete() const { return incomplete_; }
  const char* last_lack() const { return last_lack_; }
  uint64_t malformed() const;

 private:
  // A packet, and its pixels or points as records.
  struct Held {
    Packet<msg::Image> image;
    Packet<msg::PointCloud> cloud;
    std::vector<std::byte> unpadded;
    CloudView records;
    DepthView depth;
    ImageSize size;
    std::optional<Time> origin;  // Nothing while it is empty.

    void release();
  };

  void take_pose(const Packet<msg::Pose>& packet);
  void take_image(Packet<msg::Image>& packet, Held& held, bool is_depth);
  void take_cloud(Packet<msg::PointCloud>& packet);
  void pin(const sinew::detail::PacketBase& packet);
  // What the waiting frame lacks, but for a pose, or null.
  const char* lack() const;
  // Offers the waiting frame if it is complete. On the last try it is offered, or counted, anyway.
  void complete(bool last_try);

  DeviceWiring wiring_;
  std::function<bool(const Frame&)> offer_;
  std::vector<Input> inputs_;
  std::optional<camera::Pinhole> camera_;
  std::vector<camera::TimedPose> poses_;
  Held waiting_, waiting_color_, accepted_, accepted_color_;
  Time origin_;
  uint64_t incomplete_ = 0;
  const char* last_lack_ = "";
  bool pins_ = false;
  PinnedMemory pinned_;
};

}  // namespace sinew::fusion
