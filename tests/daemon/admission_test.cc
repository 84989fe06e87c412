// Who gets into a domain, and how much each may take.

#include <grp.h>
#include <sys/resource.h>

#include "daemon/registry/budget.h"
#include "protocol/socket.h"
#include "tests/daemon/fixtures.h"

namespace sinew::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr uint64_t kMiB = 1 << 20;
// A little over 4 MiB.
const PortOptions kLarge{.max_size = kMiB, .depth = 2, .max_ports = 2, .slots = 4};

TEST(Budgets, TheDomainRefusesWhatDoesNotFitAndNamesWhoHasIt) {
  const TestDomain system({"--memory=10MiB", "--client-memory=1GiB"});
  const Domain domain({.client = "hog"});
  std::optional<Writer<Bytes>> first(std::in_place, domain, "first", kLarge);
  Writer<Bytes> second(domain, "second", kLarge);
  const Error error = refusal([&] { Writer<Bytes>(domain, "third", kLarge); });
  EXPECT_EQ(error.status(), Status::kOutOfMemory);
  EXPECT_THAT(error.what(), AllOf(HasSubstr("'third'"), HasSubstr("it needs 42"),
                                  HasSubstr("'hog'"), HasSubstr("--memory")));
  EXPECT_EQ(second.put(second.loan(kMiB)), Status::kOk);
  first.reset();
  EXPECT_TRUE(eventually([&] { return report_of(system, "first").empty(); }));
  EXPECT_NO_THROW(Writer<Bytes>(domain, "third", kLarge));
}

TEST(Budgets, OnlyTheOffenderGetsTheErrorAndIsNamed) {
  const TestDomain system({"--client-memory=6MiB", "--client-ports=3"});
  const Domain domain({.client = "greedy"});
  const Writer<Bytes> first(domain, "first", kLarge);
  EXPECT_THAT(refusal([&] { Writer<Bytes>(domain, "second", kLarge); }),
              Refused(Status::kOverBudget, "--client-memory"));
  const Reader<int> readers[] = {{domain, "a"}, {domain, "b"}};
  EXPECT_THAT(refusal([&] { Reader<int>(Domain({.client = "greedy"}), "c"); }),
              Refused(Status::kOverBudget, "--client-ports"));
  Process other([] { return Writer<Bytes>(Domain(), "second", kLarge).info().writers; });
  EXPECT_EQ(other.wait().status, 1) << other.err();

  const json refusals = status_of(system)["refusals"];
  ASSERT_EQ(refusals.size(), 1U);
  EXPECT_EQ(refusals[0]["client"], "greedy");
  EXPECT_EQ(refusals[0]["count"], 2);
}

TEST(Budgets, OutliveTheDaemon) {
  TestDomain system({"--client-memory=6MiB"});
  const Domain domain;
  const Writer<Bytes> first(domain, "first", kLarge);
  system.kill_daemon();
  system.start_daemon();
  EXPECT_EQ(refusal([&] { Writer<Bytes>(domain, "second", kLarge); }).status(),
            Status::kOverBudget);
}

TEST(Budgets, TheDefaultIsHalfOfWhatTheContainerHas) {
  const TempFolder two;
  two.write("proc/self/cgroup", "0::/robot/camera\n");
  two.write("sys/fs/cgroup/robot/camera/memory.max", "max\n");
  two.write("sys/fs/cgroup/robot/memory.max", "1048576\n");
  EXPECT_EQ(daemon::available_memory(two.path()), kMiB);
  const TempFolder one;
  one.write("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/abc\n");
  one.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2097152\n");
  EXPECT_EQ(daemon::available_memory(one.path()), 2 * kMiB);
  EXPECT_EQ(status_of(TestDomain())["memory_budget"], daemon::available_memory() / 2);
}

TEST(Budgets, AClientOutOfDescriptorsIsToldWhatToRaise) {
  const TestDomain system;
  Process child([] {
    const rlimit few{64, 64};
    setrlimit(RLIMIT_NOFILE, &few);
    const Domain domain;
    std::vector<Reader<int>> readers;
    for (;;) readers.emplace_back(domain, std::to_string(readers.size()));
    return 0;
  });
  EXPECT_THAT(child.wait().err, HasSubstr("ulimit"));
  EXPECT_TRUE(eventually([&] { return status_of(system)["memory_used"] == 0; }));
}

