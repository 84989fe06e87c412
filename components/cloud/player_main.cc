// sinew-cloud-player: binds a Playlist to a port.
#include <sinew/capnp.h>
#include <sinew/cloud_message.h>
#include <sinew/component.h>

#include "components/cloud/playlist.h"
#include "support/times.h"

namespace sinew::cloud {
namespace {

class PlayerShell {
 public:
  explicit PlayerShell(Component& c) : c_(c) {
    c.on_setup([this] {
      cloud_.options().max_size =
          capnp_size(playlist_.emplace(*path_).room(), kStructure + frame_->size());
    });
    c.on_start([this] { timer_.at(due_ = c_.now()); });
  }

 private:
  // Bytes of a message, apart from its points, its fields and its frame's name.
  static constexpr size_t kStructure = 256;

  void tick() {
    if (!*loop_ && next_ >= playlist_->size()) {
      c_.log("finished after ", sent_, " clouds, with ", next_ - sent_, " skipped");
      c_.finish();
      return;
    }
    const Time taken = c_.now();
    if (play(next_++ % playlist_->size(), taken)) ++sent_;
    // A player that has fallen behind goes on from here, and sends no burst.
    due_ = std::max(due_ + span_of(1 / *rate_), taken);
    timer_.at(due_);
  }

  bool play(size_t index, Time taken) {
    const Scan* scan = nullptr;
    try {
      scan = &playlist_->read(index);
    } catch (const std::runtime_error& error) {
      c_.warn("skipping ", error.what());
      return false;
    }
    const CloudView view = scan->cloud.view();
    auto out = cloud_.loan(view.bytes.size(), kStructure + frame_->size() + description_size(view));
    if (out) {
      std::ranges::copy(view.bytes, out.bulk().begin());
      out.set_origin(taken);
      out->setFrame(*frame_);
      out->setRays(scan->rays);
      describe_cloud(view, *out);
      out->adoptPoints(out.take_bulk());
    } else if (out.status() == Status::kTooLarge) {
      c_.warn("skipping ", playlist_->file(index), ": its points take ", view.bytes.size(),
              " bytes, so raise the channel's max_size");
      return false;
    }
    return cloud_.put(std::move(out)) == Status::kOk;
  }

  Component& c_;
  Parameter<std::string> path_ =
      c_.path("path", "", "A PLY or PCD file, or a folder of them").required();
  Parameter<double> rate_ =
      c_.parameter("rate", 10.0, "Clouds a second").range(1e-3, 10'000).live();
  Parameter<bool> loop_ = c_.parameter("loop", false, "Start again after the last file").live();
  Parameter<std::string> frame_ = c_.parameter("frame", "sensor", "The name of the points' frame");
  Output<msg::PointCloud> cloud_ = c_.output<msg::PointCloud>(
      "cloud", {.depth = 4, .retain = 1, .holds = 1, .priority = Priority::kBulk});
  Timer timer_ = c_.timer([this] { tick(); });

  std::optional<Playlist> playlist_;
  Time due_;
  size_t next_ = 0;
  size_t sent_ = 0;
};

}  // namespace
}  // namespace sinew::cloud

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Plays PLY and PCD files as point clouds");
  sinew::cloud::PlayerShell shell(component);
  return component.run();
}
