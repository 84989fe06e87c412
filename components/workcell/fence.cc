#include "components/workcell/fence.h"

namespace sinew::workcell {
namespace {

// It visits each pixel that the line crosses, so that it cannot slip through a diagonal.
Pixel first_object(const Mask& objects, Pixel at, Pixel end) {
  const int wide = std::abs(end.u - at.u);
  const int high = std::abs(end.v - at.v);
  for (int across = 0, down = 0; at != end && !(objects.holds(at) && objects[at] != 0);) {
    if (down == high || (across < wide && (2 * across + 1) * high < (2 * down + 1) * wide)) {
      at.u += end.u > at.u ? 1 : -1;
      ++across;
    } else {
      at.v += end.v > at.v ? 1 : -1;
      ++down;
    }
  }
  return at;
}

}  // namespace

std::vector<Pixel> find_fence(const Mask& objects, Pixel base) {
  std::vector<Pixel> fence;
  Pixel border;
  for (const Pixel step : {Pixel{1, 0}, {0, 1}, {-1, 0}, {0, -1}}) {
    for (int left = (step.u != 0 ? objects.width : objects.height) - 1; left > 0; --left) {
      fence.push_back(first_object(objects, base, border));
      border = {border.u + step.u, border.v + step.v};
    }
  }
  return fence;
}

}  // namespace sinew::workcell
