// The space that a robot can reach from its base without passing an object, and Ostermann's way
// round that space's border for the tool's centre.
#pragma once

#include "components/workcell/raster.h"

namespace sinew::workcell {

// For each pixel of the image's border in turn, the first object on the line to it, or else itself.
std::vector<Pixel> find_fence(const Mask& objects, Pixel base);

// Points are in a level plane with the base at its origin, and z is not used.

// Where the line from the base through the point meets the chord, in lengths of the point. Above 1,
// the point is in the way.
double chord_ratio(Vec3d point, Vec3d from, Vec3d to);

// The shortest chain from `from` to `to` that has the fence's points, each moved inwards by the
// margin, on its far side. A goal beyond them is pulled in. Only the tool's centre is considered.
std::vector<Vec3d> find_detour(std::span<const Vec3d> fence, double margin, Vec3d from, Vec3d to);

}  // namespace sinew::workcell
