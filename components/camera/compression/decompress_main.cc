// sinew-jpeg-decompress: binds the decoders to ports.
#include "components/camera/compression/lossless.h"
#include "components/camera/image/jpeg.h"
#include "components/camera/messages.h"

namespace sinew::camera {
namespace {

class DecompressShell {
 public:
  explicit DecompressShell(Component& c) : c_(c) {
    compressed_.newest();
    c.on_stop([this] {
      c_.log("finished after ", sent_, " images, with ", compressed_.malformed(), " refused");
    });
  }

 private:
  void take(msg::CompressedImage::Reader image) {
    const ImageShape shape{{image.getWidth(), image.getHeight()},
                           static_cast<PixelFormat>(image.getFormat())};
    const bool jpeg = image.getCodec() == msg::CompressedImage::Codec::JPEG;
    refuse_unless(jpeg || image.getCodec() == msg::CompressedImage::Codec::ZSTD,
                  "its codec is unknown");
    refuse_unless(bytes_per_pixel(shape.format) != 0, "its format is unknown");
    refuse_unless_fits(shape, *max_bytes_);
    const capnp::Data::Reader data = image.getData();
    const auto packed = std::as_bytes(std::span(data.begin(), data.size()));
    const ImageHeader header{frame_name(image.getFrame()), shape, image.getDepthUnit()};
    sent_ += put_image(images_, header, {}, [&](std::span<std::byte> pixels) {
      refusing_bad_image(
          [&] { jpeg ? decode_jpeg(packed, shape, pixels) : unpack_exactly(packed, pixels); });
      return true;
    });
  }

  Component& c_;
  Parameter<int64_t> max_bytes_ = max_bytes_parameter(c_);
  Input compressed_ = c_.input<msg::CompressedImage>(
      "camera/compressed", [this](msg::CompressedImage::Reader image) { take(image); });
  Output<msg::Image> images_ =
      c_.output<msg::Image>("camera/decompressed", image_port(*max_bytes_));

  uint64_t sent_ = 0;
};

}  // namespace
}  // namespace sinew::camera

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Restores the images of sinew-jpeg-compress");
  sinew::camera::DecompressShell shell(component);
  return component.run();
}
