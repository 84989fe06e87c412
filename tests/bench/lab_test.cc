#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <numeric>

#include "bench/lab/daemon.h"
#include "bench/lab/figures.h"
#include "bench/lab/namespaces.h"
#include "support/plot.h"
#include "tests/harness/process.h"

namespace sinew::bench {
namespace {

using support::Plot;

bool holds(const std::string& text, const std::string& part) {
  return text.find(part) != text.npos;
}

TEST(Figures, PercentilesAreByNearestRank) {
  std::vector<int64_t> times(1000);
  std::iota(times.rbegin(), times.rend(), 1);
  for (int64_t& time : times) time *= 1000;
  const Summary summary = summarise(times);
  EXPECT_EQ(summary.count, 1000U);
  EXPECT_EQ(summary.p50_us, 500);
  EXPECT_EQ(summary.p99_us, 990);
  EXPECT_EQ(summary.p999_us, 999);
  EXPECT_EQ(summary.max_us, 1000);
  EXPECT_EQ(summary.mean_us, 500.5);
  EXPECT_EQ(summarise({7000}).p50_us, 7);
  EXPECT_EQ(summarise({}).count, 0U);
}

TEST(Figures, HaveThreeDigitsAndNoExponent) {
  EXPECT_EQ(figure(0.4123), "0.412");
  EXPECT_EQ(figure(9.996), "10.0");
  EXPECT_EQ(figure(24.14), "24.1");
  EXPECT_EQ(figure(1234567.2), "1234567");
}

TEST(Plot, KeepsTextAsTextAndCountsWhatItCannotShow) {
  const Plot plot{.title = "<b>&",
                  .y = {"y", Plot::Scale::kLog},
                  .series = {{"one", {{1, 1}, {2, 0}, {3, NAN}, {4, 100}}}}};
  const std::string svg = plot.svg();
  EXPECT_TRUE(holds(svg, "&#60;b&#62;&#38;"));
  EXPECT_TRUE(holds(svg, "cannot show: 2"));
  EXPECT_FALSE(holds(svg, "nan"));
}

TEST(Child, PassesOnItsOutputOrItsFailure) {
  EXPECT_EQ(run_in_child([] { printf("hello"); }), "hello");
  try {
    run_in_child([] { throw std::runtime_error("the cause"); });
    FAIL();
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "the cause");
  }
}

TEST(Workspace, GoesWithItsChildrenWhenItsOwnerIsKilled) {
  const test::TempFolder folder;
  test::Process owner([&] {
    setenv("TMPDIR", folder.path().c_str(), 1);
    const Workspace workspace;
    const Transcript output;
    const Child child(output, [] { pause(); });
    raise(SIGSTOP);
    return 0;
  });
  ASSERT_TRUE(test::eventually([&] { return !std::filesystem::is_empty(folder.path()); }));
  owner.kill();
  EXPECT_TRUE(test::eventually([&] { return std::filesystem::is_empty(folder.path()); }));
}

constexpr uint16_t kPort = 7000;
constexpr size_t kDatagram = 1000;

sockaddr_in address_of(size_t host) {
  return {AF_INET, htons(kPort), {inet_addr(Network::address(host).c_str())}};
}

void send_datagram(const Network& network, char letter) {
  run_in_child([&] {
    network.host(0).enter();
    const sockaddr_in to = address_of(1);
    const std::string text(kDatagram, letter);
    checked(sendto(socket(AF_INET, SOCK_DGRAM, 0), text.data(), text.size(), 0,
                   reinterpret_cast<const sockaddr*>(&to), sizeof to),
            "send");
  });
}

TEST(Network, CarriesAndCountsPacketsUnlessCutOff) {
  try {
    Enclosure::with_loopback();
  } catch (const std::runtime_error& error) {
    GTEST_SKIP() << error.what();
  }
  const Network network(2);
  const Transcript heard;
  const Child listener(heard, [&] {
    network.host(1).enter();
    const int in = socket(AF_INET, SOCK_DGRAM, 0);
    const sockaddr_in own = address_of(1);
    checked(bind(in, reinterpret_cast<const sockaddr*>(&own), sizeof own), "bind");
    for (char letter = '>'; write(STDOUT_FILENO, &letter, 1) == 1;) recv(in, &letter, 1, 0);
  });
  const auto hears = [&](const char* text) {
    return test::eventually([&] { return heard.text() == text; });
  };
  ASSERT_TRUE(hears(">")) << heard.text();
  send_datagram(network, 'a');
  ASSERT_TRUE(hears(">a")) << heard.text();

  const uint64_t before = network.bytes_sent(0);
  network.cut_off(1);
  send_datagram(network, 'b');
  network.reconnect(1);
  network.shape(1, 1'000'000);
  EXPECT_TRUE(holds(network.host(1).run({"tc", "qdisc", "show"}), "1Mbit"));
  send_datagram(network, 'c');
  EXPECT_TRUE(hears(">ac")) << heard.text();
  EXPECT_NEAR(network.bytes_sent(0) - before, 2 * kDatagram, 300);
}

}  // namespace
}  // namespace sinew::bench
