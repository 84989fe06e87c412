// Sorting by dependency.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace sinew::fusion {

struct Ordering {
  std::vector<size_t> order;
  std::vector<size_t>
      cycle;  // If there is no order. Each depends on the next, the last on the first.
};

// Of the items that are ready, the one with the lowest number goes first.
template <class DependsOn>
Ordering order_by_dependency(size_t count, const DependsOn& depends_on) {
  std::vector<std::vector<size_t>> needs(count);
  for (size_t item = 0; item < count; ++item) {
    for (size_t other = 0; other < count; ++other) {
      if (other != item && depends_on(item, other)) needs[item].push_back(other);
    }
  }
  Ordering result;
  std::vector<bool> done(count);
  for (size_t item = 0; item < count;) {
    if (done[item] || !needs[item].empty()) {
      ++item;
      continue;
    }
    done[item] = true;
    result.order.push_back(item);
    for (std::vector<size_t>& open : needs) std::erase(open, item);
    item = 0;
  }
  if (result.order.size() == count) return result;

  std::vector<size_t> path;
  size_t item = std::find(done.begin(), done.end(), false) - done.begin();
  for (; std::ranges::count(path, item) == 0; item = needs[item].front()) path.push_back(item);
  return {{}, {std::ranges::find(path, item), path.end()}};
}

}  // namespace sinew::fusion
