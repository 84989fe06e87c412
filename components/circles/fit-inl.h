// The vector code of fit_outline(). vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

constexpr float kSpacing = 0.6F;  // Of the samples on a ray, in the level's pixels.
constexpr int kSamples = 9;
constexpr int kSlopes = kSamples - 2;

// Squared, and summed over the planes, in counts a pixel.
struct Slopes {
  float along[kSlopes][kFineRays];
  float across[kSlopes][kFineRays];
};

// For each ray: where its edge is, in samples outwards from the outline, and how much it counts.
struct Edges {
  float offset[kFineRays];
  float weight[kFineRays];
};

void measure_slopes(const Level& level, const Outline& outline, const Fan& fan, int count,
                    Slopes& slopes) {
  const float between_rays = 2 * std::numbers::pi_v<float> * outline.radius / (level.scale * count);
  for (int plane = 0; plane < level.plane_count; ++plane) {
    float values[kSamples][kFineRays + 2];  // The last ray also comes first, and the first last.
    for (int first = 0; first < count; first += kLanes) {
      const Rays rays(level, outline, fan, first);
      for (int i = 0; i < kSamples; ++i) {
        const int outwards = i - kSamples / 2;
        store(read(level, plane, rays, rays.rim + all(kSpacing * outwards)), values[i] + 1 + first);
      }
    }
    for (float* ring : values) {
      ring[0] = ring[count];
      ring[count + 1] = ring[1];
    }
    const auto add = [&](const float* to, const float* from, float distance, float* sum) {
      const Floats slope = (load(to) - load(from)) * all(1 / distance);
      store(hn::MulAdd(slope, slope, plane == 0 ? all(0) : load(sum)), sum);
    };
    for (int i = 0; i < kSlopes; ++i) {
      for (int ray = 0; ray < count; ray += kLanes) {
        add(&values[i + 2][ray + 1], &values[i][ray + 1], 2 * kSpacing, &slopes.along[i][ray]);
        add(&values[i + 1][ray + 2], &values[i + 1][ray], 2 * between_rays, &slopes.across[i][ray]);
      }
    }
  }
}

// A ray's edge is a maximum of its slope: steep, at right angles to the ray, and near the outline.
void find_edges(const Level& level, const Outline& outline, const Fan& fan, int count,
                Edges& edges) {
  Slopes slopes;
  measure_slopes(level, outline, fan, count, slopes);
  constexpr float kNearness[kSlopes] = {0, 0.5F, 0.85F, 1, 0.85F, 0.5F, 0};
  const Floats faint = all(level.grain * level.grain);
  for (int first = 0; first < count; first += kLanes) {
    Floats steepness[kSlopes];
    for (int i = 0; i < kSlopes; ++i) steepness[i] = hn::Sqrt(load(slopes.along[i] + first));
    Floats best = all(0);
    Floats offset = all(0);
    Floats weight = all(0);
    for (int i = 1; i < kSlopes - 1; ++i) {
      const Floats along = load(slopes.along[i] + first);
      const Floats purity = along / (along + all(6) * load(slopes.across[i] + first) + faint);
      const Floats merit = purity * hn::Sqrt(steepness[i]) * all(kNearness[i]);
      const Floats rise = steepness[i] - steepness[i - 1];
      const Floats fall = steepness[i] - steepness[i + 1];
      const auto better = hn::And(merit > best, hn::And(rise >= all(0), fall > all(0)));
      const int outwards = i - kSlopes / 2;
      const Floats vertex = all(0.5F) * (rise - fall) / hn::Max(rise + fall, all(1e-6F));
      best = hn::IfThenElse(better, merit, best);
      offset = hn::IfThenElse(better, all(outwards) + vertex, offset);
      weight = hn::IfThenElse(better, purity, weight);
    }
    store(offset, edges.offset + first);
    store(hn::IfThenElseZero(Rays(level, outline, fan, first).seen(level.planes[0]), weight),
          edges.weight + first);
  }
}

// A change of an outline, in samples: of its radius, x, y, oval_cos and oval_sin.
constexpr int kTerms = 5;
using Change = std::array<float, kTerms>;

// Each row of `system` ends in its right side. The matrix is positive definite, and only its upper
// triangle is read.
Change solve(float (&system)[kTerms][kTerms + 1]) {
  for (int pivot = 0; pivot < kTerms; ++pivot) {
    for (int row = pivot + 1; row < kTerms; ++row) {
      const float share = system[pivot][row] / system[pivot][pivot];
      for (int i = row; i <= kTerms; ++i) system[row][i] -= share * system[pivot][i];
    }
  }
  Change change;
  for (int row = kTerms - 1; row >= 0; --row) {
    float rest = system[row][kTerms];
    for (int i = row + 1; i < kTerms; ++i) rest -= system[row][i] * change[i];
    change[row] = rest / system[row][row];
  }
  return change;
}

void fit_outline(const Level& level, int count, Outline& outline, Misses& misses) {
  const Fan& fan = count == kRays ? kFan : kFineFan;
  Edges edges;
  find_edges(level, outline, fan, count, edges);

  // What each term does to each ray, and then the edges' offsets.
  float columns[kTerms + 1][kFineRays];
  for (int ray = 0; ray < count; ray += kLanes) {
    const Floats cos = load(fan.cos + ray);
    const Floats sin = load(fan.sin + ray);
    const Floats terms[] = {
        all(1), cos, sin, cos * cos - sin * sin, all(2) * cos * sin, load(edges.offset + ray)};
    for (int i = 0; i <= kTerms; ++i) store(terms[i], columns[i] + ray);
  }
  Change change{};
  const auto miss = [&](int ray) {
    Floats rest = load(edges.offset + ray);
    for (int i = 0; i < kTerms; ++i) rest = rest - all(change[i]) * load(columns[i] + ray);
    return rest;
  };

  // Least squares with Geman and McClure's weights. Small outlines are held more firmly round.
  const float sample = kSpacing * level.scale;
  const float roundness = 1500 * sample * sample / (outline.radius * outline.radius);
  for (const float tolerance : {2.0F, 1.0F, 0.7F}) {
    Floats sums[kTerms][kTerms + 1];
    for (auto& row : sums) std::fill_n(row, kTerms + 1, all(0));
    for (int ray = 0; ray < count; ray += kLanes) {
      const Floats off = miss(ray) * all(1 / tolerance);
      const Floats doubt = hn::MulAdd(off, off, all(1));
      const Floats weight = load(edges.weight + ray) / (doubt * doubt);
      for (int i = 0; i < kTerms; ++i) {
        const Floats weighted = weight * load(columns[i] + ray);
        for (int j = i; j <= kTerms; ++j) {
          sums[i][j] = hn::MulAdd(weighted, load(columns[j] + ray), sums[i][j]);
        }
      }
    }
    float system[kTerms][kTerms + 1];
    for (int i = 0; i < kTerms; ++i) {
      for (int j = i; j <= kTerms; ++j) system[i][j] = total(sums[i][j]);
      system[i][i] += i < 3 ? 0.5F : roundness;
    }
    system[3][kTerms] -= roundness * outline.oval_cos / sample;
    system[4][kTerms] -= roundness * outline.oval_sin / sample;
    change = solve(system);
  }

  for (int ray = 0; ray < count; ray += kLanes) store(miss(ray) * all(sample), &misses[ray]);
  outline = {outline.x + sample * change[1], outline.y + sample * change[2],
             std::max(outline.radius + sample * change[0], 1.0F),
             outline.oval_cos + sample * change[3], outline.oval_sin + sample * change[4]};
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
