// The links file, keys, and the mirror's arithmetic. None of it needs a daemon.

#include <gmock/gmock.h>

#include <random>

#include "daemon/mirror/config.h"
#include "daemon/mirror/handover.h"
#include "daemon/mirror/pacer.h"
#include "daemon/mirror/peer_clock.h"
#include "daemon/mirror/tls.h"
#include "tests/harness/process.h"
#include "tools/hosts/keys.h"

namespace sinew::mirror {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

std::string failure_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no failure";
}

struct Files : testing::Test {
  Config read(const std::string& text) const {
    return read_config(folder.write("links.yaml", text));
  }

  test::TempFolder folder;
  const fs::path keys = folder.path() / "keys";
};

TEST_F(Files, ByDefaultNothingListensTlsIsOnAndAPeerMayDoNothing) {
  const Config config = read("name: robot\npeers:\n  laptop: {address: laptop.local}\n");
  EXPECT_FALSE(config.listen);
  EXPECT_EQ(config.keys, keys / "robot.pem");
  const PeerConfig& peer = config.peers.at(0);
  EXPECT_EQ(peer.address->text(), "laptop.local:7463");
  EXPECT_FALSE(peer.read.match("a") || peer.write.match("a") || peer.start);
  EXPECT_EQ(peer.rate, 0U);
  EXPECT_EQ(peer.timeout, 3s);
}

TEST_F(Files, EveryKeyIsReadAlsoAsWindowsSavesIt) {
  const Config config = read(
      "\xEF\xBB\xBFname: robot\r\nlisten: '::'\r\nsecurity: plain\r\npeers:\r\n  guest:\r\n"
      "  laptop:\r\n    address: '[fe80::1%eth0]:99'\r\n    read: [camera/*, '*/pose']\r\n"
      "    write: cmd\r\n    start: yes\r\n    rate: 2MiB\r\n    newest_only: '*'\r\n"
      "    timeout: 500ms\r\n");
  EXPECT_EQ(config.listen->text(), "[::]:7463");
  EXPECT_EQ(config.keys, "");
  const PeerConfig& peer = config.peers.at(1);
  EXPECT_EQ(peer.address->text(), "[fe80::1%eth0]:99");
  EXPECT_TRUE(peer.read.match("camera/left/raw") && peer.read.match("arm/pose"));
  EXPECT_FALSE(peer.read.match("camera") || peer.read.match("arm/pose2"));
  EXPECT_THAT(peer.write.list, ElementsAre("cmd"));
  EXPECT_TRUE(peer.start && peer.newest_only.match("x"));
  EXPECT_EQ(peer.rate, 2U << 20);
  EXPECT_EQ(peer.timeout, 500ms);
}

TEST_F(Files, AMistakeGetsItsLineAndCause) {
  const std::string head = "name: a\nlisten: 0.0.0.0\npeers:\n  b:\n    ";
  std::string crowd = "name: a\nlisten: 0.0.0.0\npeers:\n";
  for (size_t i = 0; i <= kMaxPeers; ++i) crowd += "  p" + std::to_string(i) + ":\n";
  const std::vector<std::array<std::string, 3>> cases{
      {head + "adress: x", ":5:", "did you mean 'address'"},
      {head + "address: 192.0.2.1:70000", ":5:", "no number from 1 to 65535"},
      {head + "address: 192.0.2", ":5:", "is no address"},
      {head + "address: tcp://robot:1", ":5:", "is no address"},
      {head + "read: true", ":5:", "write [\"*\"] for all"},
      {head + "write: ['a, b']", ":5:", "is no pattern"},
      {head + "rate: 10", ":5:", "at least 1KiB"},
      {head + "timeout: 1ms", ":5:", "from 100ms to 10min"},
      {"name: a\npeers:\n  b:\n", ":3:", "nobody can dial"},
      {"name: a\nlisten: 0.0.0.0\npeers:\n  a:\n", ":4:", "own name"},
      {"name: a\nlisten: robot\npeers:\n", ":2:", "give an IP address"},
      {"name: a\nlisten: 7463\npeers:\n", ":2:", "is no address"},
      {"name: ../a\npeers:\n", ":1:", "cannot name a host"},
      {"name: a\nsecurity: none\npeers:\n", ":2:", "plain"},
      {"name: a\nsecurity: plain\nkeys: a.pem\npeers:\n", ":3:", "uses no keys"},
      {crowd, "links.yaml:", "at most 64 peers"}};
  for (const auto& mistake : cases) {
    EXPECT_THAT(failure_of([&] { read(mistake[0]); }),
                testing::AllOf(HasSubstr(mistake[1]), HasSubstr(mistake[2])));
  }
}

