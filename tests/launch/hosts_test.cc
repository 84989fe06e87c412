// One manifest on two hosts: two daemons in two domains, linked over loopback.
#include <netinet/in.h>
#include <sys/socket.h>

#include <csignal>

#include "channels/posix.h"
#include "tests/launch/fixture.h"

namespace sinew::test {
namespace {

int free_port() {
  const channels::Fd probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  EXPECT_EQ(bind(probe.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
  getsockname(probe.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin_port);
}

// The test's own domain is the host "near", where `sinew up` runs.
class Hosts : public LaunchTest {
 protected:
  void link(bool may_start = true) {
    const std::string address = "127.0.0.1:" + std::to_string(free_port());
    const std::string rights = "read: ['*'], write: ['*'], timeout: 2s";
    const std::string far_links = domain_.folder().write(
        "far.yaml", "name: far\nsecurity: plain\nlisten: " + address + "\npeers: {near: {" +
                        rights + (may_start ? ", start: true}}" : "}}"));
    const std::string near_links = domain_.folder().write(
        "near.yaml",
        "name: near\nsecurity: plain\npeers: {far: {address: '" + address + "', " + rights + "}}");
    const Outcome started = on_far({"daemon", "start", "--links", far_links});
    ASSERT_EQ(started.status, 0) << started.err;
    domain_.start_daemon({"--links", near_links});
  }

  void TearDown() override {
    LaunchTest::TearDown();
    on_far({"daemon", "stop"});
  }

  static Outcome on_far(Words arguments) {
    arguments.insert(arguments.begin(), program("sinew"));
    return Process(arguments, {"SINEW_DOMAIN=far", "WHERE=far"}).wait();
  }
  // Zero if none runs.
  static pid_t far_daemon() {
    const json status = json::parse(on_far({"daemon", "status", "--json"}).out, nullptr, false);
    return status.is_object() && status["pid"].is_number() ? status["pid"].get<pid_t>() : 0;
  }
  static pid_t await_pid(const std::string& name) {
    json entry;
    EXPECT_TRUE(eventually([&] { return (entry = row(name)).value("state", "") == "running"; }));
    return entry.at("pid");
  }
};

constexpr const char* kSpread = R"(
components:
  here: {run: sleep 1000, host: near}
  there: {run: PROBE, host: far}
)";

TEST_F(Hosts, ACommandChannelBetweenThemNeedsTheManifestsWord) {
  link();
  const std::string apart = R"(
components:
  arm: {run: PROBE, host: far, params: {expiry: 1h}}
  planner: {run: PROBE, rename: {count: in, in: unused}, params: {step: 0}}
)";
  const Outcome refused = run(apart);
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("`channels: {in: {allow: [remote]}}`"));
  up(apart + "channels: {in: {allow: remote}}");
  EXPECT_TRUE(prints("got 0"));
}

TEST_F(Hosts, OrderPacketsAndCommandsCrossTheLink) {
  link();
  up(R"(
channels: {ticks: {depth: 99, retain: 99, priority: urgent}}
components:
  gate: {run: [sh, -c, 'until [ -e go ]; do sleep 0.01; done'], ready: exit}
  source: {run: PROBE, host: far, after: gate, rename: {count: ticks}, params: {period: 200ms}}
  sink: {run: PROBE, after: source, rename: {in: ticks}}
  where: {run: [sh, -c, 'echo I am $WHERE in $SINEW_DOMAIN'], host: far}
)");
  ASSERT_TRUE(reaches("source", "waiting"));
  EXPECT_EQ(row("source")["detail"], "for gate");
  EXPECT_EQ(row("source")["host"], "far");
  EXPECT_EQ(row("sink")["state"], "waiting");
  EXPECT_TRUE(prints("where  | I am far in far"));
  domain_.folder().write("go", "");
  ASSERT_TRUE(prints("sink   | got 1 "));
  EXPECT_THAT(sinew({"links", "--json"}).out, HasSubstr("urgent"));

  EXPECT_THAT(sinew({"logs"}).out,
              testing::AllOf(HasSubstr("source | step 1"), HasSubstr("sink   | step 1")));
  EXPECT_EQ(sinew({"param", "source", "step", "9"}).out, "9\n");
  EXPECT_EQ(sinew({"restart", "source"}).status, 0);
  EXPECT_TRUE(prints("source | step 9"));
  EXPECT_THAT(on_far({"ps"}).out, testing::ContainsRegex("sink +near"));

  const pid_t source = await_pid("source");
  EXPECT_EQ(sinew({"down"}).status, 0);
  EXPECT_FALSE(is_alive(source));
  const Outcome outcome = launcher_->wait();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(occurrences(outcome.out, "source | counted to"), 2);
}

TEST_F(Hosts, AFaultOnEitherHostStartsNothing) {
  link();
  const std::pair<const char*, const char*> cases[] = {
      {"{run: nothing, host: far}", "on host far: there is no program 'nothing'"},
      {"{run: PROBE, params: {stepp: 1}, host: far}", "did you mean 'step'?"},
      {"{run: sleep 1, host: fra}", "did you mean 'far'?"}};
  for (const auto& [keys, cause] : cases) {
    const Outcome outcome =
        run(std::string("components:\n  good: {run: touch started}\n  bad: ") + keys);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("m.yaml:3: bad: "), HasSubstr(cause)));
  }
  EXPECT_FALSE(std::filesystem::exists(path("started")));
}

