// A picture of a throw's outcome.
#pragma once

#include "components/sim/throwing/judge.h"

namespace sinew::throwing {

// SVG: the robot as the first ball arrives, and the balls' true paths.
std::string sketch(const Catcher& robot, std::span<const Throw> balls,
                   std::span<const Meeting> meetings);

}  // namespace sinew::throwing
