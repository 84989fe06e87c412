// Images and their cameras.
#include <fmt/core.h>
#include <sinew/msg/image.capnp.h>

#include <cmath>

#include "tools/ros/parts.h"

namespace sinew::tools::ros {
namespace {

using Format = msg::Image::Format;
using Lens = msg::CameraInfo::DistortionModel;

struct PixelEncoding {
  std::string_view name;
  Format format;
  uint32_t pixel_size;
  uint32_t number_size;
};

// The first of a format is the one to write. 16UC1 is depth in millimetres, as REP 118 has it.
constexpr PixelEncoding kPixelEncodings[] = {
    {"mono8", Format::MONO8, 1, 1},    {"mono16", Format::MONO16, 2, 2},
    {"rgb8", Format::RGB8, 3, 1},      {"bgr8", Format::BGR8, 3, 1},
    {"rgba8", Format::RGBA8, 4, 1},    {"16UC1", Format::DEPTH16, 2, 2},
    {"32FC1", Format::DEPTH32F, 4, 4}, {"8UC1", Format::MONO8, 1, 1},
    {"8UC3", Format::BGR8, 3, 1},      {"bgra8", Format::RGBA8, 4, 1}};

void image_from_ros(ByteView cdr, Made& made) {
  CdrReader in(cdr);
  const std::string_view frame = read_header(in, made);
  const auto height = in.get<uint32_t>();
  const auto width = in.get<uint32_t>();
  const std::string_view name = in.text();
  const auto* encoding = std::ranges::find(kPixelEncodings, name, &PixelEncoding::name);
  if (encoding == std::end(kPixelEncodings))
    throw CodecError(fmt::format("the encoding '{:.40}' has no counterpart", name));
  const bool big_endian = in.get<uint8_t>() != 0;
  const size_t step = in.get<uint32_t>();
  const ByteView data = in.take(in.length());
  const size_t row = size_t{width} * encoding->pixel_size;
  need(row <= step && step * height <= data.size(), "it has too few bytes for its size");

  Making<msg::Image> image(made, frame.size(), row * height);
  const std::span<std::byte> pixels = image.bulk();
  for (size_t v = 0; v < height && row != 0; ++v)
    std::memcpy(&pixels[v * row], &data[v * step], row);
  for (size_t at = 0; big_endian && at < pixels.size(); at += encoding->number_size)
    std::ranges::reverse(pixels.subspan(at, encoding->number_size));
  for (size_t at = 0; name == "bgra8" && at < pixels.size(); at += 4)
    std::swap(pixels[at], pixels[at + 2]);
  fill(image->initFrame(frame.size()), frame);
  image->setWidth(width);
  image->setHeight(height);
  image->setFormat(encoding->format);
  image->setStride(row);
  if (encoding->format == Format::DEPTH16) image->setDepthUnit(0.001);
  image->adoptData(image.take_bulk());
  image.finish();
}

// Depth in any other unit than millimetres goes as floats, and there no reading is NaN.
bool write_image(msg::Image::Reader image, int64_t stamp_ns, CdrWriter& out) {
  const auto* encoding =
      std::ranges::find(kPixelEncodings, image.getFormat(), &PixelEncoding::format);
  need(encoding != std::end(kPixelEncodings), "its format is unknown");
  const size_t width = image.getWidth();
  const size_t height = image.getHeight();
  const size_t stride = image.getStride();
  const size_t row = width * encoding->pixel_size;
  const capnp::Data::Reader data = image.getData();
  need(row != 0 && height != 0 && row <= stride && stride * (height - 1) + row <= data.size(),
       "it has too few bytes for its size");
  const double unit = image.getDepthUnit();
  const bool as_floats = encoding->format == Format::DEPTH32F ||
                         (encoding->format == Format::DEPTH16 && unit != 0.001);
  const size_t step = as_floats ? 4 * width : row;

  write_header(out, stamp_ns, view(image.getFrame()));
  out.length(height);
  out.length(width);
  out.text(as_floats ? "32FC1" : encoding->name);
  out.put(uint8_t{0});
  out.length(step);
  const std::span<std::byte> pixels = out.bytes(step * height);
  for (size_t v = 0; v < height; ++v) {
    const kj::byte* from = data.begin() + v * stride;
    if (!as_floats) std::memcpy(&pixels[v * step], from, row);
    for (size_t u = 0; as_floats && u < width; ++u) {
      float metres = 0;
      if (encoding->format == Format::DEPTH32F) {
        std::memcpy(&metres, from + 4 * u, 4);
      } else {
        metres = static_cast<float>((from[2 * u] | from[2 * u + 1] << 8) * unit);
      }
      if (metres == 0) metres = NAN;
      std::memcpy(&pixels[v * step + 4 * u], &metres, 4);
    }
  }
  return true;
}

// It describes the raw images, as they come with their binning and their region.
void read_camera(CdrReader& in, Made& made, msg::CameraInfo::Builder info) {
  const std::string_view frame = read_header(in, made);
  fill(info.initFrame(frame.size()), frame);
  const auto height = in.get<uint32_t>();
  const auto width = in.get<uint32_t>();
  const std::string_view model = in.text();
  read_numbers<double>(in, [&](size_t size) { return info.initDistortion(size); });
  std::array<double, 30> matrices;  // K, R and P.
  for (double& value : matrices) value = in.get<double>();
  const uint32_t across = std::max(in.get<uint32_t>(), 1U);
  const uint32_t down = std::max(in.get<uint32_t>(), 1U);
  std::array<uint32_t, 4> region;  // x, y, height and width.
  for (uint32_t& value : region) value = in.get<uint32_t>();
  in.get<uint8_t>();

  bool straight = true;
  for (const double coefficient : info.asReader().getDistortion()) straight &= coefficient == 0;
  need(model == "equidistant" || model == "plumb_bob" || model == "rational_polynomial" || straight,
       "its distortion model has no counterpart");
  info.setDistortionModel(model == "equidistant" ? Lens::EQUIDISTANT
                          : straight             ? Lens::NONE
                                                 : Lens::RADIAL_TANGENTIAL);
  info.setWidth((region[3] != 0 ? region[3] : width) / across);
  info.setHeight((region[2] != 0 ? region[2] : height) / down);
  info.setFx(matrices[0] / across);
  info.setFy(matrices[4] / down);
  info.setCx((matrices[2] - region[0]) / across);
  info.setCy((matrices[5] - region[1]) / down);
  if (matrices[18] != 0) info.setBaseline(0 - matrices[21] / matrices[18]);
}

bool write_camera(msg::CameraInfo::Reader info, int64_t stamp_ns, CdrWriter& out) {
  write_header(out, stamp_ns, view(info.getFrame()));
  out.length(info.getHeight());
  out.length(info.getWidth());
  const auto distortion = info.getDistortion();
  const bool fisheye = info.getDistortionModel() == Lens::EQUIDISTANT;
  const size_t count = fisheye ? 4 : distortion.size() > 5 ? 8 : 5;
  need(info.getDistortionModel() <= Lens::EQUIDISTANT && distortion.size() <= count,
       "its distortion has no counterpart");
  out.text(fisheye ? "equidistant" : count == 8 ? "rational_polynomial" : "plumb_bob");
  out.length(count);
  for (size_t i = 0; i < count; ++i) out.put(i < distortion.size() ? distortion[i] : 0.0);
  const double fx = info.getFx();
  const double fy = info.getFy();
  const double cx = info.getCx();
  const double cy = info.getCy();
  for (const double value : std::initializer_list<double>{fx, 0, cx, 0, fy, cy, 0, 0, 1})
    out.put(value);
  for (int i = 0; i < 9; ++i) out.put(i % 4 == 0 ? 1.0 : 0.0);
  for (const double value : std::initializer_list<double>{fx, 0, cx, 0 - fx * info.getBaseline(), 0,
                                                          fy, cy, 0, 0, 0, 1, 0})
    out.put(value);
  for (int i = 0; i < 6; ++i) out.length(0);  // No binning, and no region.
  out.put(uint8_t{0});
  return true;
}

}  // namespace

constexpr Bridge kImage{"sensor_msgs/msg/Image", detail::capnp_type<msg::Image>, image_from_ros,
                        to_ros<msg::Image, write_image>};
constexpr Bridge kCameraInfo =
    bridge_of<msg::CameraInfo, read_camera, write_camera>("sensor_msgs/msg/CameraInfo");

}  // namespace sinew::tools::ros
