#include "bench/targets/report.h"

#include <gmock/gmock.h>

#include "bench/soak/gauge.h"
#include "support/text_file.h"

namespace sinew::bench {
namespace {

TEST(Page, GetsTheTablesThatWereMeasuredWholeAndKeepsTheRest) {
  const std::vector<Row> rows{{"a", {"fast", {Bound::kAtMost, 2}, "×", 1.5, "3 / 2"}},
                              {"a", {"slow", {Bound::kAtMost, 2}, "×", 3}},
                              {"b", {.what = "absent", .detail = "no peer"}}};
  const std::string kept = "text\n<!-- figures: a c -->\nold\n<!-- end -->\n";
  const std::string page = kept +
                           "<!-- figures: a b -->\n"
                           "| Target | Case | Figure | Bound | From |\n|---|---|--:|--:|---|\n"
                           "| `a` | fast | 1.50 × | ≤ 2 × | 3 / 2 |\n"
                           "|  | slow | **3.00 ×, missed** | ≤ 2 × |  |\n"
                           "| `b` | absent | **skipped** |  | no peer |\n\nHere.\n<!-- end -->\n";
  EXPECT_EQ(with_figures(kept + "<!-- figures: a b -->\nold\n<!-- end -->\n", "p", rows, "Here."),
            page);
  EXPECT_EQ(with_figures(page, "p", rows, "Here."), page);
  EXPECT_THAT([&] { with_figures("\n<!-- figures: a -->\n" + kept, "p", rows, ""); },
              testing::ThrowsMessage<support::InputError>(testing::StartsWith("p:2: ")));
}

TEST(Gauge, FindsALeakButNoBurstWarmUpOrRestart) {
  Gauge gauge;
  for (uint64_t i = 0; i < 100; ++i) {
    gauge.add("bursty", 1, i,
              {.private_bytes = i < 10       ? 0U
                                : i % 5 == 0 ? 9000U
                                             : 5000U,
               .descriptors = 4});
    gauge.add("restarted", i < 50 ? 2 : 3, i, {.private_bytes = i < 50 ? 0U : 9000U});
    gauge.add("leaky", 4, 60.0 * i, {.private_bytes = 10 * i});
  }
  EXPECT_EQ(gauge.growth(&Usage::private_bytes).amount, 600);
  EXPECT_EQ(gauge.growth(&Usage::private_bytes).who, "leaky, over 99 min");
  EXPECT_EQ(gauge.growth(&Usage::descriptors).amount, 0);
}

}  // namespace
}  // namespace sinew::bench
