#include "kernels.h"

#ifdef BLOOM_X64
#include <immintrin.h>

// Only this file's functions get these instructions, so the binary loads on any x64 CPU.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,popcnt"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,popcnt")
#endif

#include "algorithms.h"
#include "table_join_short.h"
#include "x64.h"

namespace bloom {
namespace {

// The word indexes that bring some of four entries to the front.
struct alignas(kCacheLine) Compression {
  uint32_t times[8];
  uint32_t prints[4];
  uint32_t count;
};

struct Compressions {
  Compression byBits[16];
};

constexpr Compressions compressions() {
  Compressions all{};
  for (uint32_t bits = 0; bits < 16; ++bits) {
    Compression& order = all.byBits[bits];
    for (uint32_t lane = 0; lane < 4; ++lane) {
      if ((bits >> lane & 1) == 0) continue;
      order.times[2 * order.count] = 2 * lane;
      order.times[2 * order.count + 1] = 2 * lane + 1;
      order.prints[order.count++] = lane;
    }
  }
  return all;
}

constexpr Compressions kCompressions = compressions();

// For each subset of a vector's words, given as bits: the indexes of those words, one in each byte.
struct Choices {
  uint8_t byBits[256][8] = {};
  constexpr Choices() {
    for (size_t bits = 0; bits < 256; ++bits) {
      for (uint8_t word = 0, count = 0; word < 8; ++word) {
        if (bits >> word & 1) byBits[bits][count++] = word;
      }
    }
  }
};

constexpr Choices kChoices;

struct Avx2 {
  using Cells = __m256i;
  using Words = __m256i;
  static constexpr size_t kCells = 16;
  static constexpr size_t kWords = 8;

  static Cells load(const void* from) {
    return _mm256_loadu_si256(static_cast<const Cells*>(from));
  }
  static void store(void* to, Cells a) { _mm256_storeu_si256(static_cast<Cells*>(to), a); }
  static Cells splat(uint32_t value) { return _mm256_set1_epi16(static_cast<short>(value)); }
  static Cells min(Cells a, Cells b) { return _mm256_min_epu16(a, b); }
  static Cells max(Cells a, Cells b) { return _mm256_max_epu16(a, b); }
  static Cells less(Cells a, Cells b) { return _mm256_subs_epu16(a, b); }
  static Cells either(Cells a, Cells b) { return _mm256_or_si256(a, b); }
  static Words accumulate(Words sums, Cells a) {
    return add(sums, add(keep(a, splatWord(kMaxOffset)), shiftRight<16>(a)));
  }
  static bool any(Cells a) { return !_mm256_testz_si256(a, a); }
  static __m128i first(Cells a) { return _mm256_castsi256_si128(a); }
  static __m128i second(Cells a) { return _mm256_extracti128_si256(a, 1); }
  static uint32_t lowest(Cells a) { return lowestOfLane(_mm_min_epu16(first(a), second(a))); }
  static uint32_t highest(Cells a) { return highestOfLane(_mm_max_epu16(first(a), second(a))); }
  static uint32_t total(Words a) { return totalOfLane(_mm_add_epi32(first(a), second(a))); }

  static Cells mask(Cells a, uint64_t bits) {
    return keep(a, _mm256_set1_epi64x(static_cast<long long>(bits)));
  }
  static Cells up(Cells a, uint32_t bits) { return _mm256_sll_epi64(a, shiftCount(bits)); }
  static Cells down(Cells a, uint32_t bits) { return _mm256_srl_epi64(a, shiftCount(bits)); }
  static Cells lowHalves(Cells a, Cells b) { return _mm256_unpacklo_epi64(a, b); }
  static Cells highHalves(Cells a, Cells b) { return _mm256_unpackhi_epi64(a, b); }
  static Cells loadLanes(const uint8_t* from, size_t stride) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(loadLane(from)), loadLane(from + stride),
                                   1);
  }
  static void storeLanes(uint8_t* to, size_t stride, Cells a) {
    storeLane(to, first(a));
    storeLane(to + stride, second(a));
  }