TEST_F(Files, KeysAreMadeInOneStepKeptPrivateAndNeverReplaced) {
  tools::make_keys(keys, {"a"});
  const std::string first = test::read_file(keys / "a.pem");
  std::vector<bool> made;
  for (const tools::KeyFile& file : tools::make_keys(keys, {"a", "b"})) {
    made.push_back(file.made);
    EXPECT_EQ(fs::status(file.path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  }
  EXPECT_THAT(made, ElementsAre(false, false, true));
  EXPECT_EQ(test::read_file(keys / "a.pem"), first);
  EXPECT_NO_THROW(Credentials(keys / "b.pem", "b"));

  fs::remove(keys / "authority.key");
  EXPECT_THAT(failure_of([&] { tools::make_keys(keys, {"c"}); }), HasSubstr("authority.key"));
  EXPECT_EQ(std::distance(fs::directory_iterator(keys), {}), 2);
}

TEST_F(Files, WrongKeysAreNamed) {
  tools::make_keys(keys, {"a", "b"});
  const std::string a = test::read_file(keys / "a.pem");
  const std::string b = test::read_file(keys / "b.pem");
  const size_t key_size = a.find("-----BEGIN CERTIFICATE");
  const auto failure = [](const std::string& path) {
    return failure_of([&] { Credentials(path, "a"); });
  };
  EXPECT_THAT(failure(keys / "none.pem"), HasSubstr("make them with `sinew keys`"));
  EXPECT_THAT(failure(keys / "b.pem"), HasSubstr("the keys of 'b', and this host is 'a'"));
  EXPECT_THAT(failure(keys / "authority.key"), HasSubstr("a key and two certificates"));
  EXPECT_THAT(failure(folder.write("mixed", b.substr(0, key_size) + a.substr(key_size))),
              HasSubstr("do not belong together"));
}

TEST(PeerClock, TheTruthStaysWithinTheStatedErrorUnderDriftAndUnevenDelay) {
  std::mt19937_64 random(1);
  for (const int64_t drift_per_million : {-190, 0, 190}) {
    const auto offset_at = [&](int64_t ns) {
      return 5'000'000'000 + ns * drift_per_million / 1'000'000;
    };
    PeerClock clock;
    int64_t now = 0;
    for (int ping = 0; ping < 2000; ++ping) {
      const int64_t asked = now += 250'000'000;
      ASSERT_TRUE(ping == 0 || std::abs(clock.offset() - offset_at(now)) <= clock.error(now));
      const bool congested = ping % 10 != 0;
      now += 50'000 + (congested ? random() % 30'000'000 : 0);
      const int64_t answered = now + offset_at(now);
      now += 50'000;
      clock.add(asked, answered, now);
      ASSERT_LE(std::abs(clock.offset() - offset_at(now)), clock.error(now));
      const int64_t later = now + 200'000'000;
      ASSERT_LE(clock.to_earliest(later + offset_at(later), later), later);
      ASSERT_GE(clock.to_earliest(later + offset_at(later), later), later - 2 * clock.error(later));
      ASSERT_LT(clock.error(now), 1'500'000) << "slow round trips must not spoil the quick ones";
    }
  }
}

TEST(PeerClock, FollowsAJumpAndRefusesAnImpossibleAnswer) {
  PeerClock clock;
  clock.add(100, 1150, 200);
  EXPECT_EQ(clock.to_ours(1500), 500);
  clock.add(300, 9350, 400);
  EXPECT_EQ(clock.offset(), 9000);
  EXPECT_THROW(clock.add(600, 0, 500), LinkError);
  EXPECT_THROW(clock.add(400, INT64_MIN, 500), LinkError);
}

TEST(Handover, IsForPromptExchangesAndBacksOffWhenInVain) {
  const auto tries = [](int64_t period_ns, bool answered, int64_t answer_ns) {
    Handover handover;
    int count = 0;
    for (int64_t packet = 0; packet <= 1000; ++packet) {
      const int64_t now_ns = 1'000'000'000 + packet * period_ns;
      if (!handover.worth_trying(now_ns)) continue;
      ++count;
      handover.tried(answered, now_ns + answer_ns);
    }
    return count;
  };
  EXPECT_EQ(tries(100'000, true, 10'000), 1000);
  EXPECT_EQ(tries(1'000'000, true, 10'000), 0) << "a 1 kHz channel must risk nothing";
  EXPECT_EQ(tries(100'000, false, 10'000), 9);
  EXPECT_EQ(tries(100'000, true, 3'000'000), 9);
}

TEST(Pacer, KeepsTheRateAndLetsUrgentPacketsPassFullLanes) {
  constexpr int64_t kStart = 1'000'000'000;
  Pacer pacer(100'000);
  uint64_t sent = 0;
  for (int64_t now = kStart; now < kStart + 10'000'000'000; now += 1'000'000) {
    for (const Priority priority : {Priority::kBulk, Priority::kNormal}) {
      for (; pacer.free_at(priority) <= now; sent += pacer.frame_length()) {
        pacer.spend(pacer.frame_length(), now);
      }
    }
    ASSERT_LE(pacer.free_at(Priority::kUrgent), now);
    pacer.spend(50, now);
    sent += 50;
  }
  EXPECT_NEAR(sent, 1'000'000, 5'000);
}

}  // namespace
}  // namespace sinew::mirror
