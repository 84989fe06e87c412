// Command channels on one host: one writer, nothing retained, nothing stale.

#include <atomic>
#include <thread>

#include "tests/daemon/fixtures.h"

namespace sinew::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// The ports share a clock that only the test moves.
class Commands : public testing::Test {
 protected:
  Domain named(const std::string& client) {
    return Domain({.client = client,
                   .clock = [](void* time) { return static_cast<Duration*>(time)->count(); },
                   .clock_context = &now});
  }
  Error writer_refusal(const PortOptions& options = {}) {
    return refusal([&] { Writer<int>(named("rival"), "arm", options); });
  }
  // What its puts give once it has heard from the daemon.
  static Status settled_put(Writer<int>& writer, int value) {
    Status status = Status::kSpoiled;
    EXPECT_TRUE(eventually([&] { return (status = writer.put(value)) != Status::kSpoiled; }));
    return status;
  }

  TestDomain system;
  Duration now = 1s;
  Domain planner = named("planner");
  Domain control = named("control");
};

TEST_F(Commands, ASecondWriterIsRefusedByTheHoldersNameWhicheverPortGaveTheExpiry) {
  for (const int giver : {0, 1, 2}) {
    const auto options = [&](int port) { return PortOptions{.expiry = port == giver ? 1s : 0s}; };
    Reader<int> reader(control, "arm", options(0));
    Writer<int> writer(planner, "arm", options(1));
    EXPECT_THAT(writer_refusal(options(2)),
                Refused(Status::kSecondWriter, "its one writer is 'planner' (pid"));
    EXPECT_EQ(writer.info().expiry, giver == 2 ? 0s : 1s) << "a refusal changes nothing";
    ASSERT_EQ(writer.put(giver), Status::kOk);
    EXPECT_EQ(await(reader), giver);
  }
}

TEST_F(Commands, ASuccessorGetsInAtOnceButNotWhileTheWriterIsOnlyStopped) {
  Reader<int> reader(control, "arm", {.expiry = 1s});
  Process first([&]() -> int {
    const Writer<int> writer(Domain(), "arm");
    linger();
  });
  ASSERT_TRUE(lingers(first));
  first.freeze();
  EXPECT_EQ(writer_refusal().status(), Status::kSecondWriter);
  first.kill();
  for (int value = 0; value < 20; ++value) {
    ASSERT_EQ(Writer<int>(planner, "arm").put(value), Status::kOk);
    EXPECT_EQ(await(reader), value);
  }
}

TEST_F(Commands, OfTheWritersThatCameFirstOnlyTheOldestAllowedOneStays) {
  Writer<int> typed_in(named("sinew pub"), "arm", {.role = PortRole::kPub});
  std::optional<Writer<int>> first(std::in_place, planner, "arm");
  Writer<int> second(named("rival"), "arm");
  Loan<int> under_way = second.loan();
  ASSERT_EQ(typed_in.put(1), Status::kOk);

  Reader<int> reader(control, "arm", {.expiry = 1s});
  EXPECT_NE(second.put(std::move(under_way)), Status::kOk);
  EXPECT_EQ(settled_put(typed_in, 2), Status::kNotAllowed);
  EXPECT_THAT(sinew_last_error(), testing::HasSubstr("channels: {arm: {allow: [pub]}}"));
  EXPECT_EQ(settled_put(second, 3), Status::kSecondWriter);
  EXPECT_EQ(settled_put(*first, 4), Status::kOk);
  EXPECT_THAT(drain(reader), ElementsAre(4));

  first.reset();
  EXPECT_EQ(second.put(5), Status::kSecondWriter) << "it must not take over unnoticed";
  EXPECT_EQ(writer_refusal().status(), Status::kOk);
}

