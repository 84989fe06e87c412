// The vector code of seek_outline(). vector_code.cc includes it once for each kind of processor.

namespace sinew::circles::HWY_NAMESPACE {
namespace {

// The best edge of each ray and its second best, from the guess's centre, in the level's pixels.
struct Marks {
  float x[2]
         [2 * kRays];  // The best ones stand twice, so that rays can be counted on past the last.
  float y[2][2 * kRays];
  float weight[2][kRays];
};

Marks find_marks(const Level& level, const Outline& guess, float largest) {
  // From half the radius to a little beyond the largest, and two more at either end.
  constexpr int kPlaces = 18;
  const float radius = guess.radius / level.scale;
  const float spacing = std::max(0.5F, (largest - 0.4F) * radius / (kPlaces - 5));
  const float nearest = std::max(1.0F, std::min(0.5F * radius, radius - 4 * spacing)) - 2 * spacing;
  const Slopes<kPlaces, kRays> slopes(level, guess, nearest - radius, spacing);
  Marks marks;
  for (int ray = 0; ray < kRays; ray += kLanes) {
    struct Kept {
      Floats merit, place, weight;
    } kept[2] = {{all(0), all(0), all(0)}, {all(0), all(0), all(0)}};
    for (int i = 2; i < kPlaces - 2; ++i) {
      const auto edge = slopes.edge(i, ray, level.grain, 2);
      const Kept found{edge.purity * hn::Sqrt(hn::Sqrt(edge.steepness)), edge.place, edge.purity};
      const auto better = [](const Kept& a, const Kept& b, const Kept& yes, const Kept& no) {
        const auto is = a.merit > b.merit;
        return Kept{hn::IfThenElse(is, yes.merit, no.merit),
                    hn::IfThenElse(is, yes.place, no.place),
                    hn::IfThenElse(is, yes.weight, no.weight)};
      };
      kept[1] = better(found, kept[0], kept[0], better(found, kept[1], found, kept[1]));
      kept[0] = better(found, kept[0], found, kept[0]);
    }
    for (int rank = 0; rank < 2; ++rank) {
      const Floats distance = hn::MulAdd(kept[rank].place, all(spacing), all(nearest));
      for (const int at : {ray, ray + kRays}) {
        store(distance * load(kFan.cos + ray), marks.x[rank] + at);
        store(distance * load(kFan.sin + ray), marks.y[rank] + at);
      }
      store(kept[rank].weight, marks.weight[rank] + ray);
    }
  }
  return marks;
}

// A circle in each lane.
struct Trials {
  // Through the best edges of three rays that are `step` apart.
  HWY_INLINE Trials(const Marks& marks, int ray, int step) {
    const Floats x0 = load(marks.x[0] + ray);
    const Floats y0 = load(marks.y[0] + ray);
    const Floats x1 = load(marks.x[0] + ray + step) - x0;
    const Floats y1 = load(marks.y[0] + ray + step) - y0;
    const Floats x2 = load(marks.x[0] + ray + 2 * step) - x0;
    const Floats y2 = load(marks.y[0] + ray + 2 * step) - y0;
    const Floats share = all(0.5F) / hn::Max(x1 * y2 - x2 * y1, all(1e-3F));
    const Floats square1 = (x1 * x1 + y1 * y1) * share;
    const Floats square2 = (x2 * x2 + y2 * y2) * share;
    const Floats dx = y2 * square1 - y1 * square2;
    const Floats dy = x1 * square2 - x2 * square1;
    x = x0 + dx;
    y = y0 + dy;
    radius = hn::Max(hn::Sqrt(dx * dx + dy * dy), all(1e-3F));
  }

  // The weight of the rays that have an edge on the circle.
  HWY_INLINE Floats support(const Marks& marks) const {
    // An edge counts for nothing once it is 8% of the radius and 0.4 pixels away.
    // Near the circle, the squared distance from its centre changes by twice the radius a pixel.
    const Floats gain = all(0.5F) / (radius * hn::MulAdd(all(0.08F), radius, all(0.4F)));
    const Floats offset = radius * radius * gain;
    Floats sum = all(0);
    for (int ray = 0; ray < kRays; ++ray) {
      Floats most = all(0);
      for (int rank = 0; rank < 2; ++rank) {
        const Floats dx = x - all(marks.x[rank][ray]);
        const Floats dy = y - all(marks.y[rank][ray]);
        const Floats off = hn::MulSub(hn::MulAdd(dx, dx, dy * dy), gain, offset);
        most = hn::Max(most, hn::NegMulAdd(off, off, all(1)) * all(marks.weight[rank][ray]));
      }
      sum = sum + most;
    }
    return sum;
  }

  Floats x;
  Floats y;
  Floats radius;
};

float seek_outline(const Level& level, float smallest, float largest, Outline& outline) {
  const Marks marks = find_marks(level, outline, largest);
  const Outline guess = outline;
  const float radius = guess.radius / level.scale;
  float best = 0;
  // Rays a third of a turn apart fix a circle best. Nearer ones find one that is partly hidden.
  for (const int step : {10, 7, 5}) {
    for (int ray = 0; ray < kRays; ray += kLanes) {
      const Trials trials(marks, ray, step);
      const auto sized =
          hn::And(trials.radius > all(smallest * radius), trials.radius < all(largest * radius));
      const auto near =
          trials.x * trials.x + trials.y * trials.y < all(0.5F) * trials.radius * trials.radius;
      float support[kLanes];
      store(hn::IfThenElseZero(hn::And(sized, near), trials.support(marks)), support);
      const float* most = std::max_element(support, support + kLanes);
      if (*most <= best) continue;
      best = *most;
      const auto chosen = [&](Floats values) {
        return level.scale * hn::ExtractLane(values, most - support);
      };
      outline = {guess.x + chosen(trials.x), guess.y + chosen(trials.y), chosen(trials.radius)};
    }
  }
  return best / kRays;
}

}  // namespace
}  // namespace sinew::circles::HWY_NAMESPACE
