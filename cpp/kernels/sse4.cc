#include "kernels.h"

#ifdef BLOOM_X64
#include <immintrin.h>

// Only this file's functions get these instructions, so the binary loads on any x64 CPU.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("sse4.1"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("sse4.1")
#endif

#include "algorithms.h"
#include "x64.h"

namespace bloom {
namespace {

struct Sse4 {
  using Cells = __m128i;
  using Words = __m128i;
  static constexpr size_t kCells = 8;
  static constexpr size_t kWords = 4;

  static Cells load(const void* from) { return _mm_loadu_si128(static_cast<const Cells*>(from)); }
  static void store(void* to, Cells a) { _mm_storeu_si128(static_cast<Cells*>(to), a); }
  static Cells splat(uint32_t value) { return _mm_set1_epi16(static_cast<short>(value)); }
  static Cells min(Cells a, Cells b) { return _mm_min_epu16(a, b); }
  static Cells max(Cells a, Cells b) { return _mm_max_epu16(a, b); }
  static Cells less(Cells a, Cells b) { return _mm_subs_epu16(a, b); }
  static Cells either(Cells a, Cells b) { return _mm_or_si128(a, b); }
  static Words accumulate(Words sums, Cells a) {
    return add(sums, add(keep(a, splatWord(kMaxOffset)), shiftRight<16>(a)));
  }
  static bool any(Cells a) { return !_mm_testz_si128(a, a); }
  static uint32_t lowest(Cells a) { return lowestOfLane(a); }
  static uint32_t highest(Cells a) { return highestOfLane(a); }
  static uint32_t total(Words a) { return totalOfLane(a); }

  static Cells mask(Cells a, uint64_t bits) {
    return keep(a, _mm_set1_epi64x(static_cast<long long>(bits)));
  }
  static Cells up(Cells a, uint32_t bits) { return _mm_sll_epi64(a, shiftCount(bits)); }
  static Cells down(Cells a, uint32_t bits) { return _mm_srl_epi64(a, shiftCount(bits)); }
  static Cells lowHalves(Cells a, Cells b) { return _mm_unpacklo_epi64(a, b); }
  static Cells highHalves(Cells a, Cells b) { return _mm_unpackhi_epi64(a, b); }
  static Cells loadLanes(const uint8_t* from, size_t) { return loadLane(from); }
  static void storeLanes(uint8_t* to, size_t, Cells a) { storeLane(to, a); }

  static Cells both(Cells a, Cells b) { return keep(a, b); }
  static Cells loadBytes(const uint8_t* from) { return load(from); }
  static void storeBytes(uint8_t* to, Cells a) { store(to, a); }
  static Cells pickBytes(Cells table, Cells indexes) { return _mm_shuffle_epi8(table, indexes); }
  static Cells addBytes(Cells a, Cells b) { return _mm_add_epi8(a, b); }
  static Cells lessBytes(Cells a, Cells b) { return _mm_subs_epu8(a, b); }
  static Cells minBytes(Cells a, Cells b) { return _mm_min_epu8(a, b); }

  static Words loadWords(const uint32_t* from) { return load(from); }
  static void storeWords(uint32_t* to, Words a) { store(to, a); }
  static Words splatWord(uint32_t value) { return _mm_set1_epi32(static_cast<int>(value)); }
  static Words add(Words a, Words b) { return _mm_add_epi32(a, b); }
  static Words multiply(Words a, Words b) { return _mm_mullo_epi32(a, b); }
  static Words flip(Words a, Words b) { return _mm_xor_si128(a, b); }
  static Words keep(Words a, Words bits) { return _mm_and_si128(a, bits); }
  static Words minWords(Words a, Words b) { return _mm_min_epu32(a, b); }
  template <int kBits>
  static Words shiftRight(Words a) {
    return _mm_srli_epi32(a, kBits);
  }
  template <int kBits>
  static Words rotateLeft(Words a) {
    return either(_mm_slli_epi32(a, kBits), shiftRight<32 - kBits>(a));
  }
  static Words ifLess(Words a, Words b, Words yes, Words no) {
    return _mm_blendv_epi8(no, yes, _mm_cmpgt_epi32(b, a));
  }
  static Words gather(const uint8_t* bytes, Words offsets) {
    uint32_t at[kWords];
    store(at, offsets);
    return _mm_setr_epi32(static_cast<int>(OneLane::gather(bytes, at[0])),
                          static_cast<int>(OneLane::gather(bytes, at[1])),
                          static_cast<int>(OneLane::gather(bytes, at[2])),
                          static_cast<int>(OneLane::gather(bytes, at[3])));
  }
  static uint32_t sameWords(Words a, Words b) {
    return static_cast<uint32_t>(_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(a, b))));
  }

  struct Times {
    using Lanes = __m128i;
    static constexpr size_t kLanes = 2;

    static Lanes load(const uint64_t* from) { return Sse4::load(from); }
    static void store(uint64_t* to, Lanes a) { Sse4::store(to, a); }
    static Lanes splat(uint64_t value) { return _mm_set1_epi64x(static_cast<long long>(value)); }
    static Lanes add(Lanes a, Lanes b) { return _mm_add_epi64(a, b); }
    static Lanes subtract(Lanes a, Lanes b) { return _mm_sub_epi64(a, b); }
    static Lanes either(Lanes a, Lanes b) { return Sse4::either(a, b); }
    static Lanes keep(Lanes a, Lanes bits) { return Sse4::keep(a, bits); }
    static Lanes up(Lanes a, uint32_t bits) { return Sse4::up(a, bits); }
    static Lanes down(Lanes a, uint32_t bits) { return Sse4::down(a, bits); }
    static Lanes choose(Lanes mask, Lanes yes, Lanes no) { return _mm_blendv_epi8(no, yes, mask); }
    static uint32_t bits(Lanes mask) {
      return static_cast<uint32_t>(_mm_movemask_pd(_mm_castsi128_pd(mask)));
    }
    static Lanes swapPairs(Lanes a) { return _mm_shuffle_epi32(a, 0x4e); }
    static uint64_t first(Lanes a) { return static_cast<uint64_t>(_mm_cvtsi128_si64(a)); }
    // The sign of the difference, since comparing 64-bit lanes takes SSE4.2.
    static Lanes later(Lanes a, Lanes b) {
      return _mm_srai_epi32(_mm_shuffle_epi32(subtract(b, a), 0xf5), 31);
    }
    static Lanes gather(const uint8_t* from, size_t step, size_t last) {
      return loadPair(from, last > 0 ? from + step : from);
    }
  };
};

}  // namespace

const Kernels kSse4Kernels = kernelsFor<Sse4>("sse4");

}  // namespace bloom

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif  // BLOOM_X64
