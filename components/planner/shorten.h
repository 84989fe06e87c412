// Makes a proven path shorter. It stays proven, and keeps its ends.
#pragma once

#include "components/planner/polyline.h"

namespace sinew::planner {

void shorten(Checker& checker, Random& random, Polyline& path);

}  // namespace sinew::planner
