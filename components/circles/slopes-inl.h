// The image's slopes along a fan of rays and across them. vector_code.cc includes it once for each
// kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

// At kCount places on each of kRayCount rays, in counts a pixel. Planes add as the sides of a box.
template <int kCount, int kRayCount>
struct Slopes {
  // The first place is `start` outwards of the outline. Lengths are in the level's pixels.
  HWY_INLINE Slopes(const Level& level, const Outline& outline, float start, float spacing) {
    const Fan& fan = kRayCount == kRays ? kFan : kFineFan;
    for (int plane = 0; plane < level.plane_count; ++plane) {
      float values[kCount + 2]
                  [kRayCount + 2];  // The last ray also comes first, and the first last.
      for (int first = 0; first < kRayCount; first += kLanes) {
        const Rays rays(level, outline, fan, first);
        for (int i = 0; i < kCount + 2; ++i) {
          store(read(level, plane, rays, rays.rim + all(start + spacing * (i - 1))),
                values[i] + 1 + first);
        }
      }
      for (float* ring : values) {
        ring[0] = ring[kRayCount];
        ring[kRayCount + 1] = ring[1];
      }
      const auto add = [&](const float* to, const float* from, float distance, float* sum) {
        const Floats slope = (load(to) - load(from)) * all(1 / distance);
        store(hn::MulAdd(slope, slope, plane == 0 ? all(0) : load(sum)), sum);
      };
      for (int i = 0; i < kCount; ++i) {
        const float radius = std::max(outline.radius / level.scale + start + spacing * i, 0.5F);
        const float between_rays = 2 * std::numbers::pi_v<float> * radius / kRayCount;
        for (int ray = 0; ray < kRayCount; ray += kLanes) {
          add(&values[i + 2][ray + 1], &values[i][ray + 1], 2 * spacing, &along[i][ray]);
          add(&values[i + 1][ray + 2], &values[i + 1][ray], 2 * between_rays, &across[i][ray]);
        }
      }
    }
    for (float* ring : along) {
      for (int ray = 0; ray < kRayCount; ray += kLanes)
        store(hn::Sqrt(load(ring + ray)), ring + ray);
    }
  }

  // For a vector's worth of rays. The purity is 0 where the slope is not at a maximum.
  struct Edge {
    Floats place;  // Between the neighbours of the index asked for.
    Floats purity;
    Floats steepness;
  };

  // An edge is steeper than the shading beside it, and at right angles to the ray. `strictness`
  // says how much the latter matters. The index is at least 2 from either end.
  HWY_INLINE Edge edge(int i, int ray, float grain, float strictness) const {
    const auto at = [&](int step) { return load(along[i + step] + ray); };
    const Floats rise = at(0) - at(-1);
    const Floats fall = at(0) - at(1);
    const Floats beside = all(0.5F) * hn::Min(at(-2), at(2)) + all(0.25F) * hn::Max(at(-2), at(2));
    const Floats steepness = hn::Max(at(0) - beside, all(0));
    const Floats square = steepness * steepness;
    const Floats purity =
        square / (square + hn::MulAdd(all(strictness), load(across[i] + ray), all(grain * grain)));
    return {hn::MulAdd(all(0.5F), (rise - fall) / hn::Max(rise + fall, all(1e-6F)), all(i)),
            hn::IfThenElseZero(hn::And(rise >= all(0), fall > all(0)), purity), steepness};
  }

  float along[kCount][kRayCount];
  float across[kCount][kRayCount];  // Squared.
};

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
