// Matches what a device's frames hold with what its modules take.
#pragma once

#include "components/fusion/engine/plan.h"
#include "components/fusion/engine/point_source.h"

namespace sinew::fusion {

// Where one of a module's inputs comes from.
struct InputSource {
  int axis = -1;  // Of the point in the world, or of a pixel's ray. Else it is in the record.
  uint32_t offset = 0;
  FieldType type = FieldType::kFloat;

  RecordField in(const CloudView& records) const {
    return {records.bytes.data() + offset, records.stride, type, records.big_endian};
  }
};

// A frame that a cycle inserts.
struct Feed {
  const Frame* frame = nullptr;
  const Device* device = nullptr;
  const std::vector<std::vector<InputSource>>* inputs = nullptr;  // By step.
  PointCounts counts;
};

// What makes a frame unfit for its device whatever the modules are, or null.
const char* frame_flaw(const Frame& frame, const Device& device);
bool same_layout(const Frame& a, const Frame& b);

// By step, for those that take this device. They are whole unless a finding is an error.
std::vector<std::vector<InputSource>> bind_stream(const Plan& plan, uint32_t device,
                                                  const Frame& frame,
                                                  std::vector<Finding>& findings);

}  // namespace sinew::fusion
