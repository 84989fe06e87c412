// sinew-stereo-pairs: binds a StereoMatcher to ports.
#include "components/camera/messages.h"
#include "components/camera/stereo/stereo_matcher.h"
#include "support/times.h"

namespace sinew::camera {
namespace {

using namespace std::chrono_literals;
using Matcher = StereoMatcher<Packet<msg::Image>>;

class StereoShell {
 public:
  explicit StereoShell(Component& c) : c_(c) {
    listen("left/image", Side::kLeft);
    listen("right/image", Side::kRight);
    c.on_stop([this] { report("finished after "); });
  }

 private:
  void listen(const std::string& channel, Side side) {
    c_.input<msg::Image>(channel, [this, side](Packet<msg::Image>& image) { take(side, image); },
                         {.holds = Matcher::kMaxWaiting + 1});
  }

  void take(Side side, Packet<msg::Image>& image) {
    frame_name(image->getFrame());
    refuse_unless_fits(image_view_of(*image).shape, *max_bytes_);
    const Duration taken = image.origin_time().time_since_epoch();
    if (const auto pair = matcher_.add(side, taken, std::move(image))) put(*pair);

    const StereoCounts& n = matcher_.counts();
    const uint64_t unpaired = n.dropped + n.late + n.backward;
    if (unpaired != reported_ && c_.now() >= next_report_) {
      report("images are left without a partner: so far ");
      reported_ = unpaired;
      next_report_ = c_.now() + 10s;
    }
  }

  void put(const Matcher::Pair& pair) {
    const msg::Image::Reader left = *pair.left.frame;
    const msg::Image::Reader right = *pair.right.frame;
    const ImageView left_view = image_view_of(left);
    const ImageView right_view = image_view_of(right);
    // A loan has one bulk blob, so the right image's bytes count as structure.
    auto out = pairs_.loan(left_view.shape.bytes(), right_view.shape.bytes() + kStructure);
    if (out) {
      out.set_origin(Time(pair.left.time));
      out->setSkew(seconds_of(pair.right.time - pair.left.time));
      describe_image(out->initLeft(), {left.getFrame(), left_view.shape, left.getDepthUnit()});
      left_view.copy_to(out.bulk());
      out->getLeft().adoptData(out.take_bulk());
      describe_image(out->initRight(), {right.getFrame(), right_view.shape, right.getDepthUnit()});
      capnp::Data::Builder data = out->getRight().initData(right_view.shape.bytes());
      right_view.copy_to(std::as_writable_bytes(std::span(data.begin(), data.size())));
    }
    pairs_.put(std::move(out));
  }

  void report(const char* opening) const {
    const StereoCounts& n = matcher_.counts();
    c_.log(opening, n.pairs, " pairs, ", n.dropped, " dropped, ", n.late, " late, ", n.backward,
           " backward");
  }

  static constexpr size_t kStructure = 1024;

  Component& c_;
  Parameter<Duration> tolerance_ =
      c_.parameter("tolerance", 5ms, "How far apart a pair's times may be; under half a period")
          .range(0s, 10s);
  Parameter<int64_t> max_bytes_ = max_bytes_parameter(c_);
  Output<msg::StereoPair> pairs_ =
      c_.output<msg::StereoPair>("stereo/pair", image_port(2 * *max_bytes_ + kStructure));

  Matcher matcher_{*tolerance_};
  uint64_t reported_ = 0;
  Time next_report_;
};

}  // namespace
}  // namespace sinew::camera

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Pairs the images of two cameras by their times");
  sinew::camera::StereoShell shell(component);
  return component.run();
}