TEST_F(Commands, NoPacketOfAWriterThatIsEvictedInFullFlowArrives) {
  const Domain live;
  for (int round = 0; round < 20; ++round) {
    const std::string name = "arm" + std::to_string(round);
    Writer<int> flood(live, name, {.role = PortRole::kPub});
    std::atomic<Status> status = Status::kEmpty;
    const std::jthread flooding([&](const std::stop_token& stop) {
      while (!stop.stop_requested() && status != Status::kNotAllowed) status = flood.put(1);
    });
    ASSERT_TRUE(eventually([&] { return status == Status::kOk; }));
    Reader<int> reader(live, name, {.expiry = 1h});
    ASSERT_TRUE(eventually([&] { return status == Status::kNotAllowed; }));
    EXPECT_THAT(drain(reader), IsEmpty());
    EXPECT_EQ(reader.expired(), 0U);
  }
}

TEST_F(Commands, AnEvictedWritersTypeDoesNotKeepTheReaderOut) {
  const Writer<Text> typed_in(named("sinew pub"), "arm", {.role = PortRole::kPub});
  const Reader<int> reader(control, "arm", {.expiry = 1s});
  EXPECT_EQ(reader.info().type.name, Writer<int>::type().name);
  EXPECT_EQ(reader.info().writers, 0U);
}

TEST_F(Commands, AGatewayIsToldTheKeyThatItLacksAndIsFreeOnOtherChannels) {
  const Reader<int> reader(control, "arm", {.expiry = 1s});
  EXPECT_THAT(writer_refusal({.role = PortRole::kGateway}),
              Refused(Status::kNotAllowed, "`channels: {arm: {allow: [gateway]}}`"));
  EXPECT_EQ(Writer<int>(planner, "chat", {.role = PortRole::kGateway}).put(1), Status::kOk);
}

TEST_F(Commands, NothingIsRetained) {
  EXPECT_THAT(writer_refusal({.retain = 1, .expiry = 1s}),
              Refused(Status::kBadArgument, "retains nothing"));
  Writer<int> writer(planner, "arm", {.retain = 4});
  ASSERT_EQ(writer.put(1), Status::kOk);
  Reader<int> giver(control, "arm", {.expiry = 1s});
  ASSERT_EQ(writer.put(2), Status::kOk);
  Reader<int> later(control, "arm", {.retain = 4});
  ASSERT_EQ(writer.put(3), Status::kOk);
  EXPECT_THAT(drain(giver), ElementsAre(2, 3));
  EXPECT_THAT(drain(later), ElementsAre(3));
  EXPECT_EQ(writer.info().retain, 0U);
}

TEST_F(Commands, BadOptionsAreRefused) {
  EXPECT_THAT(writer_refusal({.expiry = -1s}), Refused(Status::kBadArgument, "negative"));
  EXPECT_THAT(writer_refusal({.role = PortRole::kObserver}),
              Refused(Status::kBadArgument, "an observer is a reader"));
  EXPECT_THAT(
      refusal([&] { Reader<int>(control, "arm", {.expiry = 1s, .role = PortRole::kObserver}); }),
      Refused(Status::kBadArgument, "with no expiry"));
}

TEST_F(Commands, AnExpiredPacketIsCountedAndOnlyObserversSeeIt) {
  Writer<int> writer(planner, "arm", {.expiry = 10ms});
  std::optional<Reader<int>> each(std::in_place, control, "arm");
  Reader<int> newest(control, "arm", {.expiry = 1h});
  Reader<int> observer(control, "arm", {.role = PortRole::kObserver});
  writer.put(1);
  writer.put(2);
  now += 1ns;
  writer.put(3);
  now += 10ms;
  {
    const Packet<int> packet = each->next();
    ASSERT_TRUE(packet);
    EXPECT_EQ(*packet, 3) << "it is exactly as old as it may be";
    EXPECT_EQ(packet.lost(), 2U);
    EXPECT_TRUE(packet.command());
  }
  EXPECT_EQ(each->expired(), 2U);
  now += 1ns;
  EXPECT_EQ(newest.newest().status(), Status::kEmpty);
  EXPECT_EQ(newest.expired(), 1U);
  EXPECT_THAT(drain(observer), ElementsAre(1, 2, 3));
  each.reset();
  ASSERT_TRUE(eventually([&] { return ports_of(system, "arm") == 3; }));
  EXPECT_EQ(report_of(system, "arm")["expired"], 3);
  EXPECT_EQ(report_of(system, "arm")["lost"], 3);
}

