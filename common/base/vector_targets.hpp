// Which of Highway's targets are built. Include it before any of Highway's headers.
//
// The kernels keep vectors in arrays and structs. Arm's SVE and RISC-V forbid that, since their
// vectors have no size at compile time. Every arm64 processor has NEON.
#pragma once

#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// On arm64, plain NEON is built alone. Highway's choice at run time would ask for the AES
// instructions, which a Raspberry Pi 4 lacks, and GCC cannot inline code so marked into std::array.
#ifdef __aarch64__
#define TOOLCHAIN_MISS_SYS_AUXV_H  // the only way to tell Highway 1.0 not to choose
#endif
