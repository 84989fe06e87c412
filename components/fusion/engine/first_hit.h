// The first voxel on each pixel's ray.
//
// Walking each ray through the grid would mostly cross empty cells. So each voxel is drawn into a
// depth buffer instead, with an exact test of ray against cube at each pixel that it may cover.
#pragma once

#include "components/fusion/engine/point_source.h"

namespace sinew::fusion {

class FirstHits {
 public:
  // Gives a row for each pixel of `image`, or 0. Only voxels where `solid` is set stop a ray. No
  // row of the map may be 0.
  std::span<const uint32_t> find(const MapView& map, const MapField& solid,
                                 const PointSource& image, int threads);

  static constexpr uint32_t kBandRows = 16;
  static constexpr uint32_t kMaxLanes = 8;

  // Pixels along one axis, the ends included.
  struct Ends {
    uint16_t first;
    uint16_t last;
  };
  static constexpr int32_t kUnseen = 1;  // As Ends, it has no pixel.

  struct Cube {
    uint32_t key;
    uint32_t row;
    Ends columns;
    Ends rows;
    uint32_t index;
  };
  struct ImageAxis {
    float centre;
    float focal;
    float last;
  };
  // In lengths of a cell.
  struct Optics {
    Transform cells;  // From a block's cells to their centres in the camera's frame.
    Vec3 half;        // Of a box around a cube, along the camera's axes.
    ImageAxis across;
    ImageAxis down;
  };
  // For some of a block's voxels.
  struct alignas(64) Shadows {
    int32_t indices[kBlockVoxels];
    int32_t columns[kBlockVoxels];  // As Ends.
    int32_t rows[kBlockVoxels];
  };
  // Some rows of the image, in lengths of a cell.
  struct Band {
    uint32_t top;
    uint32_t rows;
    uint32_t pitch;
    Vec3 eye;
    std::vector<float> per_ray[3];
    std::vector<float> nearest;
    std::vector<uint32_t> hit;
  };

 private:
  void project(const MapView& map, const MapField& solid, const PointSource& image, size_t part);

  size_t parts_ = 0;
  size_t bands_ = 0;
  std::vector<std::vector<Cube>> cubes_;  // By part of the map, then by band.
  std::vector<Band> scratch_;             // By thread.
  std::vector<uint32_t> rows_;
};

}  // namespace sinew::fusion
