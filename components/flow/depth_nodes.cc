// From depth frames to clouds, maps and meshes.
#include <sinew/cloud_file.h>
#include <sinew/cloud_message.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/mesh.h>
#include <sinew/fusion/tsdf.h>
#include <sinew/msg/voxel_map.capnp.h>

#include "components/camera/depth_source.h"
#include "components/camera/messages.h"
#include "components/cloud/depth_to_points.h"
#include "components/flow/nodes.h"
#include "components/obstacle/nearest_point.h"

namespace sinew::flow {
namespace {

fusion::MapView view_of(msg::VoxelMap::Reader map) {
  const capnp::Data::Reader data = map.getData();
  return fusion::view_packed(std::as_bytes(std::span(data.begin(), data.size())));
}

camera::Pinhole camera_for(const DepthView& depth, msg::CameraInfo::Reader info) {
  const camera::Pinhole pinhole = camera::pinhole_of(info);
  camera::refuse_unless(depth.size == pinhole.size,
                        "the image's size is not that of the camera's info");
  return pinhole;
}

class DepthFrames final : public Source {
  using Source::Source;

  void set_up() override {
    const auto say = [this](const std::string& line) { log(line); };
    source_ = camera::open_depth_source({.folder = *folder_,
                                         .calibration = *calibration_,
                                         .noise = 0.001,
                                         .seed = 1,
                                         .log = say,
                                         .warn = say});
    if (source_->intrinsics_guessed())
      log("the camera is unknown, so its intrinsics are a guess: set 'calibration'");
  }
  bool more() override { return next_ < (*frames_ != 0 ? *frames_ : source_->frame_count()); }
  void rewind() override { next_ = 0; }

  void fire() override {
    const size_t frame = next_++;
    const camera::Sensor& sensor = source_->sensor();
    const camera::ImageHeader header{
        "camera", {sensor.size, camera::PixelFormat::kDepth16}, 1 / sensor.counts_per_metre};
    depth_.make(header.shape.bytes(), 256, [&](Draft<msg::Image>& image) {
      if (!source_->read(frame, image.bulk<uint16_t>()))
        throw std::runtime_error("a frame is broken");
      camera::describe_image(*image, header);
      image->adoptData(image.take_bulk());
    });
    depth_.set_origin(now());
    camera_.make(0, 256, [&](Draft<msg::CameraInfo>& info) {
      camera::describe_info(*info, header.frame,
                            {sensor.size, sensor.intrinsics, source_->baseline()});
    });
    if (const std::optional<camera::Pose> pose = source_->pose(frame))
      pose_.make(0, 256,
                 [&](Draft<msg::Pose>& out) { camera::describe_pose(*out, header.frame, *pose); });
  }

  Out<msg::Image> depth_ = output<msg::Image>("depth");
  Out<msg::CameraInfo> camera_ = output<msg::CameraInfo>("camera");
  Out<msg::Pose> pose_ = output<msg::Pose>("pose");
  Parameter<std::string> folder_ =
      path("folder", "A depth sequence. With none, frames are simulated");
  Parameter<std::string> calibration_ = path("calibration", "If the sequence has none");
  Parameter<int64_t> frames_ =
      parameter("frames", 0, "How many to send. 0 is one pass").range(0, INT64_MAX);
  std::unique_ptr<camera::DepthSource> source_;
  size_t next_ = 0;
};

class DepthToCloud final : public Node {
  using Node::Node;

  void fire() override {
    const DepthView depth = camera::depth_view_of(*depth_);
    const Intrinsics intrinsics = camera_for(depth, *camera_).intrinsics;
    const size_t count = cloud::count_points(depth, *step_);
    cloud_.make(count * sizeof(Vec3), 1024, [&](Draft<msg::PointCloud>& out) {
      camera::refuse_unless(cloud::to_points(depth, intrinsics, *step_, out.bulk<Vec3>()) == count,
                            "the image changed while it was read");
      out->setFrame(camera::frame_name(depth_->getFrame()));
      out->setRays(cloud::count_rays(depth.size, *step_));
      out->adoptPoints(out.take_bulk());
    });
  }

  In<msg::Image> depth_ = input<msg::Image>("depth");
  In<msg::CameraInfo> camera_ = input<msg::CameraInfo>("camera");
  Out<msg::PointCloud> cloud_ = output<msg::PointCloud>("cloud");
  Parameter<int64_t> step_ =
      parameter("step", 1, "Take one pixel in so many, each way").range(1, 64).live();
};

class NearestPoint final : public Node {
  using Node::Node;

  void fire() override {
    view_cloud(*cloud_, view_);
    static const CloudView kPlain = CloudView::of({});
    camera::refuse_unless(view_.fields == kPlain.fields && view_.stride == sizeof(Vec3),
                          "its points are not x, y and z alone");
    const std::span points(reinterpret_cast<const Vec3*>(view_.bytes.data()), view_.size());
    const obstacle::Reading reading = obstacle::find_nearest(points, cloud_->getRays(), *coverage_);
    reading.nearest ? distance_.send(reading.nearest->distance) : blind_.trigger();
  }

  In<msg::PointCloud> cloud_ = input<msg::PointCloud>("cloud");
  Out<double> distance_ = output<double>("distance");
  Event<> blind_ = event("blind");
  Parameter<double> coverage_ =
      parameter("min_coverage", 0.1, "With a smaller share of the rays, it is blind")
          .range(0, 1)
          .live();
  CloudView view_;
};

class MapNode : public Node {
 protected:
  using Node::Node;

