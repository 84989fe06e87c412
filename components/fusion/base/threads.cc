#include "components/fusion/base/threads.h"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>

namespace sinew::fusion {

int thread_count(int asked) {
  return std::clamp(asked > 0 ? asked : omp_get_num_procs(), 1, kMaxThreads);
}

void for_each_task(int threads, size_t tasks, const std::function<void(size_t, int)>& work) {
  if (threads <= 1 || tasks <= 1) {
    for (size_t task = 0; task < tasks; ++task) work(task, 0);
    return;
  }
  std::atomic<size_t> next = 0;
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads)
  {
    // Each worker's first task is the same in every call, so its data is still in that core's
    // cache.
    const int worker = omp_get_thread_num();
    const size_t team = omp_get_num_threads();
    try {
      for (size_t task = worker; task < tasks; task = team + next++) work(task, worker);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace sinew::fusion
