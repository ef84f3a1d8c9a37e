#include "hmac.h"

#ifdef BLOOM_X64
#include <immintrin.h>

// Only this file's functions get these instructions, so the binary loads on any x64 CPU.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("sha,sse4.1"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("sha,sse4.1")
#endif

#include "../kernels/x64.h"

namespace bloom {
namespace {

// The instructions hold the state as the words A, B, E, F and C, D, G, H, highest first.
struct Halves {
  __m128i abef, cdgh;
};

BLOOM_INLINE void fourRounds(Halves& state, __m128i words, size_t round) {
  const __m128i sums = _mm_add_epi32(words, loadLane(kRoundConstants + round));
  state.cdgh = _mm_sha256rnds2_epu32(state.cdgh, state.abef, sums);
  state.abef = _mm_sha256rnds2_epu32(state.abef, state.cdgh, _mm_unpackhi_epi64(sums, sums));
}

// The four words of the schedule that follow these sixteen.
BLOOM_INLINE __m128i nextWords(__m128i a, __m128i b, __m128i c, __m128i d) {
  return _mm_sha256msg2_epu32(_mm_add_epi32(_mm_sha256msg1_epu32(a, b), _mm_alignr_epi8(d, c, 4)),
                              d);
}

}  // namespace

void compressX64(uint32_t* state, const uint8_t* blocks, size_t count) {
  constexpr int kReversed = 0x1b;
  const __m128i bigEndian = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const __m128i abcd = loadLane(state), efgh = loadLane(state + 4);
  Halves now{_mm_shuffle_epi32(_mm_unpacklo_epi64(abcd, efgh), kReversed),
             _mm_shuffle_epi32(_mm_unpackhi_epi64(abcd, efgh), kReversed)};
  for (; count > 0; --count, blocks += kBlockBytes) {
    const Halves before = now;
    __m128i a = _mm_shuffle_epi8(loadLane(blocks), bigEndian);
    __m128i b = _mm_shuffle_epi8(loadLane(blocks + 16), bigEndian);
    __m128i c = _mm_shuffle_epi8(loadLane(blocks + 32), bigEndian);
    __m128i d = _mm_shuffle_epi8(loadLane(blocks + 48), bigEndian);
    for (size_t round = 0; round < 64; round += 4) {
      fourRounds(now, a, round);
      const __m128i next = round < 48 ? nextWords(a, b, c, d) : a;
      a = b, b = c, c = d, d = next;
    }
    now = {_mm_add_epi32(now.abef, before.abef), _mm_add_epi32(now.cdgh, before.cdgh)};
  }
  const __m128i abef = _mm_shuffle_epi32(now.abef, kReversed),
                cdgh = _mm_shuffle_epi32(now.cdgh, kReversed);
  storeLane(state, _mm_unpacklo_epi64(abef, cdgh));
  storeLane(state + 4, _mm_unpackhi_epi64(abef, cdgh));
}

}  // namespace bloom

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif  // BLOOM_X64
