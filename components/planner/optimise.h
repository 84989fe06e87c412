// Trades a proven path's length for smoothness and clearance. It stays proven, and keeps its ends.
#pragma once

#include "components/planner/polyline.h"

namespace sinew::planner {

void optimise(Checker& checker, Cushion cushion, Point lowest, Point highest, Polyline& path);

}  // namespace sinew::planner
