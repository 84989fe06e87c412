#include "components/planner/shorten.h"

namespace sinew::planner {
namespace {

constexpr int kChecksForEachLeg = 8;
constexpr int kDrawsForEachCheck = 4;
constexpr float kLeastGain = 0.008F;  // Of the path's length, for a shortcut to be worth a check.
// Most shortcuts straighten only some joints, since a detour is rarely needed by all.
constexpr float kPartialShare = 0.8F;
constexpr float kJointShare = 0.4F;
constexpr float kCornerShare = 0.1F;  // Of a shortcut's ends, at each corner of a leg.

class Shortener {
 public:
  Shortener(Checker& checker, Random& random, Polyline& path)
      : checker_(checker), random_(random), path_(path) {
    piece_.values.reserve(2 * path.values.size());
  }

  void run() {
    skip_corners();
    const int most = kChecksForEachLeg * path_.size();
    for (int checks = 0, draws = 0;
         checks < most && draws < kDrawsForEachCheck * most && path_.size() > 2; ++draws) {
      checks += try_shortcut();
    }
    skip_corners();
  }

 private:
  struct Place {
    size_t leg;
    float share;
    float along;
  };

  // From each corner straight on to the last one in sight.
  void skip_corners() {
    const size_t count = path_.size();
    piece_.reset(path_.joints);
    piece_.add(path_[0]);
    for (size_t from = 0, to = 0; from + 1 < count; from = to) {
      const auto in_sight = [&] {
        return checker_.seems_clear(path_[from], path_[to]) &&
               checker_.clear(path_[from], path_[to]);
      };
      for (to = count - 1; to > from + 1 && !in_sight();) --to;
      piece_.add(path_[to]);
    }
    std::swap(path_, piece_);
    measure();
  }

  void measure() {
    along_.assign(path_.size(), 0);
    for (size_t i = 1; i < along_.size(); ++i) {
      along_[i] = along_[i - 1] + distance(path_[i - 1], path_[i]);
    }
  }

  Place place_on(size_t leg) {
    const float share =
        std::clamp(random_.unit() * (1 + 2 * kCornerShare) - kCornerShare, 0.F, 1.F);
    return {leg, share, along_[leg] + share * (along_[leg + 1] - along_[leg])};
  }

  // Adds the corners between two places, with some joints moved onto the chord.
  void add_corners(const Place& from, const Place& to, Point first, Point last) {
    std::bitset<robot::kMaxJoints> kept;
    for (size_t j = 0; j < first.size(); ++j) kept[j] = random_.unit() >= kJointShare;
    Scratch point(first.size());
    for (size_t i = from.leg + 1 + (from.share == 1); i + (to.share == 0) <= to.leg; ++i) {
      point.between(first, last, (along_[i] - from.along) / (to.along - from.along));
      for (size_t j = 0; j < first.size(); ++j) point[j] = kept[j] ? path_[i][j] : point[j];
      piece_.add(point);
    }
  }

  bool piece_is_clear() {
    const size_t count = piece_.size();
    for (size_t i = count - 1; i > 0; --i) {
      if (!checker_.seems_clear(piece_[i - 1], piece_[i])) return false;
    }
    for (size_t i = count - 1; i > 0; --i) {
      if (!checker_.clear(piece_[i - 1], piece_[i])) return false;
    }
    return true;
  }

  // Gives whether it came to a check.
  bool try_shortcut() {
    const size_t legs = along_.size() - 1;
    const size_t one = random_.unit() * legs;
    const size_t other = (one + 1 + static_cast<size_t>(random_.unit() * (legs - 1))) % legs;
    const Place from = place_on(std::min(one, other));
    const Place to = place_on(std::max(one, other));
    const size_t n = path_.joints;
    Scratch first(n);
    Scratch last(n);
    first.between(path_[from.leg], path_[from.leg + 1], from.share);
    last.between(path_[to.leg], path_[to.leg + 1], to.share);
    const float worth = to.along - from.along - kLeastGain * along_.back();
    if (distance(first, last) >= worth) return false;
    piece_.reset(n);
    piece_.add(first);
    if (random_.unit() < kPartialShare) add_corners(from, to, first, last);
    piece_.add(last);
    if (piece_.length() >= worth) return false;
    if (!piece_is_clear()) return true;
    std::vector<float>& values = path_.values;
    const auto gap = values.erase(values.begin() + (from.leg + (from.share > 0)) * n,
                                  values.begin() + (to.leg + 1 + (to.share == 1)) * n);
    values.insert(gap, piece_.values.begin(), piece_.values.end());
    measure();
    return true;
  }

  Checker& checker_;
  Random& random_;
  Polyline& path_;
  Polyline piece_;
  std::vector<float> along_;  // The length up to each corner.
};

}  // namespace

void shorten(Checker& checker, Random& random, Polyline& path) {
  if (path.size() > 2) Shortener(checker, random, path).run();
}

}  // namespace sinew::planner
