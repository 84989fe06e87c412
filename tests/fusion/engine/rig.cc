#include "tests/fusion/engine/rig.h"

#include <sinew/fusion/map.h>
#include <sinew/fusion/scql.h>

namespace sinew::test {

Cloud cloud_of(const std::vector<std::vector<double>>& rows,
               const std::vector<CloudColumn>& others) {
  Cloud cloud{{}, sizeof(Vec3), CloudView::of({}).fields};
  for (const auto& [name, type] : others) {
    cloud.fields.push_back({name, type, static_cast<uint32_t>(cloud.stride)});
    cloud.stride += size_of(type);
  }
  cloud.bytes.resize(rows.size() * cloud.stride);
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t k = 0; k < cloud.fields.size(); ++k) {
      with_type(cloud.fields[k].type, [&]<class T>(T) {
        const auto value = static_cast<T>(rows[i].at(k));
        std::memcpy(&cloud.bytes[i * cloud.stride + cloud.fields[k].offset], &value, sizeof value);
      });
    }
  }
  return cloud;
}

fusion::Setup small_setup(size_t devices, std::vector<fusion::ModuleUse> modules) {
  fusion::Setup setup{.grid = {1, {16, 16, 16}},
                      .modules = std::move(modules),
                      .resources = {.threads = 3, .backend = fusion::Backend::kCpu}};
  for (size_t i = 0; i < devices; ++i) {
    setup.devices.push_back({.name = std::to_string(i), .pose = Transform{}});
  }
  return setup;
}

void use_means(fusion::Setup& setup, const std::vector<std::string>& fields) {
  for (const std::string& field : fields) setup.aggregators[field] = "mean";
}

const fusion::MapView& fuse(fusion::Engine& engine, const std::vector<Cloud>& clouds) {
  for (size_t i = 0; i < clouds.size(); ++i) {
    EXPECT_TRUE(engine.submit(i, fusion::Frame::cloud(clouds[i].view()), {}))
        << engine.status().devices[i].last_refusal;
  }
  engine.cycle({});
  return engine.map();
}

std::optional<double> value_at(const fusion::MapView& map, const std::string& field, Vec3 point) {
  const uint32_t row = map.row(point);
  const fusion::MapField* column = map.field(field);
  if (column == nullptr) throw std::invalid_argument("the map has no field " + field);
  if (row == fusion::kNoRow || !column->is_set(row)) return {};
  return column->value(row);
}

size_t count_of(const fusion::MapView& map, const std::string& query) {
  return fusion::Query(fusion::Selector::parse(query), map).each({}, [](fusion::Cell, uint32_t) {});
}

std::vector<std::byte> bytes_of(const fusion::MapView& map) {
  const fusion::Map packed(map);
  return {packed.bytes().begin(), packed.bytes().end()};
}

std::string text_of(const std::vector<fusion::Finding>& findings) {
  std::string text;
  for (const fusion::Finding& finding : findings) text += to_text(finding) + "\n";
  return text;
}

}  // namespace sinew::test
