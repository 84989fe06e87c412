#include <gtest/gtest.h>

#include "components/workcell/background.h"

namespace sinew::workcell {
namespace {

TEST(Compatibility, ABackgroundOfRelease1IsReadWhole) {
  const Background background = Background::load(SINEW_RELEASES "/1.0/files/empty.background");
  ASSERT_EQ(background.usual.size(), (ImageSize{4, 3}));
  for (int v = 0; v < 3; ++v) {
    for (int u = 0; u < 4; ++u) {
      EXPECT_EQ((background.usual[{u, v}]), 5 + u + 4 * v);
      EXPECT_EQ((background.nearest[{u, v}]), 4.5 + u + 4 * v);
    }
  }
}

}  // namespace
}  // namespace sinew::workcell