  static Cells both(Cells a, Cells b) { return keep(a, b); }
  static Cells loadBytes(const uint8_t* from) { return load(from); }
  static void storeBytes(uint8_t* to, Cells a) { store(to, a); }
  static Cells pickBytes(Cells table, Cells indexes) { return _mm256_shuffle_epi8(table, indexes); }
  static Cells addBytes(Cells a, Cells b) { return _mm256_add_epi8(a, b); }
  static Cells lessBytes(Cells a, Cells b) { return _mm256_subs_epu8(a, b); }
  static Cells minBytes(Cells a, Cells b) { return _mm256_min_epu8(a, b); }

  static Words loadWords(const uint32_t* from) { return load(from); }
  static void storeWords(uint32_t* to, Words a) { store(to, a); }
  static Words splatWord(uint32_t value) { return _mm256_set1_epi32(static_cast<int>(value)); }
  static Words add(Words a, Words b) { return _mm256_add_epi32(a, b); }
  static Words multiply(Words a, Words b) { return _mm256_mullo_epi32(a, b); }
  static Words flip(Words a, Words b) { return _mm256_xor_si256(a, b); }
  static Words keep(Words a, Words bits) { return _mm256_and_si256(a, bits); }
  static Words minWords(Words a, Words b) { return _mm256_min_epu32(a, b); }
  template <int kBits>
  static Words shiftRight(Words a) {
    return _mm256_srli_epi32(a, kBits);
  }
  template <int kBits>
  static Words rotateLeft(Words a) {
    return either(_mm256_slli_epi32(a, kBits), shiftRight<32 - kBits>(a));
  }
  static Words ifLess(Words a, Words b, Words yes, Words no) {
    return _mm256_blendv_epi8(no, yes, _mm256_cmpgt_epi32(b, a));
  }
  static Words gather(const uint8_t* bytes, Words offsets) {
    return _mm256_i32gather_epi32(reinterpret_cast<const int*>(bytes), offsets, 1);
  }
  static uint32_t sameWords(Words a, Words b) { return bitsOf(equal(a, b)); }

