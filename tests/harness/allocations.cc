#include "tests/harness/allocations.h"

#include <atomic>
#include <cstdlib>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)

std::optional<uint64_t> sinew::test::allocations() { return {}; }

#else

namespace {
std::atomic<uint64_t> calls;
}

std::optional<uint64_t> sinew::test::allocations() { return calls.load(); }

#pragma GCC visibility push(default)
extern "C" {

void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);

void* malloc(size_t size) noexcept { return ++calls, __libc_malloc(size); }
void* calloc(size_t count, size_t size) noexcept { return ++calls, __libc_calloc(count, size); }
void* realloc(void* old, size_t size) noexcept { return ++calls, __libc_realloc(old, size); }
void* aligned_alloc(size_t align, size_t size) noexcept {
  return ++calls, __libc_memalign(align, size);
}
}
#pragma GCC visibility pop

#endif
