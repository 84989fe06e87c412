// Marks the few functions in which a plan spends its time.
#pragma once

// All that it calls is inlined, and a processor with AVX2 gets a copy of its own.
#if defined(__x86_64__) && !defined(__clang__)
#define SINEW_HOT [[gnu::flatten, gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define SINEW_HOT [[gnu::flatten]]
#endif
