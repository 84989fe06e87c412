#include "components/camera/v4l2/frame_decoder.h"

#include <algorithm>

#include "components/camera/image/jpeg.h"

namespace sinew::camera {
namespace {

bool is_jpeg(uint32_t code) { return code == V4L2_PIX_FMT_MJPEG || code == V4L2_PIX_FMT_JPEG; }

PixelFormat decoded_format(uint32_t code, Conversion conversion) {
  if (code == V4L2_PIX_FMT_Z16) return PixelFormat::kDepth16;
  if (code == V4L2_PIX_FMT_Y16) {
    return conversion.y16_is_depth ? PixelFormat::kDepth16 : PixelFormat::kMono16;
  }
  return code == V4L2_PIX_FMT_GREY || conversion.grey ? PixelFormat::kMono8 : PixelFormat::kRgb8;
}

// From Y'CbCr to R'G'B', in 16.16 fixed point.
struct YuvMatrix {
  explicit YuvMatrix(const v4l2_pix_format& layout) {
    uint32_t encoding = layout.ycbcr_enc;
    if (encoding == V4L2_YCBCR_ENC_DEFAULT)
      encoding = V4L2_MAP_YCBCR_ENC_DEFAULT(layout.colorspace);
    uint32_t range = layout.quantization;
    if (range == V4L2_QUANTIZATION_DEFAULT) {
      range = V4L2_MAP_QUANTIZATION_DEFAULT(false, layout.colorspace, encoding);
    }
    // The shares of red and blue in the brightness.
    const auto [red, blue] = encoding == V4L2_YCBCR_ENC_709 || encoding == V4L2_YCBCR_ENC_XV709
                                 ? std::pair(0.2126, 0.0722)
                             : encoding == V4L2_YCBCR_ENC_BT2020 ? std::pair(0.2627, 0.0593)
                                                                 : std::pair(0.299, 0.114);
    const bool full = range == V4L2_QUANTIZATION_FULL_RANGE;
    const double chroma = 2 * 65536 * (full ? 1 : 255.0 / 224);
    black = full ? 0 : 16;
    per_y = std::lround(65536 * (full ? 1 : 255.0 / 219));
    red_per_cr = std::lround(chroma * (1 - red));
    blue_per_cb = std::lround(chroma * (1 - blue));
    green_per_cr = std::lround(-chroma * (1 - red) * red / (1 - red - blue));
    green_per_cb = std::lround(-chroma * (1 - blue) * blue / (1 - red - blue));
  }

  int black, per_y, red_per_cr, blue_per_cb, green_per_cr, green_per_cb;
};

std::byte to_level(int fixed) { return static_cast<std::byte>(std::clamp(fixed >> 16, 0, 255)); }

// Two pixels are the four bytes Y0 Cb Y1 Cr.
void convert_yuyv(const ImageView& yuyv, const YuvMatrix m, bool grey, std::byte* out) {
  const size_t width = yuyv.shape.size.width;
  for (size_t v = 0; v < yuyv.shape.size.height; ++v) {
    const auto* in = reinterpret_cast<const uint8_t*>(yuyv.row(v));
    const auto brightness = [&](size_t u) { return (in[2 * u] - m.black) * m.per_y + 32768; };
    if (grey) {
      for (size_t u = 0; u < width; ++u) *out++ = to_level(brightness(u));
      continue;
    }
    for (size_t u = 0; u < width; u += 2) {
      const bool paired = u + 1 < width;
      const int cb = in[2 * u + 1] - 128;
      const int cr = paired ? in[2 * u + 3] - 128 : 0;
      const int red = cr * m.red_per_cr;
      const int green = cr * m.green_per_cr + cb * m.green_per_cb;
      const int blue = cb * m.blue_per_cb;
      const auto write = [&](int y) {
        *out++ = to_level(y + red);
        *out++ = to_level(y + green);
        *out++ = to_level(y + blue);
      };
      write(brightness(u));
      if (paired) write(brightness(u + 1));
    }
  }
}

}  // namespace

FrameDecoder::FrameDecoder(const v4l2_pix_format& layout, Conversion conversion)
    : layout_(layout),
      shape_{{layout.width, layout.height}, decoded_format(layout.pixelformat, conversion)} {
  if (is_jpeg(layout.pixelformat) || layout.pixelformat == V4L2_PIX_FMT_YUYV) {
    pixels_.resize(shape_.bytes());
  }
}

ImageView FrameDecoder::decode(std::span<const std::byte> frame) {
  if (is_jpeg(layout_.pixelformat)) {
    decode_jpeg(frame, shape_, pixels_, StrayBytes::kAllow);
    return {shape_, pixels_};
  }
  const bool yuyv = layout_.pixelformat == V4L2_PIX_FMT_YUYV;
  // YUYV has as many bytes as 16-bit grey.
  const ImageView raw{
      {shape_.size, yuyv ? PixelFormat::kMono16 : shape_.format}, frame, layout_.bytesperline};
  if (raw.flaw() != nullptr) throw ImageError(raw.flaw());
  if (!yuyv) return raw;
  convert_yuyv(raw, YuvMatrix(layout_), shape_.format == PixelFormat::kMono8, pixels_.data());
  return {shape_, pixels_};
}

}  // namespace sinew::camera
