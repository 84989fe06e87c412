// After set-up: no allocation, no page fault and, while nobody sleeps, no system call.

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sinew/capnp.h>
#include <sinew/msg/image.capnp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <csignal>

#include "tests/clientlib/fixtures.h"
#include "tests/harness/allocations.h"

namespace {
std::atomic<long> system_calls;
}  // namespace

namespace sinew::test {
namespace {

constexpr size_t kImageSize = 100'000;

// From now on, each system call but the test's own is counted, and not made.
void trap_system_calls() {
  signal(SIGSYS, [](int) { ++system_calls; });
  std::vector<sock_filter> program{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr))};
  for (const uint32_t allowed : {SYS_getrusage, SYS_rt_sigreturn, SYS_exit_group}) {
    program.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, allowed, 0, 1));
    program.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
  }
  program.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP));
  const sock_fprog filter{static_cast<uint16_t>(program.size()), program.data()};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0) {
    throw std::runtime_error("no seccomp");
  }
}

long page_faults() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt + usage.ru_majflt;
}

// Every kind of port, on channels that have never carried a packet.
struct Circuit {
  Circuit(const Domain& domain, const std::string& name)
      : first(domain, name),
        second(domain, name),
        next(domain, name, {.deadline = 1h, .lossless = 1ms}),
        newest(domain, name),
        images_out(domain, name + "/image", {.max_size = capnp_size(kImageSize)}),
        images(domain, name + "/image"),
        commands_out(domain, name + "/command", {.expiry = 1h}),
        commands(domain, name + "/command"),
        stale_out(domain, name + "/stale", {.expiry = 1ns}),
        stale(domain, name + "/stale") {
    group.add(next, 0);
    group.add(images, 1);
  }

  bool go_round(int round) {
    bool good = (round % 3 == 0 ? first : second).put(round) == Status::kOk;
    good &= static_cast<bool>(first.loan());
    good &= group.sync().tag == 0 && *next.next(1s) == round;
    good &= round % 500 != 0 || *newest.newest() == round;
    {
      auto loan = images_out.loan(kImageSize);
      std::memset(loan.bulk().data(), round, kImageSize);
      loan->setFrame("camera");
      loan->adoptData(loan.take_bulk());
      good &= images_out.put(std::move(loan)) == Status::kOk;
    }
    good &= group.sync().tag == 1;
    const auto image = images.next();
    for (size_t at = 0; at < kImageSize; at += 4096) {
      good &= image->getData()[at] == static_cast<uint8_t>(round);
    }
    good &= commands_out.put(round) == Status::kOk && stale_out.put(round) == Status::kOk;
    good &= *commands.next() == round && !stale.next();
    return good && !group.sync({}) && !next.next();
  }

  Writer<int> first;
  Writer<int> second;
  Reader<int> next;
  Reader<int> newest;
  Writer<msg::Image> images_out;
  Reader<msg::Image> images;
  Writer<int> commands_out;
  Reader<int> commands;
  Writer<int> stale_out;
  Reader<int> stale;
  SyncGroup group;
};

struct Counts {
  long good_rounds, allocations, page_faults, system_calls;
};

[[noreturn]] void count_in_child(const std::function<void()>& extra, Counts& counts) {
  const Domain domain;
  // Code and stack are paged in on their first use, which is with other channels.
  Circuit(domain, "rehearsal").go_round(0);
  Circuit circuit(domain, "steady");
  counts = {};
  trap_system_calls();
  counts = {0, -static_cast<long>(*allocations()), -page_faults(), -system_calls};
  for (int round = 0; round < 2000; ++round) {
    counts.good_rounds += circuit.go_round(round);
    if (round == 1000) extra();
  }
  counts.allocations += static_cast<long>(*allocations());
  counts.page_faults += page_faults();
  counts.system_calls += system_calls;
  _exit(0);
}

// Runs many laps of the rings, with `extra` in the middle.
Counts measure(const std::function<void()>& extra) {
  const TestDomain system;
  auto* counts = static_cast<Counts*>(
      mmap(nullptr, sizeof(Counts), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  Process child([&]() -> int { count_in_child(extra, *counts); });
  EXPECT_EQ(child.wait().status, 0) << child.err();
  return *counts;
}

TEST(SteadyPath, MakesNoAllocationNoPageFaultAndNoSystemCall) {
  const Counts counts = measure([] {});
  EXPECT_EQ(counts.good_rounds, 2000);
  EXPECT_EQ(counts.allocations, 0);
  EXPECT_EQ(counts.page_faults, 0);
  EXPECT_EQ(counts.system_calls, 0) << "or the kernel's clock source has no vDSO";
}

TEST(SteadyPath, ItsGuardsFire) {
  static volatile char untouched[1 << 20];
  const Counts counts = measure([] {
    untouched[sizeof untouched / 2] = static_cast<char>(*std::make_unique<int>(getppid()));
  });
  EXPECT_EQ(counts.allocations, 1);
  EXPECT_GE(counts.page_faults, 1);
  EXPECT_EQ(counts.system_calls, 1);
}

}  // namespace
}  // namespace sinew::test
