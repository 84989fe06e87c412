// Between a Frame and its message. Link sinew_component and sinew_msg.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/capacitive.capnp.h>

#include <cmath>

#include "components/capacitive/frame.h"

namespace sinew::capacitive {

inline constexpr const char* kFramesChannel = "capacitive/frames";
inline constexpr const char* kSelectChannel = "capacitive/select";
inline constexpr const char* kProximityChannel = "capacitive/proximity";
inline const PortOptions kFramePort{.max_size = 2048, .depth = 64};

// Throws Error(Status::kMalformed).
inline void read_frame(msg::CapacitiveFrame::Reader message, Frame& frame) {
  if (message.getReadings().size() > kMaxReadings) {
    throw Error(Status::kMalformed, "it has over 64 readings");
  }
  frame.sequence = message.getSequence();
  frame.readings.clear();
  for (const auto one : message.getReadings()) {
    if (one.getKind() > msg::CapacitiveFrame::Kind::WITNESS || !(std::abs(one.getValue()) < 1e9)) {
      throw Error(Status::kMalformed, "a reading's kind is unknown, or its value is not finite");
    }
    frame.readings.push_back({{one.getModule(), one.getChannel()},
                              one.getElectrodes(),
                              static_cast<Reading::Kind>(one.getKind()),
                              one.getValue()});
  }
}

inline void put_frame(const Output<msg::CapacitiveFrame>& output, const Frame& frame,
                      Time origin = {}) {
  auto loan = output.loan();
  if (loan) {
    loan->setSequence(frame.sequence);
    auto list = loan->initReadings(frame.readings.size());
    for (uint32_t i = 0; i < list.size(); ++i) {
      const Reading& one = frame.readings[i];
      list[i].setModule(one.address.module);
      list[i].setChannel(one.address.channel);
      list[i].setElectrodes(one.electrodes);
      list[i].setKind(static_cast<msg::CapacitiveFrame::Kind>(one.kind));
      list[i].setValue(one.value);
    }
    loan.set_origin(origin);
  }
  output.put(std::move(loan));
}

}  // namespace sinew::capacitive
