#include "components/workcell/intrusions.h"

namespace sinew::workcell {

void mark_intrusions(const Depths& frame, const Background& background, float offset,
                     Mask& marked) {
  std::ranges::transform(
      frame.all, background.usual.all, marked.all.begin(),
      [offset](float z, float usual) { return (z == 0) | (z + offset < usual); });
}

void clear_implausible(const Mask& from, const Depths& frame, const Background& background,
                       Mask& to) {
  to = from;
  each_set(from, [&](Pixel p) {
    if (frame[p] <= background.nearest[p]) return;
    from.each_neighbour(p, [&](Pixel beside) { to[p] &= from[beside]; });
  });
}

void clear_spikes(const Mask& from, int neighbours, Mask& to) {
  to = from;
  each_set(from, [&](Pixel p) {
    int count = 0;
    from.each_neighbour(p, [&](Pixel beside) { count += from[beside]; });
    to[p] = count > neighbours;
  });
}

void add_disc(Pixel centre, double radius, Mask& mask) {
  for (int v = std::max<double>(centre.v - radius, 0);
       v <= std::min(centre.v + radius, mask.height - 1.0); ++v) {
    for (int u = std::max<double>(centre.u - radius, 0);
         u <= std::min(centre.u + radius, mask.width - 1.0); ++u) {
      if (std::hypot(u - centre.u, v - centre.v) <= radius) mask[{u, v}] = 1;
    }
  }
}

}  // namespace sinew::workcell