constexpr uid_t kStranger = 54321;
constexpr gid_t kTeam = 54322;

// Puts a packet as another user, and gives the status.
Status put_as_stranger(const std::vector<gid_t>& groups) {
  Process child([&] {
    if (setgroups(groups.size(), groups.data()) != 0 || setgid(kStranger) != 0 ||
        setuid(kStranger) != 0) {
      return -1;
    }
    return static_cast<int>(refusal([] { Writer<int>(Domain(), "shared").put(7); }).status());
  });
  return static_cast<Status>(child.wait().status);
}

class Access : public testing::Test {
 protected:
  void SetUp() override {
    if (geteuid() != 0) GTEST_SKIP() << "only root can act as another user";
    permissions(system.folder().path(), std::filesystem::perms(0755));
  }

  TestDomain system{TestDomain::NoDaemon{}};
};

TEST_F(Access, AnotherUserIsDeniedEvenThroughOpenFolders) {
  system.start_daemon();
  EXPECT_EQ(put_as_stranger({kTeam}), Status::kDenied);
  for (const char* path : {"test", "test/socket"}) {
    permissions(system.folder().path() / path, std::filesystem::perms::all);
  }
  EXPECT_EQ(put_as_stranger({kTeam}), Status::kDenied);
}

TEST_F(Access, AGroupCanBeLetIn) {
  system.start_daemon({"--group=" + std::to_string(kTeam)});
  Reader<int> in(Domain(), "shared");
  EXPECT_EQ(put_as_stranger({}), Status::kDenied);
  EXPECT_EQ(put_as_stranger({kTeam}), Status::kOk);
  EXPECT_EQ(await(in), 7);
  EXPECT_TRUE(eventually([&] { return ports_of(system, "shared") == 1; }));
}

// The daemon's refusal of these bytes.
std::string answer_to(const void* bytes, size_t size) {
  const auto deadline = channels::deadline_after(Duration(kPatience).count());
  const channels::Fd socket = protocol::connect_to_daemon(protocol::DomainPath(), deadline);
  protocol::send_some(socket, {static_cast<const char*>(bytes), size}, {});
  try {
    return protocol::receive_frame(socket, deadline).body;
  } catch (const channels::Error& error) {
    return error.what();
  }
}

TEST(Strangers, AreRefusedWithTheCauseAndTheDaemonCarriesOn) {
  const TestDomain system;
  const channels::Fd silent = protocol::try_connect(protocol::DomainPath().folder());
  const protocol::FrameHeader newer{.version = 99, .kind = protocol::Kind::kOpen};
  EXPECT_THAT(answer_to(&newer, sizeof newer),
              AllOf(HasSubstr("version 99"), HasSubstr("version 2")));
  const protocol::FrameHeader huge{.kind = protocol::Kind::kOpen, .size = 1U << 31};
  EXPECT_THAT(answer_to(&huge, sizeof huge), HasSubstr("limit"));
  EXPECT_THAT(system.ask(std::string(100'000, '[')), HasSubstr("deeper than 64"));
  EXPECT_EQ(Writer<int>(Domain(), "fine").put(1), Status::kOk);
}

TEST(DaemonCommand, StartsOneDaemonAndStopsIt) {
  const TestDomain system(TestDomain::NoDaemon{});
  EXPECT_EQ(TestDomain::sinew({"daemon", "status"}).status, 1);
  const std::vector<std::string> start{program("sinew"), "daemon", "start", "--json"};
  Process racers[] = {Process(start), Process(start), Process(start)};
  for (Process& racer : racers) {
    ASSERT_EQ(racer.wait().status, 0) << racer.err();
    EXPECT_EQ(json::parse(racer.out())["pid"], system.daemon_pid());
  }
  EXPECT_EQ(TestDomain::sinew({"daemon", "stop"}).status, 0);
  EXPECT_EQ(system.daemon_pid(), 0);
  EXPECT_EQ(TestDomain::sinew({"daemon", "start", "--memory", "lots"}).status, 2);
}

}  // namespace
}  // namespace sinew::test
