#include "kernels.h"

#ifdef BLOOM_X64
#if defined(__GNUC__) && !defined(__clang__)
// GCC 12 warns about the deliberately undefined operands inside its own AVX-512 header.
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>

// Only this file's functions get these instructions, so the binary loads on any x64 CPU.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,popcnt"))), \
                             apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512f,avx512bw,popcnt")
#endif

#include "algorithms.h"
#include "table_join_short.h"
#include "x64.h"

namespace bloom {
namespace {

struct Avx512 {
  using Cells = __m512i;
  using Words = __m512i;
  static constexpr size_t kCells = 32;
  static constexpr size_t kWords = 16;

  static Cells load(const void* from) {
    return _mm512_loadu_si512(static_cast<const Cells*>(from));
  }
  static void store(void* to, Cells a) { _mm512_storeu_si512(static_cast<Cells*>(to), a); }
  static Cells splat(uint32_t value) { return _mm512_set1_epi16(static_cast<short>(value)); }
  static Cells min(Cells a, Cells b) { return _mm512_min_epu16(a, b); }
  static Cells max(Cells a, Cells b) { return _mm512_max_epu16(a, b); }
  static Cells less(Cells a, Cells b) { return _mm512_subs_epu16(a, b); }
  static Cells either(Cells a, Cells b) { return _mm512_or_si512(a, b); }
  static Words accumulate(Words sums, Cells a) {
    return add(sums, add(keep(a, splatWord(kMaxOffset)), shiftRight<16>(a)));
  }
  static bool any(Cells a) { return _mm512_test_epi32_mask(a, a) != 0; }
  // Reductions fold the far two lanes onto the near two, then the second onto the first.
  static Cells farLanes(Cells a) { return _mm512_shuffle_i64x2(a, a, 0xee); }
  static __m128i first(Cells a) { return _mm512_castsi512_si128(a); }
  static __m128i second(Cells a) { return _mm512_extracti32x4_epi32(a, 1); }
  static uint32_t lowest(Cells a) {
    a = min(a, farLanes(a));
    return lowestOfLane(_mm_min_epu16(first(a), second(a)));
  }
  static uint32_t highest(Cells a) {
    a = max(a, farLanes(a));
    return highestOfLane(_mm_max_epu16(first(a), second(a)));
  }
  static uint32_t total(Words a) {
    a = add(a, farLanes(a));
    return totalOfLane(_mm_add_epi32(first(a), second(a)));
  }

  static Cells mask(Cells a, uint64_t bits) {
    return keep(a, _mm512_set1_epi64(static_cast<long long>(bits)));
  }
  static Cells up(Cells a, uint32_t bits) { return _mm512_sll_epi64(a, shiftCount(bits)); }
  static Cells down(Cells a, uint32_t bits) { return _mm512_srl_epi64(a, shiftCount(bits)); }
  static Cells lowHalves(Cells a, Cells b) { return _mm512_unpacklo_epi64(a, b); }
  static Cells highHalves(Cells a, Cells b) { return _mm512_unpackhi_epi64(a, b); }
  static Cells loadLanes(const uint8_t* from, size_t stride) {
    Cells a = _mm512_castsi128_si512(loadLane(from));
    a = _mm512_inserti32x4(a, loadLane(from + stride), 1);
    a = _mm512_inserti32x4(a, loadLane(from + 2 * stride), 2);
    return _mm512_inserti32x4(a, loadLane(from + 3 * stride), 3);
  }
  static void storeLanes(uint8_t* to, size_t stride, Cells a) {
    storeLane(to, first(a));
    storeLane(to + stride, second(a));
    storeLane(to + 2 * stride, _mm512_extracti32x4_epi32(a, 2));
    storeLane(to + 3 * stride, _mm512_extracti32x4_epi32(a, 3));
  }

