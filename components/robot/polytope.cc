#include "components/robot/polytope.h"

#include <algorithm>
#include <set>

#include "components/robot/convex.h"

namespace sinew::robot {
namespace {

constexpr double kSamePoint = 1e-10;
constexpr size_t kMaxFaces = 600;

std::array<Vec3d, 2> axes_across(Vec3d normal) {
  const Vec3d u = cross(normal, std::abs(normal.x) < 0.5 ? Vec3d{1, 0, 0} : Vec3d{0, 1, 0});
  return {1 / norm(u) * u, 1 / norm(u) * cross(normal, u)};
}

// Orders the corners of a convex polygon, each of which may come several times.
Polytope::Face face_through(const Plane& plane, const std::vector<Vec3d>& points) {
  Vec3d middle{};
  for (const Vec3d& point : points)
    middle = middle + 1 / static_cast<double>(points.size()) * point;
  const auto [u, v] = axes_across(plane.normal);
  std::vector<std::pair<double, size_t>> order;
  order.reserve(points.size());
  for (const Vec3d& point : points) {
    order.emplace_back(std::atan2(dot(point - middle, v), dot(point - middle, u)), order.size());
  }
  std::ranges::sort(order);
  Polytope::Face face{plane};
  for (const auto& [angle, i] : order) {
    if (face.corners.empty() || norm(points[i] - face.corners.back()) > kSamePoint) {
      face.corners.push_back(points[i]);
    }
  }
  return face;
}

// Along the shape's own axes. `touched` gets the points at which it touches the shape.
Polytope box_around(const Shape& shape, double padding, std::vector<Vec3d>& touched) {
  const std::array axes{shape.pose.x, shape.pose.y, shape.pose.z};
  std::array<std::array<Plane, 2>, 3> planes;
  for (size_t axis = 0; axis < 3; ++axis) {
    for (size_t side = 0; side < 2; ++side) {
      const Vec3d normal = (side == 0 ? -1.0 : 1.0) * axes[axis];
      touched.push_back(farthest_point(shape, normal));
      planes[axis][side] = {normal, dot(normal, touched.back()) + padding};
    }
  }
  Polytope box;
  for (size_t axis = 0; axis < 3; ++axis) {
    for (const Plane& plane : planes[axis]) {
      std::vector<Vec3d> corners;
      for (const Plane& a : planes[(axis + 1) % 3]) {
        for (const Plane& b : planes[(axis + 2) % 3]) {
          corners.push_back(plane.offset * plane.normal + a.offset * a.normal +
                            b.offset * b.normal);
        }
      }
      box.faces.push_back(face_through(plane, corners));
    }
  }
  return box;
}

}  // namespace

// Each cut is along a plane that touches the shape, so none takes any of it. The points touched so
// far stand in for the shape when a direction is sought, which spares passes over a large mesh.
Polytope Polytope::around(const Shape& shape, double slack) {
  const double padding = slack / 100;  // Gives a flat shape a volume.
  const auto touched = std::make_shared<TriangleMesh>();
  const Shape inner{.kind = Shape::Kind::kMesh, .mesh = touched};
  Polytope outer = box_around(shape, padding, touched->vertices);
  std::set<std::array<double, 3>> seen;
  for (size_t before = SIZE_MAX; seen.size() != before;) {
    before = seen.size();
    for (const Face& face : std::vector(outer.faces)) {
      for (const Vec3d& corner : face.corners) {
        if (outer.faces.size() >= kMaxFaces) return outer;
        if (!seen.insert({corner.x, corner.y, corner.z}).second) continue;
        while (outer.depth(corner) > -padding) {
          const auto [gap, normal] = separate(as_shape({corner}), inner, padding);
          if (gap <= slack) break;
          const Vec3d point = farthest_point(shape, normal);
          touched->vertices.push_back(point);
          if (dot(normal, corner - point) < 0.9 * gap) continue;
          outer.cut({normal, dot(normal, point) + padding});
          break;
        }
      }
    }
  }
  return outer;
}

void Polytope::cut(const Plane& plane) {
  const auto above = [&](const Face& face) {
    return std::ranges::any_of(face.corners, [&](Vec3d p) { return plane.height(p) > kSamePoint; });
  };
  if (std::ranges::none_of(faces, above)) return;
  std::vector<Vec3d> rim;
  std::vector<Vec3d> kept;
  for (Face& face : faces) {
    kept.clear();
    Vec3d from = face.corners.back();
    for (const Vec3d& to : face.corners) {
      const double a = plane.height(from);
      const double b = plane.height(to);
      if ((a > 0) != (b > 0)) {
        // From the inner end, so that both faces at an edge get the very same point.
        rim.push_back(a > 0 ? to + b / (b - a) * (from - to) : from + a / (a - b) * (to - from));
        kept.push_back(rim.back());
      }
      if (b <= 0) kept.push_back(to);
      from = to;
    }
    face.corners = kept;
  }
  std::erase_if(faces, [](const Face& face) { return face.corners.empty(); });
  if (!rim.empty()) faces.push_back(face_through(plane, rim));
}

double Polytope::depth(Vec3d point) const {
  double height = -INFINITY;
  for (const Face& face : faces) height = std::max(height, face.plane.height(point));
  return -height;
}

double Polytope::reach_from(Vec3d point) const {
  double reach = 0;
  for (const Face& face : faces) {
    for (const Vec3d& corner : face.corners) reach = std::max(reach, norm(corner - point));
  }
  return reach;
}

Vec3d Polytope::middle() const {
  Vec3d sum{};
  double count = 0;
  for (const Face& face : faces) {
    for (const Vec3d& corner : face.corners) sum = sum + corner;
    count += static_cast<double>(face.corners.size());
  }
  return 1 / count * sum;
}

}  // namespace sinew::robot
