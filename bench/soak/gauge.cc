#include "bench/soak/gauge.h"

#include <fmt/core.h>

#include <algorithm>

namespace sinew::bench {

void Gauge::add(const std::string& name, pid_t pid, double seconds, const Usage& usage) {
  Life& life = lives_[name];
  if (life.pid != pid || life.samples.empty()) life = {pid, seconds};
  life.last = seconds;
  life.samples.push_back(usage);
}

Gauge::Growth Gauge::growth(uint64_t Usage::* of) const {
  Growth most{0, "none has grown"};
  for (const auto& [name, life] : lives_) {
    const std::vector<Usage>& samples = life.samples;
    const size_t fifth = samples.size() / 5;
    if (fifth == 0) continue;
    const auto median = [&](size_t first) {
      std::vector<Usage> part(&samples[first], &samples[first] + fifth);
      std::ranges::sort(part, {}, of);
      const Usage& middle = part[fifth / 2];
      return static_cast<double>(middle.*of);
    };
    const double amount = median(samples.size() - fifth) - median(fifth);
    if (amount > most.amount)
      most = {amount, fmt::format("{}, over {:.0f} min", name, (life.last - life.first) / 60)};
  }
  return most;
}

}  // namespace sinew::bench
