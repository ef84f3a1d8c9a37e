// The join of two tables of up to 64 entries, wholly in AVX-512's registers. The general join
// merges by a chain of dependent loads; this one runs a sorting network on fingerprints, with each
// time as a 32-bit height above the horizon. With fewer or narrower registers the network would not
// fit.
#pragma once

#include "table_update.h"

namespace bloom {
namespace {

constexpr size_t kWideLanes = 16;
// It pads the fingerprints, so a table that has it for a node takes the general way.
constexpr uint32_t kLastPrint = UINT32_MAX;

// Sixteen entries. A height of zero is none.
struct Entries {
  __m512i prints, heights;
};

BLOOM_INLINE __m512i splatWide(uint64_t value) {
  return _mm512_set1_epi32(static_cast<int>(value));
}

BLOOM_INLINE __m512i laneIndexes() {
  return _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

BLOOM_INLINE Entries loadEntries(const Table& table, size_t at, uint64_t horizon, uint64_t span) {
  const auto live = static_cast<__mmask16>(ones(static_cast<uint32_t>(table.count())) >> at);
  const __m512i floor = _mm512_set1_epi64(static_cast<long long>(horizon));
  const __m512i early =
      _mm512_mask_loadu_epi64(floor, static_cast<__mmask8>(live), table.times + at);
  const __m512i late =
      _mm512_mask_loadu_epi64(floor, static_cast<__mmask8>(live >> 8), table.times + at + 8);
  const __m512i lowWords =
      _mm512_permutex2var_epi32(_mm512_max_epu64(early, floor), _mm512_slli_epi32(laneIndexes(), 1),
                                _mm512_max_epu64(late, floor));
  // The minimum bounds what is kept even if the memory holds no table.
  return {_mm512_mask_loadu_epi32(splatWide(kLastPrint), live, table.prints + at),
          _mm512_min_epu32(_mm512_sub_epi32(lowWords, splatWide(horizon)), splatWide(span))};
}

// Lane i gets lane i ^ bits.
BLOOM_INLINE Entries flipped(const Entries& entries, uint32_t bits) {
  const __m512i from = _mm512_xor_si512(laneIndexes(), splatWide(bits));
  return {_mm512_permutexvar_epi32(from, entries.prints),
          _mm512_permutexvar_epi32(from, entries.heights)};
}

BLOOM_INLINE void sortPair(Entries& low, Entries& high) {
  const __mmask16 swaps = _mm512_cmpgt_epu32_mask(low.prints, high.prints);
  const Entries lower{_mm512_min_epu32(low.prints, high.prints),
                      _mm512_mask_mov_epi32(low.heights, swaps, high.heights)};
  high = {_mm512_max_epu32(low.prints, high.prints),
          _mm512_mask_mov_epi32(high.heights, swaps, low.heights)};
  low = lower;
}

// The same for the lanes that lie `apart`. `upper` marks the second of each pair.
BLOOM_INLINE void sortLanes(Entries& own, uint32_t apart, __mmask16 upper) {
  const Entries other = flipped(own, apart);
  const __m512i prints = _mm512_mask_max_epu32(_mm512_min_epu32(own.prints, other.prints), upper,
                                               own.prints, other.prints);
  own = {prints, _mm512_mask_mov_epi32(own.heights, _mm512_cmpneq_epu32_mask(prints, own.prints),
                                       other.heights)};
}

// Batcher's bitonic merge, of entries that rise and then fall.
template <size_t kCount>
BLOOM_INLINE void mergeRuns(Entries* all) {
  if constexpr (kCount > 1) {
    for (size_t i = 0; i < kCount / 2; ++i) sortPair(all[i], all[i + kCount / 2]);
    mergeRuns<kCount / 2>(all);
    mergeRuns<kCount / 2>(all + kCount / 2);
  } else {
    sortLanes(*all, 8, 0xff00);
    sortLanes(*all, 4, 0xf0f0);
    sortLanes(*all, 2, 0xcccc);
    sortLanes(*all, 1, 0xaaaa);
  }
}

// The heights of the merged entries, as `horizonFor` asks about them.
template <size_t kCount>
struct Heights {
  __m512i lanes[kCount];
  uint64_t base;

  // Of two neighbours with one fingerprint, the first gets the greater height and the second none.
  BLOOM_INLINE Heights(const Entries* all, uint64_t horizon) : base(horizon) {
    uint32_t carried = 0;
    for (size_t i = 0; i < kCount; ++i) {
      const Entries next =
          i + 1 < kCount ? all[i + 1] : Entries{splatWide(kLastPrint), splatWide(0)};
      const __mmask16 repeats = _mm512_cmpeq_epu32_mask(
          all[i].prints, _mm512_alignr_epi32(next.prints, all[i].prints, 1));
      const __m512i greater =
          _mm512_mask_max_epu32(all[i].heights, repeats, all[i].heights,
                                _mm512_alignr_epi32(next.heights, all[i].heights, 1));
      carried = uint32_t{repeats} << 1 | carried >> kWideLanes;
      lanes[i] = _mm512_maskz_mov_epi32(static_cast<__mmask16>(~carried), greater);
    }
  }

  BLOOM_INLINE __mmask16 later(size_t i, uint64_t than) const {
    return _mm512_cmpgt_epu32_mask(lanes[i], splatWide(than - base));
  }

  BLOOM_INLINE size_t countLater(uint64_t than) const {
    size_t count = 0;
    for (size_t i = 0; i < kCount; i += 2)
      count += _mm_popcnt_u32(_mm512_kunpackw(later(i, than), later(i + 1, than)));
    return count;
  }

  BLOOM_INLINE uint64_t latestUpTo(uint64_t most) const {
    __m512i found = splatWide(0);
    for (size_t i = 0; i < kCount; ++i)
      found =
          _mm512_mask_max_epu32(found, static_cast<__mmask16>(~later(i, most)), found, lanes[i]);
    return base + _mm512_reduce_max_epu32(found);
  }
};

template <size_t kVectors>
void joinInRegisters(const Table& to, const Table& a, const Table& b, uint64_t base,
                     uint64_t latest) {
  constexpr size_t kCount = 2 * kVectors;
  Entries all[kCount];
  for (size_t i = 0; i < kVectors; ++i) {
    all[i] = loadEntries(a, i * kWideLanes, base, latest - base);
    all[kCount - 1 - i] =
        flipped(loadEntries(b, i * kWideLanes, base, latest - base), kWideLanes - 1);
  }
  mergeRuns<kCount>(all);
  const Heights<kCount> heights(all, base);
  const uint64_t horizon = horizonFor(heights, to.recent, base, latest);

  const __m512i floor = _mm512_set1_epi64(static_cast<long long>(base));
  uint32_t* const prints = to.prints;
  uint64_t* const times = to.times;
  uint32_t kept = 0;
  for (size_t i = 0; i < kCount; ++i) {
    const __mmask16 wanted = heights.later(i, horizon);
    const auto count = static_cast<uint32_t>(_mm_popcnt_u32(wanted));
    const auto front = static_cast<__mmask16>((1u << count) - 1);
    const __m512i packed = _mm512_maskz_compress_epi32(wanted, heights.lanes[i]);
    _mm512_mask_storeu_epi32(prints + kept, front,
                             _mm512_maskz_compress_epi32(wanted, all[i].prints));
    _mm512_mask_storeu_epi64(
        times + kept, static_cast<__mmask8>(front),
        _mm512_add_epi64(floor, _mm512_cvtepu32_epi64(_mm512_castsi512_si256(packed))));
    _mm512_mask_storeu_epi64(
        times + kept + 8, static_cast<__mmask8>(front >> 8),
        _mm512_add_epi64(floor, _mm512_cvtepu32_epi64(_mm512_extracti64x4_epi64(packed, 1))));
    kept += count;
  }
  *to.head = {horizon, latest, kept, 0, 0, 0};
}

BLOOM_INLINE bool endsInLastPrint(const Table& table) {
  return table.count() > 0 && table.prints[table.count() - 1] == kLastPrint;
}

}  // namespace

bool joinShortTables(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                     uint64_t latest) {
  if (to.recent > 4 * kWideLanes || latest - horizon > UINT32_MAX || endsInLastPrint(a) ||
      endsInLastPrint(b))
    return false;
  if (to.recent > 2 * kWideLanes) {
    joinInRegisters<4>(to, a, b, horizon, latest);
  } else if (to.recent > kWideLanes) {
    joinInRegisters<2>(to, a, b, horizon, latest);
  } else {
    joinInRegisters<1>(to, a, b, horizon, latest);
  }
  return true;
}

}  // namespace bloom