  using Mask = __m256i;
  static __m256 floats(Words a) { return _mm256_castsi256_ps(a); }
  static uint32_t bitsOf(Mask mask) {
    return static_cast<uint32_t>(_mm256_movemask_ps(floats(mask)));
  }
  static Mask equal(Words a, Words b) { return _mm256_cmpeq_epi32(a, b); }
  static Mask exceeds(Words a, Words b) { return _mm256_cmpgt_epi32(a, b); }
  static Words choose(Mask mask, Words yes, Words no) {
    return _mm256_castps_si256(_mm256_blendv_ps(floats(no), floats(yes), floats(mask)));
  }
  template <size_t kCount>
  static size_t countSet(const Mask (&masks)[kCount]) {
    size_t count = 0;
    for (size_t i = 0; i < kCount; i += 4) {
      const Mask bytes = _mm256_packs_epi16(_mm256_packs_epi32(masks[i], masks[i + 1]),
                                            _mm256_packs_epi32(masks[i + 2], masks[i + 3]));
      count += _mm_popcnt_u32(static_cast<uint32_t>(_mm256_movemask_epi8(bytes)));
    }
    return count;
  }
  static Words subtract(Words a, Words b) { return _mm256_sub_epi32(a, b); }
  static Words maxWords(Words a, Words b) { return _mm256_max_epu32(a, b); }
  static uint32_t highestWord(Words a) {
    return highestWordOfLane(_mm_max_epu32(first(a), second(a)));
  }
  static Words reverse(Words a) {
    return _mm256_permutevar8x32_epi32(a, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0));
  }
  static Words atLeastZero(Words a) { return _mm256_max_epi32(a, splatWord(0)); }
  static Words lowWords(const uint64_t* times) {
    const __m256 mixed = _mm256_shuffle_ps(floats(load(times)), floats(load(times + 4)), 0x88);
    return _mm256_permute4x64_epi64(_mm256_castps_si256(mixed), 0xd8);
  }
  static void storeTimes(uint64_t* to, Words a, uint64_t base) {
    store(to, Times::add(_mm256_cvtepu32_epi64(first(a)), Times::splat(base)));
    store(to + 4, Times::add(_mm256_cvtepu32_epi64(second(a)), Times::splat(base)));
  }
  static Words middle(Words a, Words b) { return _mm256_permute2x128_si256(a, b, 0x21); }
  static Words following(Words a, Words next) { return _mm256_alignr_epi8(middle(a, next), a, 4); }
  static Words preceding(Words before, Words a) {
    return _mm256_alignr_epi8(a, middle(before, a), 12);
  }
  // Words change places only within a half, so halves are exchanged at the start and at the end.
  static void regroup(Words& a, Words& b, size_t apart) {
    if (apart < kWords) {
      const Words low = _mm256_unpacklo_epi32(a, b);
      b = _mm256_unpackhi_epi32(a, b);
      a = low;
    }
    if (apart == kWords || apart == 1) {
      const Words low = _mm256_inserti128_si256(a, first(b), 1);
      b = _mm256_permute2x128_si256(a, b, 0x31);
      a = low;
    }
  }
  static uint32_t storeChosen(uint32_t* to, Words a, Mask mask) {
    const __m128i indexes =
        _mm_loadl_epi64(reinterpret_cast<const __m128i*>(kChoices.byBits[bitsOf(mask)]));
    store(to, _mm256_permutevar8x32_epi32(a, _mm256_cvtepu8_epi32(indexes)));
    return static_cast<uint32_t>(_mm_popcnt_u32(bitsOf(mask)));
  }

  struct Times {
    using Lanes = __m256i;
    static constexpr size_t kLanes = 4;

    static Lanes load(const uint64_t* from) { return Avx2::load(from); }
    static void store(uint64_t* to, Lanes a) { Avx2::store(to, a); }
    static Lanes splat(uint64_t value) { return _mm256_set1_epi64x(static_cast<long long>(value)); }
    static Lanes add(Lanes a, Lanes b) { return _mm256_add_epi64(a, b); }
    static Lanes subtract(Lanes a, Lanes b) { return _mm256_sub_epi64(a, b); }
    static Lanes either(Lanes a, Lanes b) { return Avx2::either(a, b); }
    static Lanes keep(Lanes a, Lanes bits) { return Avx2::keep(a, bits); }
    static Lanes up(Lanes a, uint32_t bits) { return Avx2::up(a, bits); }
    static Lanes down(Lanes a, uint32_t bits) { return Avx2::down(a, bits); }
    static Lanes choose(Lanes mask, Lanes yes, Lanes no) { return Avx2::choose(mask, yes, no); }
    static uint32_t bits(Lanes mask) {
      return static_cast<uint32_t>(_mm256_movemask_pd(_mm256_castsi256_pd(mask)));
    }
    static Lanes swapPairs(Lanes a) { return _mm256_shuffle_epi32(a, 0x4e); }
    static Lanes swapHalves(Lanes a) { return _mm256_permute2x128_si256(a, a, 1); }
    static uint64_t first(Lanes a) {
      return static_cast<uint64_t>(_mm_cvtsi128_si64(Avx2::first(a)));
    }
    static Lanes later(Lanes a, Lanes b) { return _mm256_cmpgt_epi64(a, b); }
    static Lanes gather(const uint8_t* from, size_t step, size_t last) {
      const __m128i low = loadPair(from, last > 0 ? from + step : from);
      const __m128i high =
          loadPair(from + (last < 2 ? last : 2) * step, from + (last < 3 ? last : 3) * step);
      return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1);
    }
    // Stores the entries whose bits are `wanted` side by side, and returns how many.
    static size_t compress(uint32_t wanted, const uint32_t* prints, Lanes times,
                           uint32_t* keptPrints, uint64_t* keptTimes) {
      const Compression& order = kCompressions.byBits[wanted];
      const __m128 kept =
          _mm_permutevar_ps(_mm_castsi128_ps(loadLane(prints)), loadLane(order.prints));
      storeLane(keptPrints, _mm_castps_si128(kept));
      store(keptTimes, _mm256_permutevar8x32_epi32(times, Avx2::load(order.times)));
      return order.count;
    }
  };
};

// AVX-512's vectors are too wide for the columns of some tables.
bool joinShortWidest(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                     uint64_t latest) {
  return joinShortAvx512(to, a, b, horizon, latest) ||
         joinShortTables<Avx2>(to, a, b, horizon, latest);
}

}  // namespace

const TableKernels kAvx512Tables = kTablesFor<Avx2, joinShortWidest>;
const TextKernels kAvx2Text = kTextFor<Avx2>;
const Kernels kAvx2Kernels =
    kernelsFor<Avx2>("avx2", &kTablesFor<Avx2, joinShortTables<Avx2>>, &kAvx2Text);

}  // namespace bloom

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif  // BLOOM_X64
