#include <sinew/circles.h>

#include <cmath>
#include <stdexcept>

#include "components/circles/rim.h"
#include "components/circles/search.h"

namespace sinew::circles {
namespace {

// How many of each level's peaks get a close look. These numbers bound the time.
constexpr std::array<size_t, kMaxLevels> kPeaksOfLevel{96, 96, 48, 24, 12, 6, 6, 6};
constexpr size_t kColourShare = 3;  // A plane of colour has that many times fewer.
constexpr size_t kPeaksOfWindow = 4;
constexpr float kWidestSpread = 64;  // In the pixels of the level searched.
constexpr float kLeastSupport = 0.2F;
constexpr size_t kMostCandidates = 1024;

// The radii, in a level's pixels, that its rings respond to.
constexpr float kSmallestInLevel = 2.5F;
constexpr float kLargestInLevel = 5.9F;

struct Candidate {
  Outline outline;
  float score;
  int window;  // The index of the one in which it was found, or -1.
};

bool same_circle(const Outline& a, const Outline& b) {
  const auto [smaller, larger] = std::minmax(a.radius, b.radius);
  const float dx = a.x - b.x;
  const float dy = a.y - b.y;
  return larger < 2 * smaller && dx * dx + dy * dy < 0.64F * larger * larger;
}

bool usable(const Window& window) {
  constexpr float kFar = 4 * kMaxSide;
  return std::abs(window.x) < kFar && std::abs(window.y) < kFar && window.spread >= 0 &&
         window.radius >= 1 && window.radius < kFar;
}

}  // namespace

const char* Options::flaw() const {
  if (!(min_radius >= kSmallestRadius)) return "min_radius must be at least 3";
  if (!(max_radius >= min_radius)) return "max_radius must be at least min_radius";
  if (max_radius > kLargestRadius) return "max_radius must be at most 700";
  if (!(min_score >= 0 && min_score <= 1)) return "min_score must be from 0 to 1";
  if (max_circles < 1 || max_circles > kMaxCircles) return "max_circles must be from 1 to 64";
  return nullptr;
}

struct Detector::State {
  void search_window(const Window& window, int index) {
    examine({window.x, window.y, window.radius}, index);
    for (const Level& level : pyramid.levels()) {
      const float radius = window.radius / level.scale;
      if (radius < kSmallestInLevel || radius > 1.1F * kLargestInLevel) continue;
      const float spread = std::min(window.spread / level.scale, kWidestSpread) + 1;
      const auto cut = [](float place, int size) { return std::clamp<int>(place, 0, size); };
      const float x = level.from_image(window.x);
      const float y = level.from_image(window.y);
      const Plane& plane = level.planes[0];
      const Area area{cut(x - spread, plane.width), cut(y - spread, plane.height),
                      cut(x + spread + 1, plane.width), cut(y + spread + 1, plane.height)};
      if (area.top < area.bottom) search(level, area, kPeaksOfWindow, index, window.radius);
    }
  }

  void search_everywhere() {
    for (size_t i = 0; i < pyramid.levels().size(); ++i) {
      const Level& level = pyramid.levels()[i];
      if (kLargestInLevel * level.scale < options.min_radius) continue;
      if (kSmallestInLevel * level.scale > options.max_radius) break;
      search(level, {0, 0, level.planes[0].width, level.planes[0].height}, kPeaksOfLevel[i]);
    }
  }

  // A window tells the radius better than a ring does.
  void search(const Level& level, Area area, size_t count, int window = -1, float radius = 0) {
    for (int plane = 0; plane < level.plane_count; ++plane) {
      Peaks peaks(plane == 0 ? count : count / kColourShare);
      find_peaks(level.planes[plane], area, level.grain, peaks);
      for (const Peak& peak : peaks.kept()) {
        examine({level.to_image(peak.x), level.to_image(peak.y),
                 window < 0 ? level.scale * peak.radius() : radius},
                window);
      }
    }
  }

  void examine(Outline outline, int window) {
    // On a shaded ball, a ring that is too small responds best.
    const auto [smallest, largest] = window < 0 ? std::pair(0.75F, 1.6F) : std::pair(0.85F, 1.2F);
    if (seek_outline(pyramid.level_for(outline.radius, 8), smallest, largest, outline) <
        kLeastSupport)
      return;
    Misses misses;
    const Level& level = pyramid.level_for(outline.radius, 9);
    fit_outline(level, kRays, outline, misses);
    // A circle right at a limit is not lost to the error of its measured radius.
    if (outline.radius < 0.95F * options.min_radius ||
        outline.radius > 1.05F * options.max_radius) {
      return;
    }
    const float score = score_of(weigh_outline(level, outline, misses), outline.radius);
    if (score > 0 && score >= options.min_score) candidates.push_back({outline, score, window});
  }

  // The best of each window first, and then the best of the rest.
  void choose() {
    std::ranges::sort(candidates, std::greater{}, &Candidate::score);
    std::array<bool, kMaxWindows> served{};
    const auto is_new = [&](const Candidate& candidate) {
      return std::ranges::none_of(chosen, [&](const Candidate& other) {
        return same_circle(candidate.outline, other.outline);
      });
    };
    for (const Candidate& candidate : candidates) {
      if (candidate.window < 0 || served[candidate.window] || !is_new(candidate)) continue;
      served[candidate.window] = true;
      if (chosen.size() == options.max_circles) break;
      chosen.push_back(candidate);
    }
    for (const Candidate& candidate : candidates) {
      if (chosen.size() == options.max_circles) break;
      if (is_new(candidate)) chosen.push_back(candidate);
    }
    std::ranges::sort(chosen, std::greater{}, &Candidate::score);
  }

  Circle polish(Candidate candidate) const {
    Outline& outline = candidate.outline;
    Misses misses;
    for (const float pixels : {12.0F, 20.0F}) {
      fit_outline(pyramid.level_for(outline.radius, pixels), kFineRays, outline, misses);
    }
    return {outline.x, outline.y, outline.radius, candidate.score};
  }

  Options options;
  Pyramid pyramid;
  std::vector<Candidate> candidates;
  std::vector<Candidate> chosen;
  std::vector<Circle> circles;
};

Detector::Detector(const Options& options) : state_(std::make_unique<State>()) {
  if (const char* flaw = options.flaw()) throw std::invalid_argument(flaw);
  state_->options = options;
  state_->candidates.reserve(kMostCandidates);
  state_->chosen.reserve(options.max_circles);
  state_->circles.reserve(options.max_circles);
}

Detector::Detector(Detector&&) noexcept = default;
Detector& Detector::operator=(Detector&&) noexcept = default;
Detector::~Detector() = default;

std::span<const Circle> Detector::find(const Image& image, std::span<const Window> windows) {
  State& s = *state_;
  s.candidates.clear();
  s.chosen.clear();
  s.circles.clear();
  s.pyramid.build(image);
  if (s.pyramid.levels().empty()) return {};

  for (size_t i = 0; i < std::min(windows.size(), kMaxWindows); ++i) {
    if (usable(windows[i])) s.search_window(windows[i], i);
  }
  s.search_everywhere();
  s.choose();
  for (const Candidate& candidate : s.chosen) s.circles.push_back(s.polish(candidate));
  return s.circles;
}

}  // namespace sinew::circles