  static Words loadWords(const uint32_t* from) { return load(from); }
  static void storeWords(uint32_t* to, Words a) { store(to, a); }
  static Words splatWord(uint32_t value) { return _mm512_set1_epi32(static_cast<int>(value)); }
  static Words add(Words a, Words b) { return _mm512_add_epi32(a, b); }
  static Words multiply(Words a, Words b) { return _mm512_mullo_epi32(a, b); }
  static Words flip(Words a, Words b) { return _mm512_xor_si512(a, b); }
  static Words keep(Words a, Words bits) { return _mm512_and_si512(a, bits); }
  static Words minWords(Words a, Words b) { return _mm512_min_epu32(a, b); }
  template <int kBits>
  static Words shiftRight(Words a) {
    return _mm512_srli_epi32(a, kBits);
  }
  template <int kBits>
  static Words rotateLeft(Words a) {
    return _mm512_rol_epi32(a, kBits);
  }
  static Words ifLess(Words a, Words b, Words yes, Words no) {
    return _mm512_mask_mov_epi32(no, _mm512_cmplt_epu32_mask(a, b), yes);
  }
  static Words gather(const uint8_t* bytes, Words offsets) {
    return _mm512_i32gather_epi32(offsets, bytes, 1);
  }

  using Mask = __mmask16;
  static Mask equal(Words a, Words b) { return _mm512_cmpeq_epu32_mask(a, b); }
  static Mask exceeds(Words a, Words b) { return _mm512_cmpgt_epu32_mask(a, b); }
  static Words choose(Mask mask, Words yes, Words no) {
    return _mm512_mask_mov_epi32(no, mask, yes);
  }
  template <size_t kCount>
  static size_t countSet(const Mask (&masks)[kCount]) {
    size_t count = 0;
    for (size_t i = 0; i < kCount; i += 2)
      count += _mm_popcnt_u32(_mm512_kunpackw(masks[i], masks[i + 1]));
    return count;
  }
  static Words subtract(Words a, Words b) { return _mm512_sub_epi32(a, b); }
  static Words maxWords(Words a, Words b) { return _mm512_max_epu32(a, b); }
  static uint32_t highestWord(Words a) { return _mm512_reduce_max_epu32(a); }
  static Words indexes() { return loadWords(kIndexes.all); }
  static Words reverse(Words a) {
    return _mm512_permutexvar_epi32(flip(indexes(), splatWord(kWords - 1)), a);
  }
  static Words atLeastZero(Words a) { return _mm512_max_epi32(a, splatWord(0)); }
  static Words lowWords(const uint64_t* times) {
    return _mm512_permutex2var_epi32(load(times), add(indexes(), indexes()), load(times + 8));
  }
  static void storeTimes(uint64_t* to, Words a, uint64_t base) {
    const Words floor = _mm512_set1_epi64(static_cast<long long>(base));
    store(to, _mm512_add_epi64(floor, _mm512_cvtepu32_epi64(_mm512_castsi512_si256(a))));
    store(to + 8, _mm512_add_epi64(floor, _mm512_cvtepu32_epi64(_mm512_extracti64x4_epi64(a, 1))));
  }
  static Words following(Words a, Words next) { return _mm512_alignr_epi32(next, a, 1); }
  static Words preceding(Words before, Words a) { return _mm512_alignr_epi32(a, before, 15); }
  // Interleaves the words of the two vectors.
  static void regroup(Words& a, Words& b, size_t) {
    const Words turns = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const Words low = _mm512_permutex2var_epi32(a, turns, b);
    b = _mm512_permutex2var_epi32(a, add(turns, splatWord(kWords / 2)), b);
    a = low;
  }
  static uint32_t storeChosen(uint32_t* to, Words a, Mask mask) {
    store(to, _mm512_maskz_compress_epi32(mask, a));
    return static_cast<uint32_t>(_mm_popcnt_u32(mask));
  }
};

}  // namespace

bool joinShortAvx512(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                     uint64_t latest) {
  return joinShortTables<Avx512>(to, a, b, horizon, latest);
}

// Text and tables use the AVX2 kernels, which every CPU with AVX-512 can run. Only the short join
// has an AVX-512 form.
const Kernels kAvx512Kernels = kernelsFor<Avx512>("avx512", &kAvx512Tables, &kAvx2Text);

}  // namespace bloom

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif  // BLOOM_X64
