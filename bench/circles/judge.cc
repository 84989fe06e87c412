#include "bench/circles/judge.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "components/camera/image/image_file.h"

namespace sinew::bench {
namespace {

constexpr ImageSize kPhotoSize{608, 800};

}  // namespace

circles::Image image_of(const picture::Snapshot& snapshot) {
  const ImageSize size = picture::catching_camera().rectified.size;
  return {snapshot.pixels, size.width, size.height};
}

void Recall::add(const picture::Snapshot& snapshot, std::span<const circles::Circle> found) {
  for (const picture::Outline& ball : snapshot.balls) {
    ++balls;
    for (const circles::Circle& circle : found) {
      const double error = std::hypot(circle.x - ball.x, circle.y - ball.y);
      if (std::max(error, std::abs(circle.radius - ball.radius)) > ball.radius / 4) continue;
      centre_errors.push_back(error);
      break;
    }
  }
}

circles::Image Photo::image() const {
  return {rgb, kPhotoSize.width, kPhotoSize.height, circles::Image::Format::kRgb8};
}

bool Photo::ball_in_best_five(std::span<const circles::Circle> found) const {
  return std::ranges::any_of(found.first(std::min<size_t>(found.size(), 5)), [&](const auto& c) {
    return std::hypot((c.x - x) / width, (c.y - y) / height) <= 0.5F &&
           2 * c.radius >= 0.5F * std::min(width, height) &&
           2 * c.radius <= 1.5F * std::max(width, height);
  });
}

std::vector<Photo> robocup_photos() {
  const char* data = std::getenv("SINEW_DATA");
  if (data == nullptr) return {};
  std::vector<Photo> photos;
  std::error_code absent;
  for (std::filesystem::path path :
       std::filesystem::directory_iterator(std::string(data) + "/ball/robocup_images", absent)) {
    if (path.extension() != ".txt") continue;
    // Each line has a class, which is 0 for the ball, and a box in shares of the image.
    std::ifstream labels(path);
    for (float kind, x, y, width, height; labels >> kind >> x >> y >> width >> height;) {
      if (kind != 0 || width * kPhotoSize.width < 10) continue;
      Photo& photo = photos.emplace_back(Photo{
          path.stem(), std::vector<std::byte>(3 * kPhotoSize.pixels()), x * kPhotoSize.width - 0.5F,
          y * kPhotoSize.height - 0.5F, width * kPhotoSize.width, height * kPhotoSize.height});
      camera::read_image(path.replace_extension(".jpg"), {kPhotoSize, camera::PixelFormat::kRgb8},
                         photo.rgb);
    }
  }
  std::ranges::sort(photos, {}, &Photo::name);
  return photos;
}

}  // namespace sinew::bench
