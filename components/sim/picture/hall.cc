#include "components/sim/picture/hall.h"

#include <algorithm>

#include "components/sim/picture/dice.h"

namespace sinew::picture {
namespace {

constexpr float kMetre = Hall::kTexelsPerMetre;

// Paints one face. Lengths are in texels, and shades in counts.
class Painter {
 public:
  Painter(uint16_t* texels, int columns, int rows, Dice& dice)
      : texels_(texels), columns_(columns), rows_(rows), dice_(dice) {}

  // `density` is 1 for a wall.
  void paint_face(float density) {
    prime();
    const auto times = [&](float each_square_metre) -> int {
      return density * each_square_metre * columns_ * rows_ / (kMetre * kMetre);
    };
    for (int i = times(0.5F); i > 0; --i) box(0.3F, 2, 0.3F, 2);
    for (int i = times(0.15F); i > 0; --i) stripes();
    for (int i = times(1.5F); i > 0; --i) box(0.4F, 2.5F, 0.015F, 0.08F);
    for (int i = times(6); i > 0; --i) box(0.04F, 0.5F, 0.04F, 0.5F);
    for (int i = times(0.3F); i > 0; --i) round_thing(i % 3);
    finish();
  }

 private:
  struct Place {
    float x;
    float y;
  };
  // What a shape has at a place: the distance to its edge, which is negative inside, and its shade.
  struct Dab {
    float distance;
    float shade;
  };

  uint16_t* row(int y) { return texels_ + y * Hall::kColumns; }
  Place anywhere() { return {dice_.between(0, columns_), dice_.between(0, rows_)}; }
  float any_shade() { return dice_.between(15, 225); }

  void prime() {
    const float shade = dice_.between(70, 150);
    const float phase = dice_.angle();
    std::vector<float> waves(columns_);
    for (int x = 0; x < columns_; ++x) waves[x] = 30 * std::sin(phase + x / kMetre);
    for (int y = 0; y < rows_; ++y) {
      const float share = std::cos(phase + 1.3F * y / kMetre);
      std::ranges::transform(waves, row(y), [=](float wave) { return shade + share * wave; });
    }
  }

  // Edges are soft, as a lens shows them.
  template <class Shape>
  void paint(Place centre, Place reach, const Shape& shape) {
    constexpr float kSoft = 1.2F;
    const int left = std::max<int>(0, centre.x - reach.x - kSoft);
    const int right = std::min<int>(columns_, centre.x + reach.x + kSoft + 1);
    const int bottom = std::min<int>(rows_, centre.y + reach.y + kSoft + 1);
    for (int y = std::max<int>(0, centre.y - reach.y - kSoft); y < bottom; ++y) {
      uint16_t* to = row(y);
      for (int x = left; x < right; ++x) {
        const Dab dab = shape(x - centre.x, y - centre.y);
        if (dab.distance >= kSoft) continue;
        const float depth = std::min(1.0F, 0.5F - dab.distance * (0.5F / kSoft));
        to[x] += depth * depth * (3 - 2 * depth) * (dab.shade - to[x]);
      }
    }
  }

  // Sizes in metres. Most things in a hall stand upright or lie flat.
  void box(float least_length, float most_length, float least_width, float most_width) {
    const float length = kMetre / 2 * dice_.size(least_length, most_length);
    const float width = kMetre / 2 * dice_.size(least_width, most_width);
    const uint64_t lie = dice_.bits() % 3;
    const float angle = lie == 2 ? dice_.angle() : lie * std::numbers::pi_v<float> / 2;
    const float cos = std::cos(angle);
    const float sin = std::sin(angle);
    const float shade = any_shade();
    const Place reach{std::abs(length * cos) + std::abs(width * sin),
                      std::abs(length * sin) + std::abs(width * cos)};
    paint(anywhere(), reach, [=](float x, float y) {
      return Dab{
          std::max(std::abs(x * cos + y * sin) - length, std::abs(y * cos - x * sin) - width),
          shade};
    });
  }

  void stripes() {
    const Place reach{kMetre * dice_.size(0.2F, 0.8F), kMetre * dice_.size(0.2F, 0.8F)};
    const float pitch = kMetre * dice_.size(0.06F, 0.25F);
    const bool upright = dice_.bits() % 2 == 0;
    const float shade = any_shade();
    paint(anywhere(), reach, [=](float x, float y) {
      const float turns = std::abs(upright ? x : y) / pitch;
      const float from_stripe = pitch * (std::abs(turns - static_cast<int>(turns) - 0.5F) - 0.25F);
      return Dab{std::max({from_stripe, std::abs(x) - reach.x, std::abs(y) - reach.y}), shade};
    });
  }

  // A disc, a ring, or a disc that is shaded like a ball.
  void round_thing(int kind) {
    const float radius = kMetre * dice_.size(0.04F, 0.35F);
    const float hole = kind == 1 ? radius * dice_.between(0.5F, 0.85F) : -radius;
    const float slope = kind == 2 ? 0.25F / radius : 0;
    const float shade = any_shade();
    paint(anywhere(), {radius, radius}, [=](float x, float y) {
      const float distance = std::sqrt(x * x + y * y);
      return Dab{std::max(distance - radius, hole - distance), shade * (0.8F + slope * y)};
    });
  }

  // A fine grain, and one shade along all borders, where faces would meet in a jagged edge.
  void finish() {
    for (int y = 0; y < rows_; ++y) {
      uint16_t* to = row(y);
      uint64_t bits = 0;
      for (int x = 0; x < columns_; ++x, bits >>= 2) {
        if (x % 32 == 0) bits = dice_.bits();
        to[x] += 2 * (bits & 3);
      }
    }
    const auto seam = [](float x, float y) {
      return Dab{std::min(std::abs(x), std::abs(y)) - 4, 50};
    };
    for (const float end : {0.0F, 1.0F}) {
      const Place corner{end * columns_, end * rows_};
      paint(corner, {4, 1.0F * rows_}, seam);
      paint(corner, {1.0F * columns_, 4}, seam);
    }
  }

  uint16_t* texels_;
  int columns_;
  int rows_;
  Dice& dice_;
};

}  // namespace

Hall::Hall(uint64_t seed) : texels_(kColumns * kRows) {
  Dice dice(seed);
  const Vec3 size = kMetre * (kHighest - kLowest);
  uint16_t* face = texels_.data();
  for (int wall = 0; wall < 4; ++wall, face += kColumns * kWallRows) {
    Painter(face, (wall < 2 ? size.y : size.x) + 2, size.z + 2, dice).paint_face(1);
  }
  for (int level = 0; level < 2; ++level, face += kColumns * kFloorRows) {
    Painter(face, size.x + 2, size.y + 2, dice).paint_face(0.25F);
  }
  for (size_t i = 0; i + kColumns < texels_.size(); ++i) texels_[i] |= texels_[i + kColumns] << 8;

  for (int i = 0; i < 8; ++i) {
    Vec3 place{dice.between(2, kHighest.x - 1), dice.between(kLowest.y + 1, kHighest.y - 1),
               dice.between(0.5F, 4)};
    const float gap = dice.between(0.3F, 1);
    if (i % 2 == 0) {
      place.x = kHighest.x - gap;
    } else {
      place.y = i % 4 == 1 ? kLowest.y + gap : kHighest.y - gap;
    }
    ornaments_.push_back({place.as<double>(), {}, dice.size(0.05F, 0.2F), dice.between(0.2F, 1)});
  }
}

}  // namespace sinew::picture
