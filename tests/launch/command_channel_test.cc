// Command channels as manifests and commands meet them.
#include <csignal>

#include "tests/launch/fixture.h"

namespace sinew::test {
namespace {

class CommandChannels : public LaunchTest {
 protected:
  // A manifest whose component `arm` reads the command channel "in".
  static std::string arm_with(const std::string& keys) {
    return "channels: {in: {" + keys + "}}\ncomponents: {arm: {run: PROBE, params: {expiry: 1h}}}";
  }
  static Outcome pub(int value) { return sinew({"pub", "in", json{{"value", value}}.dump()}); }
  std::string check(const std::string& text) const {
    const Outcome outcome = sinew({"check", write_manifest(text)});
    return (outcome.status == 0 ? "passes " : "fails ") + outcome.out + outcome.err;
  }
  // Records a planner that puts 1, 2 and 3 to "in", and an arm that puts to "count".
  std::string record() {
    const Outcome outcome =
        run(kPair, {"--virtual-time", "--for", "30ms", "--record", path("run.mcap")});
    EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
    return path("run.mcap");
  }

  static constexpr const char* kPair = R"(
components:
  arm: {run: PROBE, params: {expiry: 1h}}
  planner: {run: PROBE, rename: {count: in, in: unused}, after: arm}
)";
};

TEST_F(CommandChannels, PubIsRefusedWithTheKeyAndListingsShowTheRule) {
  up_and_ready(arm_with("expiry: 20s, allow: gateway"));
  const Outcome refused = pub(1);
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("`channels: {in: {allow: [pub]}}`"));
  const json info = json::parse(sinew({"info", "in", "--json", "--window", "1ms"}).out);
  EXPECT_EQ(info["puts"], 0);
  EXPECT_EQ(info["expiry_ns"], 20'000'000'000);
  EXPECT_EQ(info["allow"], json::array({"gateway"}));
  EXPECT_THAT(sinew({"info", "in", "--window", "1ms"}).out,
              HasSubstr("one writer, expire after 20"));
  EXPECT_EQ(occurrences(sinew({"ls", "--window", "1ms"}).out, "(command)"), 1U);
}

TEST_F(CommandChannels, PubGetsInWhereTheManifestAllowsItAlsoWithANewDaemon) {
  up_and_ready(arm_with("allow: [pub]"));
  EXPECT_EQ(pub(1).status, 0);
  EXPECT_TRUE(prints("got 1"));
  const pid_t daemon = domain_.daemon_pid();
  kill(daemon, SIGKILL);
  ASSERT_TRUE(
      eventually([&] { return domain_.daemon_pid() != daemon && domain_.daemon_pid() != 0; }));
  EXPECT_EQ(pub(2).status, 0);
  EXPECT_TRUE(prints("got 2"));
}

TEST_F(CommandChannels, AManifestAloneMakesOneAndEndsAPubThatCameFirst) {
  Process earlier({program("sinew"), "pub", "go", "now", "--rate", "100"});
  ASSERT_EQ(sinew({"echo", "go", "--count", "1"}).status, 0);
  up_and_ready("channels: {go: {expiry: 1s}}\ncomponents: {a: {run: sleep 1000}}");
  const Outcome ended = earlier.wait();
  EXPECT_EQ(ended.status, 1);
  EXPECT_THAT(ended.err, HasSubstr("allow: [pub]"));
}

TEST_F(CommandChannels, AnAllowanceEndsWithItsManifest) {
  up_and_ready("components: {arm: {run: PROBE, params: {expiry: 1s}}}");
  const std::string file = write_manifest(
      "channels: {in: {allow: pub}}\ncomponents: {b: {run: sleep 1000}}", "second.yaml");
  Process second({program("sinew"), "up", file});
  ASSERT_TRUE(reaches("b", "running")) << second.err();
  Process typed_in({program("sinew"), "pub", "in", R"({"value": 1})", "--rate", "100"});
  ASSERT_EQ(sinew({"echo", "in", "--count", "1"}).status, 0);
  EXPECT_EQ(json::parse(sinew({"info", "in", "--json", "--window", "1ms"}).out)["expiry_ns"],
            1'000'000'000);
  second.signal(SIGINT);
  EXPECT_EQ(second.wait().status, 0);
  EXPECT_THAT(typed_in.wait().err, HasSubstr("allow: [pub]"));
}

TEST_F(CommandChannels, PlayLeavesThemOutAndSaysSoUnlessTheManifestAllowsIt) {
  const std::string file = record();
  const Outcome alone = sinew({"play", file, "--json"});
  EXPECT_EQ(alone.status, 0) << alone.err;
  EXPECT_THAT(alone.err, HasSubstr("leaving out 'in'"));
  EXPECT_THAT(alone.err, HasSubstr("allow: [play]"));
  EXPECT_EQ(json::parse(alone.out), json::parse(R"({"messages":3,"skipped":0,"left_out":["in"]})"));
  EXPECT_EQ(sinew({"play", file, "--channel", "in"}).status, 1);

  up_and_ready(arm_with("allow: [play]"));
  EXPECT_EQ(sinew({"play", file, "--channel", "in"}).status, 0);
  EXPECT_TRUE(prints("got 3"));
}

TEST_F(CommandChannels, AReplayedComponentCommandsInVirtualTimeButLiveOnlyIfAllowed) {
  const Words replay{"--replay", "planner=" + record()};
  const Outcome at_a_desk = run(kPair, {replay[0], replay[1], "--virtual-time", "--for", "1s"});
  EXPECT_EQ(at_a_desk.status, 0);
  EXPECT_THAT(at_a_desk.out, HasSubstr("got 3"));

  up(kPair, replay);
  EXPECT_TRUE(prints("allow: [play]"));
  launcher_->signal(SIGINT);
  EXPECT_THAT(launcher_->wait().out, Not(HasSubstr("got ")));
  up(std::string(kPair) + "channels: {in: {allow: play}}", replay);
  EXPECT_TRUE(prints("got 3"));
}

TEST_F(CommandChannels, EchoAndTheRecorderSeeWhatHasExpired) {
  up_and_ready(arm_with("expiry: 1us, allow: pub"), {"--record", path("run.mcap")});
  Process echo({program("sinew"), "echo", "in", "--count", "1"});
  ASSERT_TRUE(eventually([&] { return pub(1).status == 0 && !echo.running(); }));
  EXPECT_EQ(echo.wait().status, 0);
  EXPECT_TRUE(prints("skipped an expired command"));
  launcher_->signal(SIGINT);
  EXPECT_THAT(launcher_->wait().out, Not(HasSubstr("got 1")));
  EXPECT_THAT(sinew({"export", path("run.mcap"), "in", "--json"}).out, HasSubstr(R"("value":1)"));
}

TEST_F(CommandChannels, CheckFindsTwoWriters) {
  const std::string rival = "  rival: {run: PROBE, rename: {count: in, in: unused}";
  EXPECT_THAT(check(kPair), HasSubstr("passes"));
  EXPECT_THAT(check(kPair + rival + "}"),
              testing::ContainsRegex("fails .*m.yaml:5: rival: it puts to 'in', as planner does"));
  EXPECT_THAT(check(kPair + rival + ", ready: exit}"), HasSubstr("passes"));
  const std::string twins = "components: {a: {run: PROBE}, b: {run: PROBE}}\n";
  EXPECT_THAT(check(twins), HasSubstr("passes"));
  EXPECT_THAT(check(twins + "channels: {count: {expiry: 1s}}"), HasSubstr("admits one writer"));
  EXPECT_THAT(check(arm_with("retain: 1")), HasSubstr("its `retain` has no effect"));
}

}  // namespace
}  // namespace sinew::test
