// The 128-bit steps that end every x64 reduction and begin every lane-wise load.
#pragma once

namespace bloom {
namespace {

BLOOM_INLINE __m128i loadLane(const void* from) {
  return _mm_loadu_si128(static_cast<const __m128i*>(from));
}

BLOOM_INLINE void storeLane(void* to, __m128i a) { _mm_storeu_si128(static_cast<__m128i*>(to), a); }

BLOOM_INLINE __m128i loadPair(const uint8_t* first, const uint8_t* second) {
  return _mm_unpacklo_epi64(loadLane(first), loadLane(second));
}

BLOOM_INLINE __m128i shiftCount(uint32_t bits) { return _mm_cvtsi32_si128(static_cast<int>(bits)); }

BLOOM_INLINE uint32_t lowestOfLane(__m128i a) {
  return static_cast<uint32_t>(_mm_cvtsi128_si32(_mm_minpos_epu16(a))) & kMaxOffset;
}

BLOOM_INLINE uint32_t highestOfLane(__m128i a) {
  return kMaxOffset - lowestOfLane(_mm_xor_si128(a, _mm_set1_epi32(-1)));
}

BLOOM_INLINE uint32_t highestWordOfLane(__m128i a) {
  a = _mm_max_epu32(a, _mm_srli_si128(a, 8));
  return static_cast<uint32_t>(_mm_cvtsi128_si32(_mm_max_epu32(a, _mm_srli_si128(a, 4))));
}

BLOOM_INLINE uint32_t totalOfLane(__m128i a) {
  a = _mm_add_epi32(a, _mm_srli_si128(a, 8));
  return static_cast<uint32_t>(_mm_cvtsi128_si32(_mm_add_epi32(a, _mm_srli_si128(a, 4))));
}

}  // namespace
}  // namespace bloom
