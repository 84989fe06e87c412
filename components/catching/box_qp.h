// Small, dense quadratic programmes with bounds on the variables and no other constraint.
#pragma once

#include <array>
#include <cstddef>

namespace sinew::catching {

// Minimise gradient · x + x · hessian x / 2 for low ≤ x ≤ high. The bounds are finite, and hold 0.
struct BoxQp {
  static constexpr size_t kMaxSize = 16;
  using Vector = std::array<double, kMaxSize>;

  size_t size = 0;
  std::array<Vector, kMaxSize> hessian;  // Symmetric. If it is indefinite, the minimum is local.
  Vector gradient;
  Vector low;
  Vector high;

  // Sets the size, and zeroes all else.
  void reset(size_t variables);
  // Gives by how much the minimum is below 0.
  double solve(Vector& x) const;
};

}  // namespace sinew::catching