TEST_F(Commands, APacketThatWasKeptCanBeJudgedAgain) {
  Writer<int> writer(planner, "arm");
  Reader<int> reader(control, "arm", {.holds = 1, .expiry = 10ms});
  writer.put(1);
  Packet<int> kept = reader.next();
  EXPECT_FALSE(reader.release_if_expired(kept));
  now += 11ms;
  EXPECT_TRUE(reader.release_if_expired(kept));
  EXPECT_FALSE(kept);
  writer.put(2);
  EXPECT_EQ(reader.next().lost(), 1U);
}

TEST_F(Commands, APacketOfAnotherClockIsNotHandedOut) {
  Writer<int> writer(Domain(), "arm");
  Reader<int> reader(control, "arm", {.expiry = 1h});
  writer.put(1);
  EXPECT_THAT(drain(reader), IsEmpty());
  EXPECT_EQ(reader.expired(), 1U);
}

TEST_F(Commands, AStreamOfExpiredPacketsIsASilence) {
  Writer<int> writer(planner, "arm");
  Reader<int> reader(control, "arm", {.deadline = 20ms, .expiry = 1ms});
  EXPECT_TRUE(eventually([&] {
    writer.put(1);
    now += 2ms;
    return reader.next().status() == Status::kSilent;
  }));
}

TEST_F(Commands, TheRuleOutlivesThePortThatGaveItAndEndsWithTheLastThatTakesPart) {
  const Reader<int> observer(control, "arm", {.role = PortRole::kObserver});
  std::optional<Reader<int>> reader(std::in_place, control, "arm");
  Writer<int>(planner, "arm", {.expiry = 10ms}).put(1);
  now += 1s;
  EXPECT_THAT(drain(*reader), IsEmpty());
  EXPECT_EQ(writer_refusal({.role = PortRole::kPub}).status(), Status::kNotAllowed);
  EXPECT_EQ(Writer<int>(planner, "arm", {.expiry = 30ms}).info().expiry, 30ms);
  reader.reset();
  EXPECT_EQ(Writer<int>(planner, "arm", {.role = PortRole::kPub}).info().expiry, 0s);
}

TEST_F(Commands, TheRuleSurvivesANewGenerationAndAKilledDaemon) {
  Reader<int> reader(control, "arm");
  Writer<int>(planner, "arm", {.depth = 4, .expiry = 10ms}).put(1);
  const int generation = report_of(system, "arm")["generation"];
  Writer<int> writer(planner, "arm", {.depth = 1024});
  ASSERT_GT(report_of(system, "arm")["generation"], generation);
  writer.put(2);
  now += 1s;
  writer.put(3);
  EXPECT_EQ(await(reader), 3);

  system.kill_daemon();
  writer.put(4);
  now += 1s;
  writer.put(5);
  EXPECT_THAT(drain(reader), ElementsAre(5));
  system.start_daemon();
  EXPECT_THAT(writer_refusal(), Refused(Status::kSecondWriter, "'planner'"));
  EXPECT_EQ(writer_refusal({.role = PortRole::kPlay}).status(), Status::kNotAllowed);
  EXPECT_EQ(report_of(system, "arm")["expiry_ns"], 10'000'000);
  EXPECT_EQ(reader.expired(), 2U) << "it has slept through the first generation";
}

TEST_F(Commands, AnEvictionSurvivesAKilledDaemon) {
  Writer<int> first(planner, "arm");
  Writer<int> second(named("rival"), "arm");
  Reader<int> reader(control, "arm", {.expiry = 1s});
  system.kill_daemon();
  system.start_daemon();
  EXPECT_EQ(settled_put(second, 1), Status::kSecondWriter);
  EXPECT_EQ(settled_put(first, 2), Status::kOk);
  EXPECT_THAT(drain(reader), ElementsAre(2));
}

}  // namespace
}  // namespace sinew::test
