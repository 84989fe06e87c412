// Maps, and what makes them.
#include <sinew/fusion/engine.h>
#include <sinew/fusion/mesh.h>
#include <sinew/fusion/occupancy.h>
#include <sinew/fusion/scql.h>
#include <sinew/fusion/tsdf.h>

#include "python/native/robot.h"

namespace sinew::python {
namespace {

using namespace fusion;
using Triple = std::array<double, 3>;

constexpr const char* kFieldDtypes[] = {"", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"};

Grid grid_of(float voxel, int32_t side, const Triple& centre) {
  return Grid::centred(voxel, side, vec_of(centre).as<float>());
}

py::object records_of(const Cloud& cloud) {
  py::list names;
  py::list formats;
  py::list offsets;
  for (const PointField& field : cloud.fields) {
    names.append(field.name);
    formats.append(kFieldDtypes[static_cast<size_t>(field.type)]);
    offsets.append(field.offset);
  }
  const py::dict dtype("names"_a = names, "formats"_a = formats, "offsets"_a = offsets,
                       "itemsize"_a = cloud.stride);
  return array_of(cloud.bytes, dtype, py::make_tuple(-1));
}

template <class Volume>
void bind_volume(py::class_<Locked<Volume>>& type) {
  const auto integrate = [](Locked<Volume>& volume, const py::object& depth,
                            const std::array<double, 4>& intrinsics, const py::object& pose,
                            std::optional<double> unit) {
    const bool counts = py::module_::import("numpy")
                            .attr("asarray")(depth)
                            .attr("dtype")
                            .attr("kind")
                            .cast<std::string>() != "f";
    if (counts != unit.has_value())
      throw py::value_error("depth is in metres as floats, or in counts with a unit");
    const Array image(depth, py::str(counts ? "u2" : "f4"), "depth", {-1, -1});
    const ImageSize size{static_cast<uint32_t>(image.length(1)),
                         static_cast<uint32_t>(image.length(0))};
    const DepthFrame frame{
        {image.as<std::byte>(), size, size.width * (counts ? size_t{2} : 4),
         counts ? DepthView::Format::kCounts16 : DepthView::Format::kMetres32, unit.value_or(0)},
        intrinsics_of(intrinsics),
        pose_of(pose).as<float>()};
    const auto report = volume.with([&](Volume& map) { return map.integrate(frame); });
    return py::dict("hits"_a = report.hits, "no_reading"_a = report.no_reading,
                    "past_range"_a = report.past_range, "outside"_a = report.outside,
                    "blocks_left_out"_a = report.blocks_left_out);
  };
  type.def("integrate", integrate, "depth"_a, "intrinsics"_a, "pose"_a = py::none(),
           "unit"_a = py::none());
  type.def("map", [](Locked<Volume>& volume) {
    return volume.with([](const Volume& map) {
      return Map([&](const Allocator& room) { return map.pack(room); });
    });
  });
  const auto distances = [](Locked<Volume>& volume, const Triple& lowest, const Triple& highest,
                            float limit, bool unseen_is_free) {
    return volume.with([&](const Volume& map) {
      DistanceField field({map.grid(), vec_of(lowest).as<float>(), vec_of(highest).as<float>(),
                           limit, unseen_is_free});
      field.update(map);
      const DistanceView view = field.view();
      return std::make_shared<Distances>(Distances{
          view.grid, view.max_distance, {view.values, view.values + cell_count(view.grid.size)}});
    });
  };
  type.def("distances", distances, "lowest"_a, "highest"_a, "max_distance"_a = INFINITY,
           "unseen_is_free"_a = false);
}

// One device, whose clouds go through the modules.
class CloudEngine {
 public:
  CloudEngine(const Grid& grid, const std::vector<std::string>& modules,
              const std::map<std::string, std::string>& aggregators, int keep)
      : engine_([&] {
          Setup setup{.grid = grid,
                      .devices = {{.name = "cloud"}},
                      .aggregators = aggregators,
                      .keep = keep};
          for (const std::string& module : modules)
            setup.modules.push_back({.module = module, .devices = {"cloud"}});
          return setup;
        }()) {}

  // The engine reads a frame until the next one is accepted.
  Map fuse(Cloud cloud, const Transform& pose) {
    if (!engine_.submit(0, Frame::cloud(cloud.view(), pose), {}))
      throw std::invalid_argument(engine_.status().devices[0].last_refusal);
    submitted_ = std::move(cloud);
    engine_.cycle({});
    return Map(engine_.map());
  }

 private:
  Engine engine_;
  Cloud submitted_;
};

// From N x 3 numbers, or from records with x, y and z.
Cloud cloud_of(const py::object& points) {
  const py::object dtype = py::module_::import("numpy").attr("asarray")(points).attr("dtype");
  const bool plain = dtype.attr("names").is_none();
  const Array array = plain ? Array(points, py::str("f4"), "points", {-1, 3})
                            : Array(points, dtype, "points", {-1});
  Cloud cloud{{array.as<std::byte>().begin(), array.as<std::byte>().end()},
              sizeof(Vec3),
              CloudView::of({}).fields};
  if (plain) return cloud;
  cloud.stride = dtype.attr("itemsize").cast<size_t>();
  cloud.fields.clear();
  for (const py::handle name : dtype.attr("names")) {
    const py::tuple field = dtype.attr("fields")[name];
    const auto found =
        std::find_if(std::begin(kFieldDtypes) + 1, std::end(kFieldDtypes),
                     [&](const char* known) { return py::object(field[0]).equal(py::str(known)); });
    if (found == std::end(kFieldDtypes))
      throw py::value_error("the field '" + name.cast<std::string>() +
                            "' has a type that no cloud has");
    cloud.fields.push_back({name.cast<std::string>(), static_cast<FieldType>(found - kFieldDtypes),
                            field[1].cast<uint32_t>()});
  }
  return cloud;
}

void bind_maps(py::module_& module) {
  const auto free = py::call_guard<py::gil_scoped_release>();
  py::class_<Map>(module, "Map")
      .def(py::init([](const py::object& data) {
             const Array bytes(data, py::str("u1"), "data", {-1});
             return Map(view_packed(bytes.as<std::byte>()));
           }),
           "data"_a)
      .def_static(
          "load", [](const std::filesystem::path& path) { return Map::load(path); }, "path"_a, free)
      .def(
          "save", [](const Map& map, const std::filesystem::path& path) { map.save(path); },
          "path"_a, free)
      .def("__len__", [](const Map& map) { return map.view().voxels; })
      .def_property_readonly("voxel", [](const Map& map) { return map.view().grid.voxel; })
      .def_property_readonly(
          "data",
          [](const Map& map) { return array_of(map.bytes(), py::str("u1"), py::make_tuple(-1)); })
      .def(
          "query",
          [](const Map& map, const std::string& text, const std::vector<double>& arguments) {
            return records_of(Query(Selector::parse(text), map.view()).to_cloud(arguments));
          },
          "scql"_a, "arguments"_a = std::vector<double>())
      .def("mesh", [](const Map& map) {
        const Mesh mesh = [&] {
          const py::gil_scoped_release release;
          return extract_mesh(map.view());
        }();
        return py::make_tuple(array_of(mesh.vertices, "f4", py::make_tuple(-1, 3)),
                              array_of(mesh.triangles, "u4", py::make_tuple(-1, 3)));
      });

  py::class_<Distances, std::shared_ptr<Distances>>(module, "Distances")
      .def(
          "at",
          [](const Distances& field, const py::object& points) {
            const Array places(points, py::str("f4"), "points", {-1, 3});
            std::vector<float> values;
            values.reserve(places.length(0));
            for (const Vec3 place : places.as<Vec3>())
              values.push_back(field.view().sample(place).distance);
            return array_of(values, "f4", py::make_tuple(-1));
          },
          "points"_a);
}

}  // namespace

void bind_fusion(py::module_& module) {
  bind_maps(module);
  py::class_<Locked<Tsdf>> tsdf(module, "Tsdf");
  tsdf.def(py::init([](float voxel, int32_t side, const Triple& centre, float range) {
             return std::make_unique<Locked<Tsdf>>(
                 TsdfOptions{.grid = grid_of(voxel, side, centre), .range = range});
           }),
           "voxel"_a, "side"_a = kMaxGridSide, "centre"_a = Triple(), "range"_a = 4);
  bind_volume(tsdf);

  py::class_<Locked<Occupancy>> occupancy(module, "Occupancy");
  occupancy.def(py::init([](float voxel, int32_t side, const Triple& centre, float range) {
                  return std::make_unique<Locked<Occupancy>>(
                      OccupancyOptions{.grid = grid_of(voxel, side, centre), .range = range});
                }),
                "voxel"_a, "side"_a = kMaxGridSide, "centre"_a = Triple(), "range"_a = 4);
  bind_volume(occupancy);

  using Names = std::vector<std::string>;
  using Choices = std::map<std::string, std::string>;
  py::class_<Locked<CloudEngine>>(module, "Engine")
      .def(py::init([](float voxel, int32_t side, const Triple& centre, const Names& modules,
                       const Choices& aggregators, int keep) {
             return std::make_unique<Locked<CloudEngine>>(grid_of(voxel, side, centre), modules,
                                                          aggregators, keep);
           }),
           "voxel"_a, "side"_a = kMaxGridSide, "centre"_a = Triple(), "modules"_a = Names{"xyz"},
           "aggregators"_a = Choices(), "keep"_a = 1)
      .def(
          "fuse",
          [](Locked<CloudEngine>& engine, const py::object& points, const py::object& pose) {
            Cloud cloud = cloud_of(points);
            const Transform place = pose_of(pose).as<float>();
            return engine.with([&](CloudEngine& one) { return one.fuse(std::move(cloud), place); });
          },
          "points"_a, "pose"_a = py::none());
}

}  // namespace sinew::python
