// An address other than loopback, which no test may listen on.
#include "tools/view/access.h"

#include <gtest/gtest.h>

namespace sinew::tools::view {
namespace {

TEST(ViewAccess, AnotherAddressNeedsTheTokenAndOneOfOurNames) {
  const Gate gate{"secret", false, {"robot"}};
  for (const char* host : {"robot:8765", "ROBOT", "192.0.2.1:8765", "[2001:db8::1]:8765"}) {
    for (const char* target : {"/", "/page.js", "/secre/", "/secrets/", "/?secret"})
      EXPECT_NE(judge(gate, {target, host}).refusal, nullptr) << host << target;
    const Access access = judge(gate, {"/secret/page.js?x", host});
    EXPECT_EQ(access.refusal, nullptr) << host;
    EXPECT_EQ(access.file, "page.js");
  }
  EXPECT_NE(judge(gate, {"/secret/", "other.example"}).refusal, nullptr);
}

}  // namespace
}  // namespace sinew::tools::view
