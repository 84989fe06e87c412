// doctor: tries what Sinew needs of this machine, and says how to mend what is missing.
#include <fcntl.h>
#include <fmt/core.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <thread>

#include "protocol/domain.h"
#include "support/table.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/watch/commands.h"

namespace sinew::tools {
namespace {

using support::format_size;

constexpr long kFutexWaitv = 449;  // The same on every architecture; older headers lack it.

// A warning costs speed or realtime behaviour. A failure stops Sinew from working.
enum class Verdict { kOk, kWarning, kFailed };

struct Finding {
  Verdict verdict = Verdict::kOk;
  std::string detail;
  std::string remedy;
};

Finding fine(std::string detail) { return {Verdict::kOk, std::move(detail), {}}; }

std::string first_line(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

Finding check_kernel() {
  utsname system{};
  uname(&system);
  char* rest = nullptr;
  const long major = std::strtol(system.release, &rest, 10);
  const long minor = *rest == '.' ? std::strtol(rest + 1, nullptr, 10) : 0;
  const std::string name = fmt::format("Linux {}", system.release);
  if (std::pair(major, minor) < std::pair(5L, 15L)) {
    return {Verdict::kFailed, name, "Install Linux 5.15 or later."};
  }
  return fine(name + (first_line("/sys/kernel/realtime") == "1" ? ", with PREEMPT_RT"
                                                                : ", without PREEMPT_RT"));
}

Finding check_shared_memory() {
  const channels::Fd file(memfd_create("sinew-doctor", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  struct flock lock{};
  lock.l_type = F_WRLCK;
  const char* failed = nullptr;
  if (!file) {
    failed = "memfd_create";
  } else if (fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) != 0) {
    failed = "sealing a memfd";
  } else if (fcntl(file.get(), F_OFD_SETLK, &lock) != 0) {
    failed = "an open-file-description lock";
  } else if (!channels::Fd(open(file.path().c_str(), O_RDONLY | O_CLOEXEC))) {
    failed = "reopening a memfd through /proc";
  } else {
    return fine("sealed memfds, their locks and /proc work");
  }
  return {Verdict::kFailed, fmt::format("{} fails: {}", failed, std::strerror(errno)),
          "Mount /proc, and allow memfd_create and fcntl in the container's seccomp profile."};
}

Finding check_futex_waitv() {
  // Where the call exists, it refuses an empty list.
  if (syscall(kFutexWaitv, nullptr, 0, 0, nullptr, 0) < 0 && errno == EINVAL)
    return fine("present");
  return {Verdict::kWarning, "missing, so sync groups wait through epoll, which is slower",
          "Use Linux 5.16 or later, and allow futex_waitv in the container's seccomp profile."};
}

Finding check_realtime() {
  int highest = 0;
  std::thread([&] {
    for (int priority = 99; priority > 0 && highest == 0; --priority) {
      const sched_param parameter{priority};
      if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameter) == 0) highest = priority;
    }
  }).join();
  if (highest > 0) return fine(fmt::format("allowed up to {}", highest));
  return {Verdict::kWarning, "not allowed, so components run at normal priority",
          "Add the line 'USER - rtprio 99' to /etc/security/limits.conf and log in again; in "
          "Docker, pass --ulimit rtprio=99 --cap-add SYS_NICE."};
}

Finding check_memory_lock() {
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  if (limit.rlim_cur == RLIM_INFINITY) return fine("no limit");
  // A capability overrides the limit. Locking on fault tries that without touching memory.
  const size_t size = limit.rlim_cur + channels::page_size();
  void* area = mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  const bool beyond = area != MAP_FAILED && mlock2(area, size, MLOCK_ONFAULT) == 0;
  if (area != MAP_FAILED) munmap(area, size);
  if (beyond) return fine("no limit, through CAP_IPC_LOCK");
  const std::string detail = "limited to " + format_size(limit.rlim_cur);
  if (limit.rlim_cur >= uint64_t{1} << 30) return fine(detail);
  return {Verdict::kWarning, detail + ", which a component with its channels may pass",
          "Add the line 'USER - memlock unlimited' to /etc/security/limits.conf and log in again; "
          "in Docker, pass --ulimit memlock=-1."};
}

Finding check_descriptors() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const std::string detail = fmt::format("up to {}", limit.rlim_max);
  if (limit.rlim_max >= 4096) return fine(detail);
  return {Verdict::kWarning, detail + ", and each channel takes two",
          "Add the line 'USER hard nofile 65536' to /etc/security/limits.conf and log in again; in "
          "Docker, pass --ulimit nofile=65536."};
}

Finding check_runtime_folder() {
  try {
    const protocol::DomainPath domain;
    domain.create();
    domain.check_owner();
    if (access(domain.folder().c_str(), X_OK) == 0) return fine(domain.folder());
    throw std::runtime_error(fmt::format("{}: {}", domain.folder(), std::strerror(errno)));
  } catch (const std::runtime_error& error) {
    return {Verdict::kFailed, error.what(),
            "Set SINEW_RUNTIME_DIR to a short path that you may write to, and SINEW_DOMAIN to a "
            "plain name."};
  }
}

Finding check_daemon(nlohmann::json& status) {
  const char* restart =
      "Run `sinew daemon stop`, then `sinew daemon start`. That ends all running manifests.";
  try {
    status = DaemonClient::start_or_connect().call({{"op", "status"}});
  } catch (const std::runtime_error& error) {
    return {Verdict::kFailed, error.what(),
            fmt::format("See daemon.log in the runtime folder. {}", restart)};
  }
  const auto version = status.at("version").get<std::string>();
  const std::string detail = fmt::format("version {}, pid {}", version, status.at("pid").dump());
  if (version == SINEW_VERSION) return fine(detail);
  return {Verdict::kWarning, detail + ", while this command is " SINEW_VERSION, restart};
}

Finding check_budget(const nlohmann::json& status) {
  const auto used = status.at("memory_used").get<uint64_t>();
  const auto budget = status.at("memory_budget").get<uint64_t>();
  const size_t refusals = status.at("refusals").size();
  const std::string detail = fmt::format("{} of {} in use", format_size(used), format_size(budget));
  if (used <= budget / 10 * 9 && refusals == 0) return fine(detail);
  return {Verdict::kWarning, refusals == 0 ? detail : detail + ", and clients have been refused",
          "`sinew top` names them. Make channels smaller, or start the daemon with a larger budget "
          "(`sinew daemon start --help`)."};
}

Finding check_clock() {
  const std::string source =
      first_line("/sys/devices/system/clocksource/clocksource0/current_clocksource");
  if (source.empty()) return fine("not shown here");
  if (source != "hpet" && source != "acpi_pm" && source != "jiffies" && source != "xen") {
    return fine(source);
  }
  return {Verdict::kWarning, source + ", which makes each put enter the kernel for the time",
          "Boot with clocksource=tsc; `dmesg | grep -i tsc` says why it was given up."};
}

Finding check_governor() {
  std::string found;
  std::error_code missing;
  for (const auto& policy :
       std::filesystem::directory_iterator("/sys/devices/system/cpu/cpufreq", missing)) {
    const std::string governor = first_line(policy.path() / "scaling_governor");
    if (!governor.empty() && (found.empty() || governor != "performance")) found = governor;
  }
  if (found.empty()) return fine("this system does not scale the frequency");
  if (found == "performance") return fine(found);
  return {Verdict::kWarning, found + ", which slows the first packet after a pause",
          "Run `sudo cpupower frequency-set --governor performance`."};
}

int run_doctor(bool as_json) {
  nlohmann::json status;
  std::vector<std::pair<const char*, Finding>> findings = {
      {"kernel", check_kernel()},
      {"shared memory", check_shared_memory()},
      {"futex_waitv", check_futex_waitv()},
      {"realtime priority", check_realtime()},
      {"locked memory", check_memory_lock()},
      {"descriptors", check_descriptors()},
      {"clock source", check_clock()},
      {"CPU governor", check_governor()},
      {"runtime folder", check_runtime_folder()},
      {"daemon", check_daemon(status)}};
  if (!status.is_null()) findings.emplace_back("memory budget", check_budget(status));

  constexpr const char* kVerdicts[] = {"ok", "warning", "failed"};
  support::Table table({"CHECK", "RESULT", "DETAIL"});
  nlohmann::json checks = nlohmann::json::array();
  bool usable = true;
  for (const auto& [name, finding] : findings) {
    const char* verdict = kVerdicts[static_cast<int>(finding.verdict)];
    usable = usable && finding.verdict != Verdict::kFailed;
    table.add({name, verdict, finding.detail});
    if (!finding.remedy.empty()) table.add({"", "", "-> " + finding.remedy});
    checks.push_back({{"name", name},
                      {"result", verdict},
                      {"detail", finding.detail},
                      {"remedy", finding.remedy}});
  }
  if (as_json) {
    print_json({{"ok", usable}, {"checks", checks}});
  } else {
    fmt::print("{}", table.text());
  }
  return usable ? 0 : 1;
}

}  // namespace

void add_doctor_command(support::Command& program) {
  support::Command doctor = program.subcommand("doctor", "Check this machine, and give remedies");
  auto& json = doctor.state<bool>();
  doctor.json_flag(json);
  doctor.action([&] { return run_doctor(json); });
}

}  // namespace sinew::tools
