#include "dispatch.h"

#ifdef BLOOM_X64
#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
#else
#include <cpuid.h>
#endif
#endif
#if defined(BLOOM_X64) && defined(__APPLE__)
#include <sys/sysctl.h>
#endif
#if defined(BLOOM_ARM64_SHA) && defined(__linux__)
#include <sys/auxv.h>
#elif defined(BLOOM_ARM64_SHA) && defined(_WIN32)
#include <windows.h>
#endif

namespace bloom {

#ifdef BLOOM_X64
namespace {

constexpr uint32_t kSsse3AndSse41 = 1u << 9 | 1u << 19;

struct CpuidLeaf {
  uint32_t eax, ebx, ecx, edx;
};

CpuidLeaf cpuid(uint32_t leaf) {
  CpuidLeaf found{};
#ifdef _MSC_VER
  int registers[4];
  __cpuidex(registers, static_cast<int>(leaf), 0);
  std::memcpy(&found, registers, sizeof found);
#else
  __cpuid_count(leaf, 0, found.eax, found.ebx, found.ecx, found.edx);
#endif
  return found;
}

// XCR0: the registers that the operating system saves across a context switch.
uint32_t savedRegisters() {
#if defined(_MSC_VER) && !defined(__clang__)
  return static_cast<uint32_t>(_xgetbv(0));
#else
  uint32_t low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

constexpr bool has(uint32_t value, uint32_t bits) { return (value & bits) == bits; }

// Before Darwin 21.3, which is macOS 12.2, a signal can corrupt AVX-512's mask registers.
constexpr bool darwinKeepsMasks(const char* release) {
  uint32_t parts[2] = {};
  for (uint32_t& part : parts) {
    for (; *release >= '0' && *release <= '9'; ++release) part = part * 10 + (*release - '0');
    if (*release == '.') ++release;
  }
  return parts[0] > 21 || (parts[0] == 21 && parts[1] >= 3);
}
static_assert(darwinKeepsMasks("21.3.0") && darwinKeepsMasks("22.0.0") &&
              darwinKeepsMasks("21.10"));
static_assert(!darwinKeepsMasks("21.2.0") && !darwinKeepsMasks("20.6.0") && !darwinKeepsMasks(""));

bool savesZmm() {
#ifdef __APPLE__
  char release[64] = {};
  size_t room = sizeof release - 1;
  if (sysctlbyname("kern.osrelease", release, &room, nullptr, 0) != 0 || !darwinKeepsMasks(release))
    return false;
  // macOS sets the XCR0 bits only on a thread's first AVX-512 instruction.
  int enabled = 0;
  size_t length = sizeof enabled;
  return sysctlbyname("hw.optional.avx512bw", &enabled, &length, nullptr, 0) == 0 && enabled != 0;
#else
  constexpr uint32_t kOpmaskAndZmm = 0xe0;
  return has(savedRegisters(), kOpmaskAndZmm);
#endif
}

}  // namespace
#endif

Supported supportedKernels() {
  Supported found{};
#ifdef BLOOM_X64
  constexpr uint32_t kPopcntOsxsaveAndAvx = 1u << 23 | 1u << 27 | 1u << 28;
  constexpr uint32_t kXmmAndYmm = 0x6;
  constexpr uint32_t kAvx2 = 1u << 5;
  constexpr uint32_t kAvx512FAndBw = 1u << 16 | 1u << 30;

  const uint32_t basic = cpuid(1).ecx;
  const uint32_t extended = cpuid(0).eax >= 7 ? cpuid(7).ebx : 0;
  const bool avx2 =
      has(basic, kPopcntOsxsaveAndAvx) && has(savedRegisters(), kXmmAndYmm) && has(extended, kAvx2);
  if (avx2 && has(extended, kAvx512FAndBw) && savesZmm()) {
    found.kernels[found.count++] = &kAvx512Kernels;
  }
  if (avx2) found.kernels[found.count++] = &kAvx2Kernels;
  if (has(basic, kSsse3AndSse41)) found.kernels[found.count++] = &kSse4Kernels;
#endif
#ifdef BLOOM_ARM64
  found.kernels[found.count++] = &kNeonKernels;
#endif
  found.kernels[found.count++] = &kScalarKernels;
  return found;
}

Compress supportedSha() {
#if defined(BLOOM_X64)
  constexpr uint32_t kSha = 1u << 29;
  const bool usable =
      cpuid(0).eax >= 7 && has(cpuid(7).ebx, kSha) && has(cpuid(1).ecx, kSsse3AndSse41);
  return usable ? compressX64 : nullptr;
#elif defined(BLOOM_ARM64_SHA) && defined(__linux__)
  constexpr unsigned long kSha2 = 1u << 6;
  return getauxval(AT_HWCAP) & kSha2 ? compressArm64 : nullptr;
#elif defined(BLOOM_ARM64_SHA) && defined(_WIN32)
  return IsProcessorFeaturePresent(PF_ARM_V8_CRYPTO_INSTRUCTIONS_AVAILABLE) ? compressArm64
                                                                            : nullptr;
#elif defined(BLOOM_ARM64_SHA) && defined(__APPLE__)
  return compressArm64;
#else
  return nullptr;
#endif
}

}  // namespace bloom
