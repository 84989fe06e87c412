// Frames on a serial line. docs/capacitive.md has the format.
#pragma once

#include <string>
#include <string_view>

#include "components/capacitive/frame.h"

namespace sinew::capacitive {

// It has at most kMaxReadings, and their values are cut to ±2147 pF.
std::string encode(const Frame& frame);

// Finds the frames in a stream of bytes, and gets back in step after damage.
class FrameParser {
 public:
  void add(std::string_view bytes) { waiting_ += bytes; }
  // False once no whole frame is left.
  bool next(Frame& frame);
  // Bytes that were part of no sound frame.
  uint64_t skipped() const { return skipped_; }

 private:
  std::string waiting_;
  uint64_t skipped_ = 0;
};

}  // namespace sinew::capacitive
