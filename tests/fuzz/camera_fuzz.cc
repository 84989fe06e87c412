// Any bytes are a usable calibration, pose list, pose matrix or image, or else get an error.
#include <cstdlib>

#include "components/camera/calibration/calibration_file.h"
#include "components/camera/calibration/undistorter.h"
#include "components/camera/image/jpeg.h"
#include "components/camera/image/png.h"
#include "components/camera/sequence/pose_file.h"

namespace sinew::camera {
namespace {

constexpr ImageSize kSize{8, 8};

void check(const std::optional<Pose>& pose) {
  if (pose && !Pose{{}, pose->orientation}.transform().rigid()) abort();
}

void read_as_calibration(const std::string& text) {
  Calibration calibration = parse_calibration(text, "file");
  if (!calibration.rectified.intrinsics.usable()) abort();
  check(calibration.rectify({}));
  calibration.rectified.size = kSize;
  const Undistorter undistorter(calibration);
  for (const PixelFormat format : {PixelFormat::kDepth16, PixelFormat::kRgb8}) {
    const ImageShape shape{kSize, format};
    const std::vector<std::byte> raw(shape.bytes(), std::byte{0xFF});
    std::vector<std::byte> pixels(shape.bytes());
    undistorter.apply({shape, raw}, pixels);
  }
}

template <class Read>
void attempt(const Read& read) {
  try {
    read();
  } catch (const support::InputError&) {
    return;
  } catch (const ImageError&) {
    return;
  }
}

void read_in_every_way(std::string_view bytes) {
  const bool jpeg = bytes.starts_with("\xFF\xD8");
  if (jpeg || bytes.starts_with("\x89PNG")) {
    for (const PixelFormat format : {PixelFormat::kDepth16, PixelFormat::kRgb8}) {
      const ImageShape shape{kSize, format};
      const auto image = std::as_bytes(std::span(bytes));
      std::vector<std::byte> pixels(shape.bytes());
      attempt([&] { jpeg ? decode_jpeg(image, shape, pixels) : decode_png(image, shape, pixels); });
    }
    return;
  }
  attempt([&] {
    const std::string text = support::decode_text(bytes, "file");
    attempt([&] { read_as_calibration(text); });
    attempt([&] { check(parse_pose_matrix(text, "file")); });
    for (const PoseRow& row : parse_pose_list(text, "file")) check(row.pose);
  });
}

}  // namespace
}  // namespace sinew::camera

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  sinew::camera::read_in_every_way({reinterpret_cast<const char*>(data), size});
  return 0;
}
