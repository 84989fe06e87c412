// Ostermann's displays, as colour images.
#pragma once

#include "components/workcell/calibration.h"
#include "components/workcell/monitor.h"

namespace sinew::workcell {

using Colour = std::array<uint8_t, 3>;
using Picture = Raster<Colour>;

// Grey, with each level as common as any other.
Picture equalised(const Raster<uint16_t>& intensities);
// Red, yellow, green, cyan and blue, from 0 to 7.5 m. No reading is black.
Colour colour_of(float depth);

Picture depth_view(const Depths& frame);
// The depth, where it is an intrusion.
Picture intrusion_view(const Depths& frame, const Monitor& monitor);
// The robot in green, objects in red, and the border of the reachable space in blue.
Picture fence_view(const Monitor& monitor);
// Green rings from the robot, as far as the nearest object.
Picture distance_view(const Monitor& monitor, int rings);
// The regions and a cross at each marker, on top of another view.
Picture calibration_view(Picture ground, const Monitor& monitor, std::span<const Marker> markers);

}  // namespace sinew::workcell
