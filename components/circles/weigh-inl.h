// The vector code of weigh_outline(). vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

// As in the coarse search, but on 3 x 3 samples that are turned with the ray, and for all planes.
Floats rim_purity(const Level& level, const Rays& rays) {
  constexpr float kWeights[] = {0.25F, 0.5F, 0.25F};
  Floats agreement = all(0);
  Floats variance = all(0);
  for (int plane = 0; plane < level.plane_count; ++plane) {
    Floats mean = all(0);
    Floats along = all(0);
    Floats across = all(0);
    for (int i = 0; i < 9; ++i) {
      const int outwards = i / 3 - 1;
      const int aside = i % 3 - 1;
      const Floats value = read(level, plane, rays, rays.rim + all(outwards), aside);
      const Floats weighted = all(kWeights[outwards + 1] * kWeights[aside + 1]) * value;
      mean = mean + weighted;
      along = hn::MulAdd(all(2 * outwards), weighted, along);
      across = hn::MulAdd(all(2 * aside), weighted, across);
      variance = hn::MulAdd(weighted, value, variance);
    }
    variance = variance - mean * mean;
    agreement = agreement + along * along - across * across;
  }
  const float faint = 2 * level.grain;
  const Floats purity = agreement / hn::MulAdd(all(2), variance, all(faint * faint));
  return hn::IfThenElseZero(rays.seen(level.planes[0]), clamp(purity, 0, 1));
}

// Each plane's values on rings inside the outline, and on one around it.
struct Surface {
  float core[kMaxPlanes][kRays];
  float inside[kMaxPlanes][kRays];
  float outside[kMaxPlanes][kRays];
};

template <class Term>
HWY_INLINE float ray_mean(const Term& term) {
  Floats sum = all(0);
  for (int ray = 0; ray < kRays; ray += kLanes) sum = sum + term(ray);
  return total(sum) / kRays;
}

// Fills in all but the rim. The inside is what lies behind the pure parts of the rim, so that
// whatever hides the rest does not count.
void weigh_surface(const Level& level, const Surface& surface, const float* purity,
                   Evidence& evidence) {
  const auto trust = [&](int ray) {
    return hn::MulAdd(load(purity + ray), load(purity + ray), all(1e-4F));
  };
  const float mean_trust = ray_mean(trust);
  float own[kMaxPlanes] = {};
  float apart[2][kRays] = {};  // The surroundings' squared distance in brightness, and in colour.
  for (int plane = 0; plane < level.plane_count; ++plane) {
    own[plane] =
        ray_mean([&](int ray) {
          return trust(ray) * (load(surface.core[plane] + ray) + load(surface.inside[plane] + ray));
        }) /
        (2 * mean_trust);
    for (int ray = 0; ray < kRays; ray += kLanes) {
      const Floats step = load(surface.outside[plane] + ray) - all(own[plane]);
      float* sum = apart[plane == 0 ? 0 : 1] + ray;
      store(hn::MulAdd(step, step, load(sum)), sum);
    }
  }
  const auto distance = [&](int ray) { return load(apart[0] + ray) + load(apart[1] + ray); };
  const float contrast = std::sqrt(ray_mean(distance)) + level.grain;
  evidence.closed = ray_mean(
      [&](int ray) { return distance(ray) / (distance(ray) + all(0.16F * contrast * contrast)); });

  const float core = ray_mean([&](int ray) { return load(surface.core[0] + ray); });
  const float core_variance = ray_mean([&](int ray) {
    const Floats off = load(surface.core[0] + ray) - all(core);
    return off * off;
  });
  evidence.shading = std::min(1.0F, std::sqrt(core_variance) / contrast);
  const float downwards = ray_mean([&](int ray) {
    return (load(surface.core[0] + ray) + load(surface.inside[0] + ray)) * load(kFan.sin + ray);
  });
  evidence.light = -downwards / (core + level.grain);

  evidence.colour = ray_mean([&](int ray) {
    const Floats step = hn::Sqrt(load(apart[1] + ray));
    return step / (step + all(10 * level.grain));
  });
  const float from_grey = std::sqrt(own[1] * own[1] + own[2] * own[2]);
  evidence.vividness = from_grey / (from_grey + 20 * level.grain);
}

Evidence weigh_outline(const Level& level, const Outline& outline, const Misses& misses) {
  Surface surface;
  float purity[kRays];
  for (int first = 0; first < kRays; first += kLanes) {
    const Rays rays(level, outline, kFan, first);
    store(rim_purity(level, rays), purity + first);
    for (int plane = 0; plane < level.plane_count; ++plane) {
      store(read(level, plane, rays, all(0.35F) * rays.rim), surface.core[plane] + first);
      store(read(level, plane, rays, all(0.7F) * rays.rim), surface.inside[plane] + first);
      store(read(level, plane, rays, all(1.4F) * rays.rim + all(0.7F)),
            surface.outside[plane] + first);
    }
  }
  Evidence evidence;
  const Floats strictness = all(1 / (0.35F + 0.025F * outline.radius));
  evidence.rim = ray_mean([&](int ray) {
    const Floats off = load(&misses[ray]) * strictness;
    return load(purity + ray) / hn::MulAdd(off, off, all(1));
  });
  weigh_surface(level, surface, purity, evidence);
  return evidence;
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
