// A robot as the vector code wants it: rigid bodies, each with a tree of bounding spheres.
#pragma once

#include <sinew/robot/model.h>

#include <bitset>

namespace sinew::planner {

// Sets of links, bodies and pairs are folded into a word. One that seems to hold too much only
// costs time.
constexpr uint64_t folded_bit(size_t index) { return uint64_t{1} << index % 64; }

// A leaf is one of the model's spheres. Any other holds all the leaves below it.
struct Ball {
  Vec3 centre{};  // In its body's frame.
  float radius = 0;
  uint32_t first = 0;  // Its children. For a leaf, `first` is the link.
  uint32_t count = 0;
  uint64_t links = 0;  // Folded: those below it, and those that they must not touch.
  uint64_t foes = 0;
};

// Links that are fixed to each other. Its frame is such that its joint acts along z.
struct Body {
  static constexpr uint32_t kBare = UINT32_MAX;

  uint32_t parent = 0;
  uint32_t link = 0;      // The one that the joint carries.
  Transform mount{};      // Takes its frame to its parent's, with the joint at 0.
  bool slides = false;    // Otherwise it turns.
  uint32_t root = kBare;  // Of its tree.
  // The centres of its balls lie in this sphere on the z axis, and this near to that axis.
  float span_z = 0;
  float span_radius = 0;
  float off_axis = 0;
};

struct BodyPair {
  uint32_t first = 0;
  uint32_t second = 0;
};

struct Skeleton {
  explicit Skeleton(const robot::Model& model);

  std::vector<Body> bodies;  // Each after its parent. The first is the world's.
  std::vector<Ball> balls;
  std::vector<BodyPair> pairs;                      // Those with links that must not touch.
  std::vector<std::bitset<robot::kMaxLinks>> foes;  // By link.
};

}  // namespace sinew::planner
