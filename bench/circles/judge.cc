#include "bench/circles/judge.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "components/camera/image/image_file.h"

namespace sinew::bench {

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
  return {rgb, size.width, size.height, circles::Image::Format::kRgb8};
}

bool Photo::ball_in_best_five(std::span<const circles::Circle> found) const {
  return std::ranges::any_of(found.first(std::min<size_t>(found.size(), 5)),
                             [&](const circles::Circle& circle) { return ball.holds(circle); });
}

std::vector<Photo> robocup_photos() {
  const char* data = std::getenv("SINEW_DATA");
  const std::string folder = std::string(data != nullptr ? data : "") + "/ball/robocup_images";
  if (data == nullptr || !std::filesystem::exists(folder)) return {};
  std::vector<Photo> photos;
  for (const circles::LabelledImage& image : circles::read_labelled_images(folder, "*")) {
    for (const circles::BallBox& ball : image.labels.balls) {
      if (ball.width < 10) continue;
      Photo& photo =
          photos.emplace_back(Photo{std::filesystem::path(image.path).stem(), image.size,
                                    std::vector<std::byte>(3 * image.size.pixels()), ball});
      camera::read_image(image.path, {image.size, camera::PixelFormat::kRgb8}, photo.rgb);
    }
  }
  return photos;
}

}  // namespace sinew::bench
