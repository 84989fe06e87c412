// Whether processes' memory and descriptors stay flat.
#pragma once

#include <map>

#include "bench/lab/child.h"

namespace sinew::bench {

class Gauge {
 public:
  struct Growth {
    double amount = 0;
    std::string who;  // With the span of time that it is for.
  };

  // A name with another process than before starts afresh.
  void add(const std::string& name, pid_t pid, double seconds, const Usage& usage);

  // The most, among the last process of each name, from the second fifth of its samples to the last
  // fifth. Both are medians, since buffers fill and empty.
  Growth growth(uint64_t Usage::* of) const;

 private:
  struct Life {
    pid_t pid = 0;
    double first = 0;
    double last = 0;
    std::vector<Usage> samples;
  };

  std::map<std::string, Life> lives_;
};

}  // namespace sinew::bench
