// sinew-jpeg-compress: binds the encoders to ports.
#include "components/camera/compression/lossless.h"
#include "components/camera/image/jpeg.h"
#include "components/camera/messages.h"

namespace sinew::camera {
namespace {

class CompressShell {
 public:
  explicit CompressShell(Component& c) : c_(c) {
    images_.newest();
    c.on_setup([this] { packed_.resize(*max_bytes_); });
    c.on_stop([this] {
      c_.log("finished after ", sent_, " images, with ", images_.malformed(),
             " refused: ", bytes_in_, " bytes became ", bytes_out_);
    });
  }

 private:
  void take(msg::Image::Reader image) {
    const ImageView view = image_view_of(image);
    const capnp::Text::Reader frame = frame_name(image.getFrame());
    const bool lossy = jpeg_can_hold(view.shape.format);
    const size_t size = refusing_bad_image([&] {
      check_limits(view.shape.size);
      return lossy ? encode_jpeg(view, *quality_, packed_) : pack_exactly(view, packed_);
    });
    auto out = compressed_.loan(size);
    if (out) {
      std::memcpy(out.bulk().data(), packed_.data(), size);
      out->setFrame(frame);
      out->setWidth(view.shape.size.width);
      out->setHeight(view.shape.size.height);
      out->setFormat(image.getFormat());
      out->setDepthUnit(image.getDepthUnit());
      out->setCodec(lossy ? msg::CompressedImage::Codec::JPEG : msg::CompressedImage::Codec::ZSTD);
      out->adoptData(out.take_bulk());
    }
    if (compressed_.put(std::move(out)) != Status::kOk) return;
    ++sent_;
    bytes_in_ += view.shape.bytes();
    bytes_out_ += size;
  }

  Component& c_;
  Parameter<int64_t> quality_ = c_.parameter("quality", 85, "JPEG's quality").range(1, 100).live();
  Parameter<int64_t> max_bytes_ =
      c_.parameter("max_bytes", 2 << 20, "Room for an image, once compressed").range(1024, 1 << 28);
  Input images_ =
      c_.input<msg::Image>("camera/image", [this](msg::Image::Reader image) { take(image); });
  Output<msg::CompressedImage> compressed_ =
      c_.output<msg::CompressedImage>("camera/compressed", image_port(*max_bytes_));

  std::vector<std::byte> packed_;
  uint64_t sent_ = 0;
  uint64_t bytes_in_ = 0;
  uint64_t bytes_out_ = 0;
};

}  // namespace
}  // namespace sinew::camera

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Compresses images to JPEG, and depth without loss");
  sinew::camera::CompressShell shell(component);
  return component.run();
}
