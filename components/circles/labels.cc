#include "components/circles/labels.h"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>

#include "components/camera/image/image_file.h"
#include "support/list_file.h"
#include "support/text.h"

namespace sinew::circles {
namespace {

constexpr size_t kMaxLabelFileSize = size_t{1} << 20;

Labels read_labels(const std::string& path, ImageSize size) {
  Labels labels;
  support::parse_list(
      support::read_text_file(path, kMaxLabelFileSize), path, [&](const support::ListRow& row) {
        if (row.fields.size() != 5)
          throw support::InputError(row.place, "a label is a class, x, y, width and height");
        if (row.number(0) != 0) return;
        const auto share = [&](size_t column) {
          if (row.number(column) < 0 || row.number(column) > 1)
            throw support::InputError(row.place, "a box is in shares of the image, from 0 to 1");
          return static_cast<float>(row.number(column));
        };
        labels.balls.push_back({share(1) * size.width - 0.5F, share(2) * size.height - 0.5F,
                                share(3) * size.width, share(4) * size.height});
      });
  return labels;
}

}  // namespace

bool BallBox::holds(const Circle& circle) const {
  return std::hypot((circle.x - x) / width, (circle.y - y) / height) <= 0.5F &&
         2 * circle.radius >= 0.5F * std::min(width, height) &&
         2 * circle.radius <= 1.5F * std::max(width, height);
}

double Labels::cost(std::span<const Circle> found) const {
  if (balls.empty() && found.empty()) return 0;
  std::vector<bool> taken(found.size());
  double hits = 0;
  for (const BallBox& ball : balls) {
    for (size_t i = 0; i < found.size(); ++i) {
      if (taken[i] || !ball.holds(found[i])) continue;
      taken[i] = true;
      ++hits;
      break;
    }
  }
  return 1 - 2 * hits / static_cast<double>(balls.size() + found.size());
}

std::vector<LabelledImage> read_labelled_images(const std::string& folder,
                                                const std::string& pattern) {
  std::vector<LabelledImage> images;
  std::error_code error;
  for (std::filesystem::path path : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = path.filename();
    if (name.starts_with('.') || !support::is_image_name(name) ||
        fnmatch(pattern.c_str(), name.c_str(), 0) != 0)
      continue;
    LabelledImage& image = images.emplace_back(LabelledImage{path, camera::read_image_size(path)});
    image.labels = read_labels(path.replace_extension(".txt"), image.size);
  }
  if (error) throw support::InputError({folder}, error.message());
  if (images.empty())
    throw support::InputError({folder}, "it has no image that matches '" + pattern + "'");
  std::ranges::sort(images, {}, &LabelledImage::path);
  return images;
}

}  // namespace sinew::circles
