// The one place that starts threads for maps.
#pragma once

#include <cstddef>
#include <functional>

namespace sinew::fusion {

inline constexpr int kMaxThreads = 64;

// What Resources::threads stands for: from 1 to kMaxThreads.
int thread_count(int asked);

// Calls work(task, worker) once for each task, and returns after the last. `worker` is below
// `threads`, and no two calls at a time have the same. A task may wait for one with a lower number.
// If any throws, so does this.
void for_each_task(int threads, size_t tasks, const std::function<void(size_t, int)>& work);

// The same, with no allocation for a large lambda.
template <class Work>
void in_parallel(int threads, size_t tasks, const Work& work) {
  for_each_task(threads, tasks, std::cref(work));
}

}  // namespace sinew::fusion
