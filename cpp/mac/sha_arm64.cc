#include "hmac.h"

#ifdef BLOOM_ARM64_SHA
// Only this file's functions get these instructions, so the binary loads on any arm64 CPU.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC target("+crypto")
#endif
#include <arm_neon.h>

namespace bloom {

void compressArm64(uint32_t* state, const uint8_t* blocks, size_t count) {
  uint32x4_t abcd = vld1q_u32(state), efgh = vld1q_u32(state + 4);
  for (; count > 0; --count, blocks += kBlockBytes) {
    const uint32x4_t abcdBefore = abcd, efghBefore = efgh;
    uint32x4_t a = vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(blocks)));
    uint32x4_t b = vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(blocks + 16)));
    uint32x4_t c = vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(blocks + 32)));
    uint32x4_t d = vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(blocks + 48)));
    for (size_t round = 0; round < 64; round += 4) {
      const uint32x4_t sums = vaddq_u32(a, vld1q_u32(kRoundConstants + round)), old = abcd;
      abcd = vsha256hq_u32(abcd, efgh, sums);
      efgh = vsha256h2q_u32(efgh, old, sums);
      const uint32x4_t next = round < 48 ? vsha256su1q_u32(vsha256su0q_u32(a, b), c, d) : a;
      a = b, b = c, c = d, d = next;
    }
    abcd = vaddq_u32(abcd, abcdBefore);
    efgh = vaddq_u32(efgh, efghBefore);
  }
  vst1q_u32(state, abcd);
  vst1q_u32(state + 4, efgh);
}

}  // namespace bloom
#endif  // BLOOM_ARM64_SHA
