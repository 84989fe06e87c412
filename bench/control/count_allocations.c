// Preloaded into a program, it adds each call of malloc() and its kin to a 64-bit counter in the
// file that SINEW_ALLOCATIONS names.
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);

static _Atomic uint64_t* counter;

__attribute__((constructor)) static void map_counter(void) {
  const char* path = getenv("SINEW_ALLOCATIONS");
  const int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
  void* shared = mmap(NULL, sizeof *counter, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (shared != MAP_FAILED) counter = shared;
}

static void* counted(void* memory) {
  if (counter) ++*counter;
  return memory;
}

#pragma GCC visibility push(default)
void* malloc(size_t size) { return counted(__libc_malloc(size)); }
void* calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size)); }
void* realloc(void* old, size_t size) { return counted(__libc_realloc(old, size)); }
void* aligned_alloc(size_t align, size_t size) { return counted(__libc_memalign(align, size)); }
int posix_memalign(void** memory, size_t align, size_t size) {
  *memory = aligned_alloc(align, size);
  return *memory ? 0 : ENOMEM;
}
#pragma GCC visibility pop
