// Counts the calls of malloc() and its kin in the program that links this.
#pragma once

#include <cstdint>
#include <optional>

namespace sinew::test {

// Nothing under a sanitizer, which has an allocator of its own.
std::optional<uint64_t> allocations();

}  // namespace sinew::test
