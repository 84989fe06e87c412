// Command channels between hosts.

#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "bench/lab/child.h"
#include "tests/hosts/relay.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

struct RemoteCommands : testing::Test {
  ~RemoteCommands() override {
    if (!manifest) return;
    manifest->signal(SIGINT);
    manifest->wait();
  }

  // Brings up a manifest on the robot that allows these on the channel "arm".
  void allow(const std::string& words) {
    const std::string file = cluster.folder().write(
        "m.yaml", "channels: {arm: {allow: [" + words + "]}}\ncomponents: {a: {run: sleep 1000}}");
    manifest = robot.spawn({program("sinew"), "up", file});
    ASSERT_TRUE(eventually([&] {
      return (manifest->out() + manifest->err()).find("up: ready") != std::string::npos;
    }));
  }
  [[nodiscard]] bool robot_says(const std::string& text) const {
    return eventually(
        [&] { return robot.state_of(desk, "arm", "in").find(text) != std::string::npos; });
  }
  // Puts the number until it has arrived. No higher one may come first.
  static void get_through(Writer<Bytes>& writer, Reader<Bytes>& reader, uint64_t number) {
    ASSERT_TRUE(eventually([&] {
      put_numbered(writer, number);
      const Packet<Bytes> packet = reader.next(20ms);
      EXPECT_LE(packet ? number_of(packet) : 0, number);
      return packet && number_of(packet) == number;
    }));
  }

  Cluster cluster{2};
  Host& desk = cluster[0];
  Host& robot = cluster[1];
  std::unique_ptr<Process> manifest;
};

TEST_F(RemoteCommands, AHostThatCameFirstIsShutOutUntilTheManifestAllowsIt) {
  cluster.start();
  Writer<Bytes> writer(desk.domain(), "arm");
  Reader<Bytes> earlier(robot.domain(), "arm");
  get_through(writer, earlier, 1);
  Reader<Bytes> reader(robot.domain(), "arm", {.expiry = 1h});
  put_numbered(writer, 99);
  ASSERT_TRUE(robot_says("channels: {arm: {allow: [remote]}}"));
  EXPECT_FALSE(reader.next());
  EXPECT_EQ(reader.info().writers, 0U);
  allow("remote");
  get_through(writer, reader, 99);
}

TEST_F(RemoteCommands, AViewerSeesAllButAReaderThatMayActNeedsTheManifest) {
  cluster.start();
  Writer<Bytes> writer(desk.domain(), "arm", {.expiry = 1ns});
  Reader<Bytes> viewer(robot.domain(), "arm", {.role = PortRole::kObserver});
  await_flow(desk, robot, "arm");
  put_numbered(writer, 1);
  EXPECT_TRUE(viewer.next(kPatience).command());
  const Reader<Bytes> plain(robot.domain(), "arm");
  EXPECT_TRUE(robot_says("allow: [remote]"));
}

TEST_F(RemoteCommands, TheWritersExpiryHoldsForAReaderOnAnotherHost) {
  cluster.start();
  allow("remote");
  Reader<Bytes> reader(robot.domain(), "arm");
  Writer<Bytes> writer(desk.domain(), "arm", {.expiry = 1ns});
  EXPECT_TRUE(eventually([&] {
    put_numbered(writer, 1);
    EXPECT_FALSE(reader.next(10ms));
    return reader.expired() != 0;
  }));
}

TEST_F(RemoteCommands, OnlyOneAllowedWriterOfTheOtherHostGetsThrough) {
  cluster.start();
  allow("remote");
  Writer<Bytes> typed_in(desk.domain(), "arm", {.role = PortRole::kPub});
  Reader<Bytes> reader(robot.domain(), "arm", {.expiry = 1h});
  ASSERT_TRUE(robot_says("allow: [pub]"));
  std::optional<Writer<Bytes>> first(std::in_place, desk.domain(), "arm");
  std::optional<Writer<Bytes>> second(std::in_place, desk.domain(), "arm");
  for (uint64_t number = 1; number <= 3; ++number) {
    put_numbered(typed_in, 98);
    put_numbered(*second, 99);
    get_through(*first, reader, number);
  }
  put_numbered(*second, 99);
  second.reset();
  first.reset();
  Writer<Bytes> successor(desk.domain(), "arm");
  get_through(successor, reader, 4);
}

TEST_F(RemoteCommands, ALocalWriterAndAnotherHostTakeTurnsAtThePlace) {
  cluster.start();
  allow("remote");
  Reader<Bytes> reader(robot.domain(), "arm", {.expiry = 1h});
  std::optional<Writer<Bytes>> local(std::in_place, robot.domain(), "arm");
  std::optional<Writer<Bytes>> remote(std::in_place, desk.domain(), "arm");
  ASSERT_TRUE(robot_says("its one writer is"));
  local.reset();
  get_through(*remote, reader, 1);
  try {
    local.emplace(robot.domain(), "arm");
    ADD_FAILURE() << "a second writer got in";
  } catch (const Error& error) {
    EXPECT_THAT(error.what(), HasSubstr("its one writer is 'link:a'"));
  }
  remote.reset();
  ASSERT_TRUE(eventually([&] { return reader.info().writers == 0; }));
  get_through(local.emplace(robot.domain(), "arm"), reader, 2);
}

TEST_F(RemoteCommands, TimeInAStalledLinkCounts) {
  cluster.set_for_all_peers("timeout", "1min");
  cluster.start();
  allow("remote");
  Reader<Bytes> reader(robot.domain(), "arm", {.expiry = 200ms});
  Reader<Bytes> observer(robot.domain(), "arm", {.role = PortRole::kObserver});
  Writer<Bytes> writer(desk.domain(), "arm");
  get_through(writer, reader, 1);
  robot.daemon().freeze();
  put_numbered(writer, 99);
  bench::nap(200ms);
  robot.daemon().signal(SIGCONT);
  while (number_of(observer.next(kPatience)) != 99) {
  }
  const uint64_t expired = reader.expired();
  EXPECT_FALSE(reader.next());
  EXPECT_GT(reader.expired(), expired);
  get_through(writer, reader, 2);
}

TEST_F(RemoteCommands, ANewReaderGetsNothingThatWasOnItsWayOrRetained) {
  const Relay relay(desk, robot, {.delay_there = 30ms});
  cluster.start();
  allow("remote");
  Writer<Bytes> writer(desk.domain(), "arm", {.retain = 1});
  put_numbered(writer, 99);
  Reader<Bytes> first(robot.domain(), "arm", {.expiry = 1h});
  get_through(writer, first, 1);
  put_numbered(writer, 99);
  Reader<Bytes> second(robot.domain(), "arm");
  get_through(writer, second, 2);
}

}  // namespace
}  // namespace sinew::test
