#include "components/workcell/regions.h"

namespace sinew::workcell {

size_t RegionFinder::find(Mask& marked, size_t least_pixels, Mask& regions) {
  std::ranges::fill(regions.all, 0);
  size_t count = 0;
  each_set(marked, [&](Pixel first) {
    members_.assign(1, first);
    marked[first] = 0;
    for (size_t next = 0; next < members_.size(); ++next) {
      marked.each_neighbour(members_[next], [&](Pixel beside) {
        if (marked[beside] == 0) return;
        marked[beside] = 0;
        members_.push_back(beside);
      });
    }
    // One that lies in another's hole is part of that. An outline of under four pixels has no hole.
    if (regions[first] == 0 && members_.size() >= std::min<size_t>(least_pixels, 4))
      count += fill(least_pixels, regions);
  });
  return count;
}

// Floods the members' box from outside. What stays dry is the region.
size_t RegionFinder::fill(size_t least_pixels, Mask& regions) {
  const auto [left, right] = std::ranges::minmax(members_, {}, &Pixel::u);
  const auto [top, bottom] = std::ranges::minmax(members_, {}, &Pixel::v);
  const Pixel corner{left.u - 1, top.v - 1};
  box_.width = right.u - left.u + 3;
  box_.height = bottom.v - top.v + 3;
  constexpr uint8_t kMember = 2;
  box_.all.assign(box_.size().pixels(), 1);
  for (const Pixel p : members_) box_[{p.u - corner.u, p.v - corner.v}] = kMember;
  outside_.assign(1, {});
  box_[{}] = 0;
  for (size_t next = 0; next < outside_.size(); ++next) {
    const auto [u, v] = outside_[next];
    for (const Pixel beside : {Pixel{u - 1, v}, {u + 1, v}, {u, v - 1}, {u, v + 1}}) {
      if (!box_.holds(beside) || box_[beside] != 1) continue;
      box_[beside] = 0;
      outside_.push_back(beside);
    }
  }
  if (box_.all.size() - outside_.size() < least_pixels) return 0;
  std::ranges::replace(box_.all, kMember, 1);
  each_set(box_, [&](Pixel p) { regions[{p.u + corner.u, p.v + corner.v}] = 1; });
  return 1;
}

// Two passes of a chamfer, in the box that the rings can reach.
void count_rings(const Mask& from, uint8_t most, Raster<uint8_t>& rings) {
  std::ranges::fill(rings.all, most);
  Pixel low{from.width, from.height};
  Pixel high{-1, -1};
  each_set(from, [&](Pixel p) {
    rings[p] = 0;
    low = {std::min(low.u, std::max(p.u - most, 0)), std::min(low.v, std::max(p.v - most, 0))};
    high = {std::max(high.u, std::min(p.u + most, from.width - 1)),
            std::max(high.v, std::min(p.v + most, from.height - 1))};
  });
  for (const int way : {1, -1}) {
    const auto [first, last] = way > 0 ? std::pair(low, high) : std::pair(high, low);
    for (int v = first.v; way * v <= way * last.v; v += way) {
      for (int u = first.u; way * u <= way * last.u; u += way) {
        for (const Pixel before :
             {Pixel{u - way, v}, {u - 1, v - way}, {u, v - way}, {u + 1, v - way}}) {
          if (rings.holds(before)) rings[{u, v}] = std::min<int>(rings[{u, v}], rings[before] + 1);
        }
      }
    }
  }
}

}  // namespace sinew::workcell
