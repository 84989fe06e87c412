#include "components/fusion/engine/mean_bundle.h"

#include <cstring>

#include "components/fusion/modules/aggregators.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "components/fusion/engine/mean_bundle.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sinew::fusion::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <size_t kWidth>
HWY_INLINE void add_records(double* records, const uint32_t* rows, const void* const* columns,
                            std::span<const FieldType> types, size_t count) {
  constexpr size_t kRoom = detail::kBatchPoints;
  alignas(64) static constexpr auto kOnes = [] {
    std::array<float, kRoom> ones{};
    ones.fill(1);
    return ones;
  }();
  alignas(64) float converted[kWidth][kRoom];
  const float* floats[kWidth];
  std::fill_n(floats, kWidth, kOnes.data());
  const hn::CappedTag<float, 8> f;
  for (size_t k = 0; k < types.size(); ++k) {
    floats[k + 1] =
        types[k] == FieldType::kFloat ? static_cast<const float*>(columns[k]) : converted[k];
    with_type(types[k], [&]<class T>(T) HWY_ATTR {
      if constexpr (sizeof(T) <= 2) {
        const hn::Rebind<T, decltype(f)> small;
        const hn::RebindToSigned<decltype(f)> wide;
        for (size_t i = 0; i < count; i += hn::Lanes(f)) {
          const auto values = hn::LoadU(small, static_cast<const T*>(columns[k]) + i);
          hn::Store(hn::ConvertTo(f, hn::PromoteTo(wide, values)), f, converted[k] + i);
        }
      }
    });
  }
  alignas(64) float quads[kWidth / 4][4 * kRoom];
  for (size_t k = 0; k < kWidth; k += 4) {
    const float *a = floats[k], *b = floats[k + 1], *c = floats[k + 2], *d = floats[k + 3];
    for (size_t i = 0; i < count; i += hn::Lanes(f)) {
      hn::StoreInterleaved4(hn::LoadU(f, a + i), hn::LoadU(f, b + i), hn::LoadU(f, c + i),
                            hn::LoadU(f, d + i), f, quads[k / 4] + 4 * i);
    }
  }
  const hn::CappedTag<double, 4> d;
  const hn::Rebind<float, decltype(d)> half;
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) {
    constexpr size_t kAhead = 48;
    if (kWidth > 4 && i + kAhead < count) hwy::Prefetch(records + rows[i + kAhead] * kWidth);
    double* record = records + rows[i] * kWidth;
#pragma GCC unroll 8
    for (size_t k = 0; k < kWidth; k += hn::Lanes(d)) {
      const auto values = hn::PromoteTo(d, hn::Load(half, quads[k / 4] + 4 * i + k % 4));
      hn::Store(hn::Load(d, record + k) + values, d, record + k);
    }
  }
}

void add_to_bundle(double* records, const uint32_t* rows, const void* const* columns,
                   std::span<const FieldType> types, size_t count) {
  if (types.size() < 4) return add_records<4>(records, rows, columns, types, count);
  add_records<8>(records, rows, columns, types, count);
}

// A record with no write has sums of 0.
void finish_bundle(const double* records, size_t first, size_t count,
                   std::span<const FieldType> types, void* const* values) {
  const size_t width = types.size() < 4 ? 4 : 8;
  const hn::CappedTag<double, 4> d;
  alignas(64) double means[2][4 * detail::kBatchPoints];
  for (size_t i = 0; i < count; ++i) {
    const double* record = records + (first + i) * width;
    const auto writes = hn::Max(hn::Set(d, record[0]), hn::Set(d, 1));
    for (size_t k = 0; k < width; k += hn::Lanes(d)) {
      hn::Store(hn::Load(d, record + k) / writes, d, means[k / 4] + 4 * i + k % 4);
    }
  }
  for (size_t k = 1; k <= types.size(); ++k) {
    with_type(types[k - 1], [&]<class T>(T) HWY_ATTR {
      const double* from = means[k / 4] + k % 4;
      T* __restrict to = static_cast<T*>(values[k - 1]) + first;
      for (size_t i = 0, end = count; i < end; ++i) {
        to[i] = aggregators::Mean<T>::round(from[4 * i]);
      }
    });
  }
}

}  // namespace sinew::fusion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sinew::fusion {

HWY_EXPORT(add_to_bundle);
HWY_EXPORT(finish_bundle);

std::vector<std::vector<uint32_t>> MeanBundle::choose(const Plan& plan) {
  std::vector<std::vector<uint32_t>> bundles;
  std::vector<bool> taken(plan.fields.size());
  for (const Step& step : plan.steps) {
    if (!step.contract.inserter || step.scatters()) continue;
    std::vector<uint32_t> members;
    for (const Binding& write : step.writes) {
      const ModelField& field = plan.fields[write.field];
      const bool fits_a_float = field.type == FieldType::kFloat || size_of(field.type) <= 2;
      if (field.aggregator->is_mean() && fits_a_float && write.type == field.type &&
          !taken[write.field] && members.size() < kMaxMembers) {
        members.push_back(write.field);
      }
    }
    if (members.size() < 2) continue;
    for (const uint32_t field : members) taken[field] = true;
    bundles.push_back(std::move(members));
  }
  return bundles;
}

MeanBundle::MeanBundle(std::vector<uint32_t> fields, const Plan& plan, size_t rows)
    : fields_(std::move(fields)),
      width_(width_for(fields_.size())),
      records_(rows * width_ * sizeof(double)),
      apart_(rows * fields_.size() * sizeof(double)) {
  for (const uint32_t field : fields_) types_.push_back(plan.fields[field].type);
}

void MeanBundle::clear(size_t first, size_t count) const {
  std::fill_n(records_.as<double>() + first * width_, count * width_, 0);
  if (!has_apart_.load(std::memory_order_relaxed)) return;
  std::fill_n(apart_.as<double>() + first * types_.size(), count * types_.size(), 0);
}

void MeanBundle::add(const uint32_t* rows, const void* const* columns, size_t count) const {
  HWY_DYNAMIC_DISPATCH(add_to_bundle)(records_.as<double>(), rows, columns, types_, count);
}

void MeanBundle::add_apart(size_t member, const uint32_t* rows, const void* values, size_t count) {
  if (!has_apart_.load(std::memory_order_relaxed)) has_apart_ = true;
  with_type(types_[member], [&]<class T>(T) {
    for (size_t i = 0; i < count; ++i) {
      records_.as<double>()[rows[i] * width_ + 1 + member] += static_cast<const T*>(values)[i];
      ++apart_.as<double>()[rows[i] * types_.size() + member];
    }
  });
}

void MeanBundle::finish(size_t first, size_t count, void* const* values) const {
  const double* records = records_.as<double>();
  if (!has_apart_.load(std::memory_order_relaxed)) {
    return HWY_DYNAMIC_DISPATCH(finish_bundle)(records, first, count, types_, values);
  }
  for (size_t member = 0; member < types_.size(); ++member) {
    with_type(types_[member], [&]<class T>(T) {
      for (size_t row = first; row < first + count; ++row) {
        const aggregators::Mean<T> mean{
            records[row * width_ + 1 + member],
            records[row * width_] + apart_.as<double>()[row * types_.size() + member]};
        static_cast<T*>(values[member])[row] = mean.weight > 0 ? mean.finish() : T{};
      }
    });
  }
}

}  // namespace sinew::fusion
#endif
