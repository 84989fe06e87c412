// The detector on rendered images and on photographs.
#include <gtest/gtest.h>

#include "bench/circles/judge.h"

namespace sinew::test {
namespace {

TEST(CircleRecall, FlyingBallsInClutterAreFoundToAFractionOfAPixel) {
  const picture::Hall hall(11);
  picture::Renderer renderer(hall, picture::catching_camera());
  circles::Detector detector(bench::kCatchingOptions);
  bench::Recall recall;
  for (uint64_t seed = 0; seed < 20; ++seed) {
    for (const picture::Snapshot& snapshot : picture::snap_balls(renderer, seed)) {
      recall.add(snapshot, detector.find(bench::image_of(snapshot)));
    }
  }
  ASSERT_GE(recall.percent(), 80);
  std::ranges::sort(recall.centre_errors);
  EXPECT_LT(recall.centre_errors[recall.centre_errors.size() / 2], 0.3);
}

TEST(CircleRecall, TheBallOfRealImagesIsAmongTheBestFive) {
  const std::vector<bench::Photo> photos = bench::robocup_photos();
  if (photos.empty()) GTEST_SKIP() << "SINEW_DATA has no ball/robocup_images";
  circles::Detector detector;
  size_t found = 0;
  std::string missed;
  for (const bench::Photo& photo : photos) {
    if (photo.ball_in_best_five(detector.find(photo.image()))) {
      ++found;
    } else {
      missed += photo.name + '\n';
    }
  }
  EXPECT_GE(found, 0.8 * photos.size()) << missed;
}

}  // namespace
}  // namespace sinew::test
