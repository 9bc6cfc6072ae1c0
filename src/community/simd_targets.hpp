// The instruction sets that have kernels. Include it before any of Highway's headers.
#pragma once

// SVE's vectors have no operators, and no fixed width.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#include <hwy/detect_targets.h>

// Expands ECTAP_TARGET(name, choose) for each, best first. `choose(function)` is that set's version of a
// function, or null if this build lacks the set.
#if HWY_ARCH_X86
#define ECTAP_SIMD_TARGETS                  \
    ECTAP_TARGET("avx512", HWY_CHOOSE_AVX3) \
    ECTAP_TARGET("avx2", HWY_CHOOSE_AVX2)   \
    ECTAP_TARGET("sse4", HWY_CHOOSE_SSE4)   \
    ECTAP_TARGET("ssse3", HWY_CHOOSE_SSSE3)
#elif defined(HWY_NEON_WITHOUT_AES)
#define ECTAP_SIMD_TARGETS ECTAP_TARGET("neon", HWY_CHOOSE_NEON_WITHOUT_AES)
#else
#define ECTAP_SIMD_TARGETS ECTAP_TARGET("neon", HWY_CHOOSE_NEON)
#endif
