#include "bench/lab/figures.h"

#include <fmt/core.h>
#include <sched.h>
#include <sys/utsname.h>

#include <algorithm>
#include <fstream>
#include <numeric>

#include "bench/lab/child.h"

namespace sinew::bench {

Summary summarise(std::vector<int64_t> times_ns) {
  if (times_ns.empty()) return {};
  std::ranges::sort(times_ns);
  const size_t count = times_ns.size();
  const auto at = [&](size_t per_mille) { return times_ns[(count * per_mille - 1) / 1000] / 1e3; };
  const double sum = std::accumulate(times_ns.begin(), times_ns.end(), 0.0);
  return {count, at(500), at(990), at(999), at(1000), sum / 1e3 / count};
}

std::string figure(double value) {
  const int decimals = value >= 99.95 ? 0 : value >= 9.995 ? 1 : value >= 0.9995 ? 2 : 3;
  return fmt::format("{:.{}f}", value, decimals);
}

std::string describe_machine() {
  utsname system{};
  uname(&system);
  std::string processor = system.machine;
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    const size_t colon = line.find(": ");
    if (line.starts_with("model name") && colon != line.npos) processor = line.substr(colon + 2);
  }
  return fmt::format("{}, {}, Linux {}", processor, count_of(allowed_cores().size(), "core"),
                     system.release);
}

std::vector<int> allowed_cores() {
  cpu_set_t set;
  checked(sched_getaffinity(0, sizeof set, &set), "read the CPU affinity");
  std::vector<int> cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &set)) cores.push_back(core);
  }
  return cores;
}

}  // namespace sinew::bench
