// Small clouds, set-ups and probes for the engine's tests.
#pragma once

#include <gmock/gmock.h>
#include <sinew/cloud_file.h>
#include <sinew/fusion/catalog.h>
#include <sinew/fusion/engine.h>

namespace sinew::test {

// A field of the type float, unless it says otherwise.
struct CloudColumn {
  std::string name;
  FieldType type = FieldType::kFloat;
};

// Each row is x, y, z and then the other columns. There is no padding.
Cloud cloud_of(const std::vector<std::vector<double>>& rows,
               const std::vector<CloudColumn>& others = {});

// With 16 cells of 1 m a side from the origin, and the devices "0", "1" and so on there.
fusion::Setup small_setup(size_t devices, std::vector<fusion::ModuleUse> modules);
void use_means(fusion::Setup& setup, const std::vector<std::string>& fields = {"x", "y", "z"});

// Gives each device its cloud, and runs a cycle.
const fusion::MapView& fuse(fusion::Engine& engine, const std::vector<Cloud>& clouds);

// Nothing where the voxel or the field is unset.
std::optional<double> value_at(const fusion::MapView& map, const std::string& field, Vec3 point);
size_t count_of(const fusion::MapView& map, const std::string& query);
std::vector<std::byte> bytes_of(const fusion::MapView& map);
// A line each.
std::string text_of(const std::vector<fusion::Finding>& findings);

}  // namespace sinew::test
