// The search for a proof: a cheap bound first, then smaller balls and smaller boxes where it fails.
#pragma once

#include <sinew/guard.h>

#include "components/guard/chain.h"

namespace sinew::guard {

// Pairs are numbered as in Skeleton::pairs.
class Prover {
 public:
  Prover(const robot::Model& model, uint32_t budget);
  Prover(const Prover&) = delete;
  Prover& operator=(const Prover&) = delete;

  const Skeleton& skeleton() const { return skeleton_; }

  // Sets the box of the calls that follow, and gives them a fresh budget. False if it is
  // ill-formed.
  bool place(std::span<const double> lowest, std::span<const double> highest);
  // With a margin for each pair.
  Verdict prove_all(std::span<const float> margins);
  // Whether one pair is seen to keep a margin, with no halving of the box.
  bool plainly_keeps(const Span& span, size_t pair, float margin);

  uint32_t spent() const { return spent_; }
  bool exhausted() const { return spent_ >= budget_; }

 private:
  // Two balls that are not yet known to stay apart.
  struct Doubt {
    uint32_t first = 0;
    uint32_t second = 0;
    uint32_t pair = 0;
    float margin = 0;
  };

  // The doubts that one box has left.
  struct Remainder {
    size_t end = 0;
    Doubt worst;
    float deficit = -1;
  };

  void measure_travels();
  bool far_apart(const Span& span, const PartPair& pair, float margin) const;
  Doubt doubt_about(size_t pair, float margin) const;
  Verdict::Kind prove_span(const Span& span, size_t doubts, size_t cuts);
  Verdict::Kind prove_box(size_t level, size_t begin, size_t end);
  Verdict::Kind sift(size_t level, size_t begin, size_t end, Remainder& left);
  void bound(const Sweep& sweep, std::span<const Doubt> doubts);
  bool spend(size_t operations);

  Skeleton skeleton_;
  uint32_t budget_;
  std::vector<double> widest_;  // For each joint: a wider half-interval holds no other posture.

  std::vector<PlacedBody> bodies_;
  std::vector<Vec3d> centres_;  // Of the parts' balls.
  // For each part and k: how far the k joints nearest to it can move that centre.
  std::vector<double> travels_;
  float rounding_ = 0;  // Added to each margin.
  uint32_t spent_ = 0;

  std::vector<Chain> chains_;  // For each level of halving.
  size_t last_level_ = 0;
  std::vector<Doubt> doubts_;  // Those of each level, one range after the other.
  std::vector<Doubt> stack_;
  Batch batch_;
  size_t suspect_ = 0;  // The pair that was last found wanting.
};

}  // namespace sinew::guard
