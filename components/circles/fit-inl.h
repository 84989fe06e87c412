// The vector code of fit_outline(). vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

constexpr float kSpacing = 0.6F;  // Of the samples on a ray, in the level's pixels.

// For each ray: where its edge is, in samples outwards from the outline, and how much it counts.
struct Edges {
  float offset[kFineRays];
  float weight[kFineRays];
};

// Of several on a ray, the one that is purest, steepest and nearest to the outline.
template <int kRayCount>
void find_edges(const Level& level, const Outline& outline, const Fan& fan, Edges& edges) {
  constexpr std::array kNearness{0.0F, 0.0F, 0.5F, 0.85F, 1.0F, 0.85F, 0.5F, 0.0F, 0.0F};
  constexpr int kMiddle = kNearness.size() / 2;
  const Slopes<kNearness.size(), kRayCount> slopes(level, outline, -kMiddle * kSpacing, kSpacing);
  for (int first = 0; first < kRayCount; first += kLanes) {
    Floats best = all(0);
    Floats offset = all(0);
    Floats weight = all(0);
    for (int i = kMiddle - 2; i <= kMiddle + 2; ++i) {
      const auto edge = slopes.edge(i, first, level.grain, 3);
      const Floats merit = edge.purity * hn::Sqrt(edge.steepness) * all(kNearness[i]);
      const auto better = merit > best;
      best = hn::IfThenElse(better, merit, best);
      offset = hn::IfThenElse(better, edge.place - all(kMiddle), offset);
      weight = hn::IfThenElse(better, edge.purity, weight);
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
  (count == kRays ? find_edges<kRays> : find_edges<kFineRays>)(level, outline, fan, edges);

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
  const float roundness = 400 * sample * sample / (outline.radius * outline.radius);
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
