#include "tools/flow/nodes.h"

#include <sinew/flow/messages.h>
#include <sinew/msg/ball.capnp.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/image.capnp.h>
#include <sinew/msg/imu.capnp.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/msg/joint_trajectory.capnp.h>
#include <sinew/msg/point_cloud.capnp.h>
#include <sinew/msg/values.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>

#include "support/suggest.h"
#include "tools/cli/daemon_client.h"
#include "tools/recording/cursor.h"

namespace sinew::tools {
namespace {

class RecordingNode final : public flow::Source {
 public:
  explicit RecordingNode(flow::Setup setup) : Source(setup) {
    need_packet_type(out_, *parameter("type", "", "That of the packets, if no edge tells it"));
  }

 private:
  void set_up() override {
    const Type wanted = packet_type(out_);
    std::vector<bool> chosen;
    std::vector<std::string> names;
    for (const Recording::Track& track :
         recording_.emplace(std::vector{*file_}, mcap::kDefaultMemoryCap, false).tracks) {
      const Type& type = track.stream.type;
      names.push_back(track.stream.name);
      chosen.push_back(track.stream.name == *channel_);
      const bool fits = type.encoding == wanted.encoding && type.name == wanted.name &&
                        (type.encoding != Encoding::kStruct || type.schema == wanted.schema);
      if (chosen.back() && !fits) {
        throw std::runtime_error(type.name == wanted.name
                                     ? "the recording has another layout of '" + type.name + "'"
                                     : "the recording has '" + type.name + "' there, and not '" +
                                           wanted.name + "'");
      }
    }
    if (std::ranges::count(chosen, true) == 0)
      throw std::runtime_error(support::unknown_word("channel", *channel_, names));
    recording_->warn_of_damage();
    cursor_.emplace(*recording_, std::move(chosen));
    rewind();
  }

  void rewind() override {
    cursor_->seek(0);
    item_ = nullptr;
    start_.reset();
  }
  bool more() override { return item_ != nullptr || (item_ = cursor_->next()) != nullptr; }

  // Origins keep their distances, from the moment that the pass began.
  void fire() override {
    const mcap::Message& message = std::exchange(item_, nullptr)->message;
    if (!start_) start_ = now();
    const uint64_t origin = message.publish_time != 0 ? message.publish_time : message.log_time;
    const auto offset = std::clamp(static_cast<int64_t>(origin - recording_->first_ns),
                                   INT64_MIN / 2, INT64_MAX / 2);
    send_packet(out_, std::as_bytes(std::span(message.data.bytes)));
    out_.set_origin(*start_ + Duration(offset));
  }

  flow::Out<flow::Token> out_ = output<flow::Token>("out");
  Parameter<std::string> file_ = path("file", "What `sinew record` has written").required();
  Parameter<std::string> channel_ = parameter("channel", "", "One of its channels").required();
  std::optional<Recording> recording_;
  std::optional<Cursor> cursor_;
  const Cursor::Item* item_ = nullptr;
  std::optional<Time> start_;
};

template <class... Types>
void add_types(flow::Catalog& catalog) {
  (catalog.add_type<Types>(), ...);
}

}  // namespace

flow::Catalog full_catalog() {
  flow::Catalog catalog;
  catalog.add<RecordingNode>("recording",
                             "Plays one channel of a recording, as fast as it is taken");
  add_types<msg::BallFlights, msg::CameraInfo, msg::Circles, msg::CompressedImage,
            msg::ControlStatus, msg::Image, msg::Imu, msg::JointState, msg::JointTrajectory,
            msg::PointCloud, msg::Pose, msg::Values, msg::VoxelMap>(catalog);
  std::error_code absent;
  std::set<std::string> plugins;
  for (const auto& entry :
       std::filesystem::directory_iterator(program_folder() / "../lib/sinew/flow", absent)) {
    if (entry.path().extension() == ".so") plugins.insert(entry.path());
  }
  for (const std::string& plugin : plugins) catalog.load_plugin(plugin);
  return catalog;
}

}  // namespace sinew::tools
