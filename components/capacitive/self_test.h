// Judges the test readings that the converters take of each other.
#pragma once

#include "components/capacitive/layout.h"

namespace sinew::capacitive {

// Such as "sensor 'front': ...". Empty if the frame has no test of the sensor, or passes it.
// `tested` tells whether it has all three.
std::string judge_self_test(const Frame& frame, const Sensor& sensor, double noise, bool& tested);

}  // namespace sinew::capacitive
