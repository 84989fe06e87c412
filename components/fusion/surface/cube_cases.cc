// The surface crosses each face in lines that depend on that face's corners alone, so the cubes on
// its two sides agree and leave no crack. The lines join into loops, which are filled with fans.
#include "components/fusion/surface/cube_cases.h"

#include <algorithm>
#include <bit>

namespace sinew::fusion {
namespace {

struct FaceLine {
  CubeEdge from;
  CubeEdge to;
};

CubeEdge edge_between(unsigned a, unsigned b) {
  return {static_cast<uint8_t>(a & b), static_cast<uint8_t>(std::countr_zero(a ^ b))};
}

// Each line cuts off a run of corners that are behind the surface, and has them on its right.
std::vector<FaceLine> lines_on_faces(unsigned behind) {
  std::vector<FaceLine> lines;
  for (unsigned face = 0; face < 6; ++face) {
    const unsigned axis = face / 2;
    const unsigned base = face % 2 << axis;
    unsigned u = 1 << (axis + 1) % 3;
    unsigned v = 1 << (axis + 2) % 3;
    if (base == 0) std::swap(u, v);
    // Anticlockwise, seen from outside the cube.
    const auto corner = [&](unsigned i) { return base | std::array{0U, u, u | v, v}[i % 4]; };
    const auto is_behind = [&](unsigned i) { return (behind >> corner(i) & 1) != 0; };
    for (unsigned before = 0; before < 4; ++before) {
      if (is_behind(before) || !is_behind(before + 1)) continue;
      unsigned last = before + 1;
      while (is_behind(last + 1)) ++last;
      lines.push_back({edge_between(corner(before), corner(before + 1)),
                       edge_between(corner(last), corner(last + 1))});
    }
  }
  return lines;
}

bool share_a_face(CubeEdge a, CubeEdge b) {
  return ((a.corner ^ b.corner) | 1 << a.axis | 1 << b.axis) != 7;
}

// No spoke may lie in a face, where the next cube could have the same one.
void add_fan(std::vector<CubeEdge> loop, CubeTriangles& triangles) {
  for (size_t tries = 0; tries < loop.size(); ++tries) {
    const auto in_face = [&](CubeEdge end) { return share_a_face(loop[0], end); };
    if (std::none_of(loop.begin() + 2, loop.end() - 1, in_face)) break;
    std::ranges::rotate(loop, loop.begin() + 1);
  }
  for (size_t i = 2; i < loop.size(); ++i) triangles.push_back({loop[0], loop[i - 1], loop[i]});
}

CubeTriangles triangles_of_case(unsigned behind) {
  CubeTriangles triangles;
  std::vector<FaceLine> lines = lines_on_faces(behind);
  while (!lines.empty()) {
    std::vector<CubeEdge> loop;
    for (auto line = lines.begin(); line != lines.end();
         line = std::ranges::find(lines, loop.back(), &FaceLine::from)) {
      loop.push_back(line->to);
      lines.erase(line);
    }
    add_fan(std::move(loop), triangles);
  }
  return triangles;
}

}  // namespace

const std::array<CubeTriangles, 256>& cube_cases() {
  static const auto kCases = [] {
    std::array<CubeTriangles, 256> cases;
    for (unsigned behind = 0; behind < 256; ++behind) cases[behind] = triangles_of_case(behind);
    return cases;
  }();
  return kCases;
}

}  // namespace sinew::fusion
