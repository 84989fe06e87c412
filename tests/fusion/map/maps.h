// Maps for tests, built voxel by voxel, with their rows in no order and some to spare.
#pragma once

#include <gmock/gmock.h>
#include <sinew/frames.h>
#include <sinew/fusion/map.h>

#include <cmath>
#include <map>
#include <optional>
#include <random>

namespace sinew::fusion {

struct TestVoxel {
  Cell cell;
  std::optional<float> temp;
  uint8_t votes = 0;
  std::optional<int16_t> label;
  std::optional<double> weight;
};

class TestMap {
 public:
  // Of two voxels in one cell, the later counts.
  TestMap(const Grid& grid, const std::vector<TestVoxel>& list) : view{grid} {
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> rows;
    for (const TestVoxel& voxel : list) {
      rows[{block_key(voxel.cell), index_in_block(voxel.cell)}] = votes_.size();
      // An unset value is not zero here, to show if it leaks.
      temp_.push_back(voxel.temp.value_or(77));
      temp_set_.push_back(voxel.temp ? 3 : 0);
      votes_.push_back(voxel.votes);
      label_.push_back(voxel.label.value_or(1));
      label_set_.push_back(voxel.label.has_value());
      weight_.push_back(voxel.weight.value_or(1));
      weight_set_.push_back(voxel.weight.has_value());
    }
    for (const auto& [place, row] : rows) {
      if (blocks_.empty() || blocks_.back().key != place.first) {
        blocks_.push_back({{}, place.first, view.voxels});
      }
      blocks_.back().mask[place.second / 64] |= uint64_t{1} << place.second % 64;
      order_.push_back(row);
      voxels.push_back(list[row]);
      ++view.voxels;
    }
    view.blocks = blocks_;
    view.order = order_.data();
    view.fields = {{"temp", FieldType::kFloat, temp_.data(), temp_set_.data()},
                   {"votes", FieldType::kUInt8, votes_.data()},
                   {"label", FieldType::kInt16, label_.data(), label_set_.data()},
                   {"weight", FieldType::kDouble, weight_.data(), weight_set_.data()}};
  }
  TestMap(const TestMap&) = delete;

  MapView view;
  std::vector<TestVoxel> voxels;

 private:
  std::vector<MapBlock> blocks_;
  std::vector<uint32_t> order_;
  std::vector<float> temp_;
  std::vector<int16_t> label_;
  std::vector<double> weight_;
  std::vector<uint8_t> votes_, temp_set_, label_set_, weight_set_;
};

class Dice {
 public:
  Dice() : engine_(getenv("SINEW_SEED") ? std::stoul(getenv("SINEW_SEED")) : 1) {}

  int32_t below(int32_t end) { return engine_() % end; }
  double between(double low, double high) { return low + (high - low) * engine_() / 0x1p32; }

 private:
  std::mt19937 engine_;
};

// In a few clumps.
inline std::vector<TestVoxel> random_voxels(Dice& dice, const Grid& grid, size_t count) {
  std::vector<TestVoxel> voxels;
  Cell at{};
  while (voxels.size() < count) {
    if (voxels.empty() || dice.below(80) == 0) {
      at = {dice.below(grid.size.x), dice.below(grid.size.y), dice.below(grid.size.z)};
    }
    TestVoxel voxel{
        {at.x + dice.below(11) - 5, at.y + dice.below(11) - 5, at.z + dice.below(7) - 3}};
    if (dice.below(3) != 0) voxel.temp = dice.below(20) == 0 ? NAN : dice.below(8) / 2.0F;
    voxel.votes = dice.below(4);
    if (dice.below(2) != 0) voxel.label = dice.below(5) - 2;
    if (dice.below(4) != 0) voxel.weight = dice.between(-1, 3);
    if (grid.holds(voxel.cell)) voxels.push_back(voxel);
  }
  return voxels;
}

// Three voxels in two blocks.
inline TestMap small_map() {
  return {
      {0.5F, {16, 8, 4}, {-1, -2, 0}},
      {{{9, 0, 0}, 36.5F, 3, {}, 0.25}, {{1, 0, 0}, {}, 1, -2, {}}, {{2, 1, 3}, 20.1F, 2, 7, {}}}};
}

// One field of a cloud. Empty if there is none.
inline std::vector<double> column_of(const CloudView& cloud, std::string_view name) {
  std::vector<double> values;
  const PointField* field = cloud.find(name);
  for (size_t i = 0; field && i < cloud.size(); ++i) values.push_back(cloud.value(i, *field));
  return values;
}

// The text of what it throws.
template <class Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "nothing was refused";
}

inline void PrintTo(Cell c, std::ostream* out) { *out << c.x << "/" << c.y << "/" << c.z; }

}  // namespace sinew::fusion
