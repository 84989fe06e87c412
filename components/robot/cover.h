// Spheres that hold a convex solid, or a region of it, and stand out from the solid only a little.
#pragma once

#include "components/robot/polytope.h"

namespace sinew::robot {

struct Piece {
  Polytope cell;
  Sphere sphere;     // Holds the cell.
  double tolerance;  // How far it was meant to stand out.
};

// The pieces' cells make up the whole region. The tolerance grows until `most` pieces are enough.
std::vector<Piece> cover(const Polytope& solid, const Polytope& region, double tolerance,
                         size_t most);

}  // namespace sinew::robot
