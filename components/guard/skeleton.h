// What the guard keeps of a robot: rigid bodies, a tree of balls for each link, and the joints
// between the links of each pair.
#pragma once

#include <sinew/robot/model.h>

namespace sinew::guard {

// A link that moves against its parent, with all links that are fixed to it. Body 0 is the root.
struct Body {
  size_t parent = 0;
  size_t depth = 0;     // The count of bodies above it.
  Transformd origin{};  // Takes its frame to its parent's, with its joint at 0.
  bool slides = false;
  Vec3d axis{};
  size_t joint = 0;
  double multiplier = 0;
  double offset = 0;
};

// A leaf is one of the model's spheres. Any other ball holds all leaves below it.
struct Ball {
  Vec3 centre{};  // In the frame of its body.
  float radius = 0;
  uint32_t first_child = 0;
  uint32_t children = 0;
};

// A link that belongs to a pair.
struct Part {
  size_t body = 0;
  uint32_t ball = 0;  // The root of its tree.
};

struct PartPair {
  robot::LinkPair links;
  size_t first = 0;  // On the first body of its span.
  size_t second = 0;
};

// Two bodies that carry pairs, and the way through the tree from the first to the second.
struct Span {
  size_t first = 0;
  size_t second = 0;
  std::vector<size_t> way;  // The bodies whose joints move one against the other.
  size_t rising = 0;        // So many of those carry the first. The others carry the second.
  size_t begin = 0;         // Its range of pairs.
  size_t end = 0;
};

struct Skeleton {
  explicit Skeleton(const robot::Model& model);

  std::vector<Body> bodies;
  std::vector<Ball> balls;
  std::vector<Part> parts;
  std::vector<PartPair> pairs;
  std::vector<Span> spans;
  size_t depth = 0;        // The greatest of a body.
  size_t longest_way = 0;  // Of a span.
  double size = 0;         // No ball leaves this distance from the root, but by sliding.
};

}  // namespace sinew::guard
