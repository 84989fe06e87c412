#include <sinew/fusion/distance_transform.h>

#include <stdexcept>

#include "components/fusion/base/gpu.h"
#include "components/fusion/base/threads.h"
#include "components/fusion/space/gpu_transform.h"
#include "components/fusion/space/lines.h"

namespace sinew::fusion {

struct DistanceTransform::State {
  State(Cell box, int threads)
      : size(box), metric(Metric::kToCentres, kNoSolid, std::max({box.x, box.y, box.z})) {
    for (int i = 0; i < threads; ++i) scratch.emplace_back(std::max({box.x, box.y, box.z}));
  }

  void run_on_cpu(const uint8_t* solid, int32_t* squared) const {
    const size_t row = size.x;
    const size_t plane = row * size.y;
    const auto spread_rows = [&](int32_t* first, size_t stride, int32_t length, int worker) {
      for (int32_t x = 0; x < size.x; x += kBundle) {
        spread(metric, {first + x, stride, std::min(kBundle, size.x - x), {0, length}, {0, length}},
               first + x, scratch[worker]);
      }
    };
    in_parallel(scratch.size(), size.z, [&](size_t z, int worker) {
      for (size_t at = z * plane; at < (z + 1) * plane; at += row) {
        measure_row(metric, solid + at, size.x, squared + at, scratch[worker]);
      }
      spread_rows(squared + z * plane, row, size.y, worker);
    });
    if (size.z == 1) return;
    in_parallel(scratch.size(), size.y, [&](size_t y, int worker) {
      spread_rows(squared + y * row, plane, size.z, worker);
    });
  }

  Cell size;
  Metric metric;
  std::vector<LineScratch> scratch;  // By thread.
  TransformCall run_on_gpu;
};

DistanceTransform::DistanceTransform(Cell size, const Resources& resources) {
  if (const char* flaw = Grid{1, size}.flaw()) throw std::invalid_argument(flaw);
  state_ = std::make_unique<State>(size, thread_count(resources.threads));
  if (uses_gpu(resources.backend)) {
#ifdef SINEW_CUDA
    state_->run_on_gpu = make_gpu_transform(size);
#endif
  }
}

DistanceTransform::DistanceTransform(DistanceTransform&&) noexcept = default;
DistanceTransform& DistanceTransform::operator=(DistanceTransform&&) noexcept = default;
DistanceTransform::~DistanceTransform() = default;

void DistanceTransform::run(std::span<const uint8_t> solid, std::span<int32_t> squared) {
  if (solid.size() != cell_count(state_->size) || squared.size() != solid.size()) {
    throw std::invalid_argument("a distance transform's arrays need an element for each cell");
  }
  if (state_->run_on_gpu) {
    state_->run_on_gpu(solid.data(), squared.data());
  } else {
    state_->run_on_cpu(solid.data(), squared.data());
  }
}

}  // namespace sinew::fusion
