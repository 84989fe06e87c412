#include "components/camera/v4l2/mode.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "components/camera/image/image.h"

namespace sinew::camera {
namespace {

struct CaptureFormat {
  const char* name;
  uint32_t code;
  uint32_t pixel_bytes;  // Zero if it is compressed.
};

constexpr CaptureFormat kCaptureFormats[] = {
    {"z16", V4L2_PIX_FMT_Z16, 2},     {"grey", V4L2_PIX_FMT_GREY, 1},
    {"y16", V4L2_PIX_FMT_Y16, 2},     {"yuyv", V4L2_PIX_FMT_YUYV, 2},
    {"mjpeg", V4L2_PIX_FMT_MJPEG, 0}, {"jpeg", V4L2_PIX_FMT_JPEG, 0}};

// Ends a list that a faulty driver does not.
constexpr uint32_t kMaxListed = 256;

std::vector<uint32_t> offered_formats(const Device& device) {
  std::vector<uint32_t> codes;
  for (uint32_t index = 0; index < kMaxListed; ++index) {
    v4l2_fmtdesc format{.index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
    if (!device.ask(VIDIOC_ENUM_FMT, &format)) break;
    codes.push_back(format.pixelformat);
  }
  return codes;
}

std::string offered_sizes(const Device& device, uint32_t code) {
  std::string text;
  for (uint32_t index = 0; index < kMaxListed; ++index) {
    v4l2_frmsizeenum sizes{.index = index, .pixel_format = code};
    if (!device.ask(VIDIOC_ENUM_FRAMESIZES, &sizes)) break;
    if (sizes.type != V4L2_FRMSIZE_TYPE_DISCRETE) {
      const v4l2_frmsize_stepwise& range = sizes.stepwise;
      return fmt::format(" at {}x{} to {}x{}", range.min_width, range.min_height, range.max_width,
                         range.max_height);
    }
    text += fmt::format("{} {}x{}", index == 0 ? " at" : "", sizes.discrete.width,
                        sizes.discrete.height);
  }
  return text;
}

// Short enough for a line of the log: formats with the same sizes share their list.
std::string describe_offers(const Device& device, const std::vector<uint32_t>& codes) {
  std::map<std::string, std::string> names_by_sizes;
  std::string unsupported;
  for (const uint32_t code : codes) {
    const auto* format = std::ranges::find(kCaptureFormats, code, &CaptureFormat::code);
    if (format == std::end(kCaptureFormats)) {
      unsupported += ' ';
      for (int shift = 0; shift < 32; shift += 8) {
        unsupported += static_cast<char>(std::clamp(code >> shift & 0x7F, 32U, 126U));
      }
    } else {
      std::string& names = names_by_sizes[offered_sizes(device, code)];
      names += (names.empty() ? "" : ", ") + std::string(format->name);
    }
  }
  std::string text;
  for (const auto& [sizes, names] : names_by_sizes) text += fmt::format("; {}{}", names, sizes);
  if (!unsupported.empty()) text += "; and, not supported," + unsupported;
  return text.empty() ? "nothing" : text.substr(2);
}

double set_rate(const Device& device, double rate) {
  v4l2_streamparm settings{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
  if (!device.ask(VIDIOC_G_PARM, &settings)) return 0;
  v4l2_fract& period = settings.parm.capture.timeperframe;
  if (rate > 0 && (settings.parm.capture.capability & V4L2_CAP_TIMEPERFRAME) != 0) {
    period = {1000, static_cast<uint32_t>(std::lround(rate * 1000))};
    device.demand(VIDIOC_S_PARM, &settings, "set its rate");
  }
  return period.numerator == 0 ? 0 : static_cast<double>(period.denominator) / period.numerator;
}

// A driver does not refuse a wish: it changes it to what it can do.
std::optional<Mode> try_mode(const Device& device, const CaptureFormat& format,
                             const ModeWish& wish) {
  v4l2_format request{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
  v4l2_pix_format& layout = request.fmt.pix;
  layout = {wish.size.width, wish.size.height, format.code, V4L2_FIELD_NONE};
  device.demand(VIDIOC_S_FMT, &request, "set its format");
  if (layout.pixelformat != format.code || ImageSize{layout.width, layout.height} != wish.size) {
    return {};
  }
  if (layout.field == V4L2_FIELD_ALTERNATE || V4L2_FIELD_IS_SEQUENTIAL(layout.field)) {
    device.fail("it gives the fields of interlaced video apart, which is not supported");
  }
  if (wish.size.pixels() == 0 || std::max(layout.width, layout.height) > kMaxImageSide) {
    device.fail(fmt::format("its frames have {} pixels; a side may have 1 to {}",
                            to_text(wish.size), kMaxImageSide));
  }
  layout.bytesperline = std::max(layout.bytesperline, layout.width * format.pixel_bytes);
  if (layout.priv != V4L2_PIX_FMT_PRIV_MAGIC) layout.ycbcr_enc = layout.quantization = 0;
  return Mode{format.name, layout, set_rate(device, wish.rate)};
}

}  // namespace

std::vector<std::string> capture_format_names() {
  std::vector<std::string> names;
  for (const CaptureFormat& format : kCaptureFormats) names.emplace_back(format.name);
  return names;
}

bool Mode::meets(double wished_rate) const {
  return wished_rate == 0 || std::abs(rate / wished_rate - 1) <= 0.05;
}

Mode set_mode(const Device& device, ModeWish wish) {
  if (wish.size.pixels() == 0) {
    v4l2_format present{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
    device.demand(VIDIOC_G_FMT, &present, "ask for its format");
    wish.size = {present.fmt.pix.width, present.fmt.pix.height};
  }
  const std::vector<uint32_t> offered = offered_formats(device);
  const CaptureFormat* nearest = nullptr;
  double least_miss = INFINITY;
  for (const CaptureFormat& format : kCaptureFormats) {
    if (!wish.format.empty() && wish.format != format.name) continue;
    if (std::ranges::count(offered, format.code) == 0) continue;
    const std::optional<Mode> mode = try_mode(device, format, wish);
    if (!mode) continue;
    if (mode->meets(wish.rate)) return *mode;
    if (const double miss = std::abs(mode->rate - wish.rate); miss < least_miss) {
      nearest = &format;
      least_miss = miss;
    }
  }
  if (nearest != nullptr) {
    if (const std::optional<Mode> mode = try_mode(device, *nearest, wish)) return *mode;
  }
  device.fail(fmt::format("it has no {} at {}x{}. It offers {}",
                          wish.format.empty() ? "supported format" : wish.format, wish.size.width,
                          wish.size.height, describe_offers(device, offered)));
}

}  // namespace sinew::camera