TEST_F(Hosts, StartingProcessesIsAPermissionOfItsOwn) {
  link(false);
  const Outcome outcome = run("components: {a: {run: touch started, host: far}}");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("start: true"));
  EXPECT_FALSE(std::filesystem::exists(path("started")));
}

TEST_F(Hosts, WithoutLinksUpRefusesAndCheckWarns) {
  EXPECT_THAT(run(kSpread).err, HasSubstr("sinew daemon start --links"));
  const Outcome checked = sinew({"check", path("m.yaml")});
  EXPECT_EQ(checked.status, 0);
  EXPECT_THAT(checked.err, HasSubstr("on far were not checked"));
}

TEST_F(Hosts, AStopFromAnywhereReachesEverywhere) {
  link();
  up_and_ready(kSpread).kill();
  EXPECT_TRUE(eventually([this] { return leftovers().empty(); }));

  up_and_ready(kSpread);
  const pid_t here = await_pid("here");
  EXPECT_EQ(on_far({"down"}).status, 0);
  EXPECT_FALSE(is_alive(here));
  EXPECT_THAT(launcher_->wait().err, HasSubstr("`sinew down` was run (on far)"));

  const Outcome outcome =
      run("components: {motor: {run: sleep 1000}, sensor: {run: PROBE, host: far, params: {fate: "
          "crash}, essential: true}}");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, HasSubstr("sensor | my fate is to crash"));
}

TEST_F(Hosts, ComponentsOutliveEitherDaemon) {
  link();
  up_and_ready(kSpread);
  const pid_t here = await_pid("here");
  const pid_t there = await_pid("there");
  const pid_t killed = far_daemon();
  ASSERT_GT(killed, 0);
  kill(killed, SIGKILL);
  EXPECT_EQ(await_pid("there"), there);
  domain_.kill_daemon();
  ASSERT_TRUE(prints("a new one has taken over"));
  EXPECT_EQ(await_pid("there"), there);
  EXPECT_EQ(await_pid("here"), here);
  launcher_->signal(SIGINT);
  const Outcome outcome = launcher_->wait();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(occurrences(outcome.out, "there | step 1"), 1);
  EXPECT_FALSE(is_alive(there));
}

TEST_F(Hosts, AHostThatMissedTheStopStopsWhenTheLinkIsBack) {
  link();
  up_and_ready(kSpread);
  const pid_t there = await_pid("there");
  const pid_t frozen = far_daemon();
  ASSERT_GT(frozen, 0);
  kill(frozen, SIGSTOP);
  EXPECT_TRUE(prints("host far cannot be reached, and its components are left running"));
  EXPECT_THAT(sinew({"ps"}).err, HasSubstr("the components on far are missing here"));
  launcher_->signal(SIGINT);
  const Outcome outcome = launcher_->wait();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("host far has not confirmed the stop"));
  EXPECT_TRUE(is_alive(there));
  kill(frozen, SIGCONT);
  EXPECT_TRUE(eventually([&] { return !is_alive(there); }));
}

}  // namespace
}  // namespace sinew::test