  fusion::Grid grid() const {
    return fusion::Grid::centred(static_cast<float>(*voxel_), fusion::kMaxGridSide);
  }

  // The first packing only tells the size.
  template <class Send>
  void send_map(const std::function<bool(const fusion::Allocator&)>& pack, const Send& send) {
    size_t size = 0;
    pack([&](size_t needed) {
      size = needed;
      return std::span<std::byte>();
    });
    send(size, 256, [&](Draft<msg::VoxelMap>& map) {
      pack([&](size_t) { return map.bulk(); });
      map->setFrame("world");
      map->setDropped(dropped_);
      map->adoptData(map.take_bulk());
    });
  }

  Parameter<double> voxel_ =
      parameter("voxel", 0.025, "A voxel's side, in metres").range(0.001, 10);
  Parameter<double> range_ =
      parameter("range", 4.0, "Readings from further away are left out").range(0.01, 1000);
  uint64_t dropped_ = 0;
};

class VoxelMean final : public MapNode {
  using MapNode::MapNode;

  void set_up() override {
    engine_.emplace(fusion::Setup{.grid = grid(),
                                  .devices = {{.name = "cloud",
                                               .pose = Transform(),
                                               .farthest = static_cast<float>(*range_)}},
                                  .modules = {{.module = "xyz", .devices = {"cloud"}}},
                                  .aggregators = {{"x", "mean"}, {"y", "mean"}, {"z", "mean"}}});
  }

  void fire() override {
    if (pose_.connected() && !pose_) return;
    view_cloud(*cloud_, view_);
    const Transform pose = pose_ ? camera::pose_of(*pose_).transform() : Transform();
    if (!engine_->submit(0, fusion::Frame::cloud(view_, pose), {}))
      throw std::runtime_error(engine_->status().devices[0].last_refusal);
    submitted_ = cloud_.token();
    engine_->cycle({});
    dropped_ = engine_->status().over_budget;
    send_map([this](const fusion::Allocator& room) { return fusion::pack(engine_->map(), room); },
             [this](const auto&... how) { map_.make(how...); });
  }

  In<msg::PointCloud> cloud_ = input<msg::PointCloud>("cloud");
  In<msg::Pose> pose_ = optional_input<msg::Pose>("pose");
  Out<msg::VoxelMap> map_ = output<msg::VoxelMap>("map");
  std::optional<fusion::Engine> engine_;
  CloudView view_;
  Token submitted_;  // The engine reads it until the next comes.
};

class TsdfNode final : public MapNode {
  using MapNode::MapNode;

  void set_up() override { reset(); }
  void reset() override {
    tsdf_.emplace(fusion::TsdfOptions{.grid = grid(), .range = static_cast<float>(*range_)});
    dropped_ = 0;
  }

  void fire() override {
    const DepthView depth = camera::depth_view_of(*depth_);
    const fusion::TsdfReport report = tsdf_->integrate(
        {depth, camera_for(depth, *camera_).intrinsics, camera::pose_of(*pose_).transform()});
    dropped_ += report.blocks_left_out;
    if (report.blocks_left_out != 0) throw std::runtime_error("the map is past its memory budget");
    if (report.outside > report.hits)
      throw std::runtime_error("most of a frame is outside the grid round the origin");
  }

  In<msg::Image> depth_ = input<msg::Image>("depth");
  In<msg::CameraInfo> camera_ = input<msg::CameraInfo>("camera");
  In<msg::Pose> pose_ = input<msg::Pose>("pose");
  Slot flush_ = slot("flush", [this] {
    send_map([this](const fusion::Allocator& room) { return tsdf_->pack(room); },
             [this](const auto&... how) { map_.trigger(how...); });
  });
  Event<msg::VoxelMap> map_ = event<msg::VoxelMap>("map");
  std::optional<fusion::Tsdf> tsdf_;
};

class MeshNode final : public Node {
  using Node::Node;

  void fire() override {
    const fusion::Mesh mesh = fusion::extract_mesh(view_of(*map_));
    if (!file_->empty()) write_mesh(*file_, mesh.vertices, mesh.normals, mesh.triangles);
    triangles_.send(static_cast<double>(mesh.triangles.size()));
  }

  In<msg::VoxelMap> map_ = input<msg::VoxelMap>("map");
  Out<double> triangles_ = output<double>("triangles");
  Parameter<std::string> file_ = path("file", "A PLY file to write, if any").live();
};

}  // namespace

void add_depth_nodes(Catalog& catalog) {
  catalog.add<DepthFrames>("depth_frames", "Plays a depth sequence, or simulates one");
  catalog.add<DepthToCloud>("depth_to_cloud",
                            "Turns a depth image into points in the camera's frame");
  catalog.add<NearestPoint>("nearest_point", "Gives the distance of a cloud's nearest point");
  catalog.add<VoxelMean>("voxel_mean",
                         "Gives the mean of a cloud's points in each voxel, by the fusion engine");
  catalog.add<TsdfNode>("tsdf", "Fuses depth images, and gives the map at each flush");
  catalog.add<MeshNode>("mesh", "Finds a TSDF's surface, and counts its triangles");
  catalog.add("count_voxels", "Counts the voxels of a map", {"map"},
              [](msg::VoxelMap::Reader map) { return static_cast<double>(view_of(map).voxels); });
}

}  // namespace sinew::flow
