// The join of two tables of up to 64 entries. It gives the same table as the general join, whose
// merge is a chain of dependent loads. This one merges with a sorting network instead, and holds
// each time as a 32-bit height above the horizon, so that a vector has room for twice as many.
//
// With four words to a vector, as in SSE4 and NEON, the network has twice the steps, and on SSE4 it
// is slower than the general join. So only AVX2 and AVX-512 use it.
//
// It needs these of a vector type, beside what one_lane.h shows:
//   Mask                         a yes or no for each word
//   equal(a, b), exceeds(a, b)   masks; `exceeds` is for words below 2^31
//   choose(mask, yes, no)
//   countSet(masks)              how many are yes, in an array of masks
//   subtract, maxWords, highestWord, reverse
//   atLeastZero(a)               zero in place of each word that is negative
//   lowWords(times)              the low half of each of kWords times
//   storeTimes(to, a, base)      the reverse: `base` plus each word, as times
//   following(a, next)           the words of `a` but its first, then the first of `next`
//   preceding(before, a)         the last word of `before`, then those of `a` but its last
//   regroup(a, b, apart)         see `mergeRuns`
//   storeChosen(to, a, mask)     the chosen words side by side; returns how many. Writes a vector.
#pragma once

#include "table_update.h"

namespace bloom {
namespace {

constexpr size_t kShortEntries = 64;
// This value pads the fingerprints. A table in which a real node has it takes the general join.
constexpr uint32_t kLastPrint = UINT32_MAX;

struct Indexes {
  uint32_t all[kShortEntries] = {};
  constexpr Indexes() {
    for (uint32_t i = 0; i < kShortEntries; ++i) all[i] = i;
  }
};
constexpr Indexes kIndexes;

// One vector of entries. A height of zero is no entry.
template <class V>
struct Entries {
  typename V::Words prints, heights;

  static BLOOM_INLINE Entries none() { return {V::splatWord(kLastPrint), V::splatWord(0)}; }
};

// The times that a join may keep: above `base`, and at most `span` above it.
struct Window {
  uint64_t base;
  uint32_t span;
};

template <class V>
BLOOM_INLINE Entries<V> loadEntries(const Table& table, typename V::Words count, size_t at,
                                    Window window) {
  const auto none = Entries<V>::none();
  if (at >= table.recent) return none;
  const auto base = V::splatWord(static_cast<uint32_t>(window.base));
  const auto lead = V::atLeastZero(V::subtract(V::lowWords(table.times + at), base));
  // The minimum bounds how many entries are kept, even if the memory holds no table.
  const auto heights = V::minWords(lead, V::splatWord(window.span));
  const auto live = V::exceeds(count, V::loadWords(kIndexes.all + at));
  return {V::choose(live, V::loadWords(table.prints + at), none.prints),
          V::choose(live, heights, none.heights)};
}

// In each lane, leaves `low` the entry with the lower fingerprint.
template <class V>
BLOOM_INLINE void sortPair(Entries<V>& low, Entries<V>& high) {
  const auto lower = V::minWords(low.prints, high.prints);
  const auto stays = V::equal(lower, low.prints);
  const Entries<V> first{lower, V::choose(stays, low.heights, high.heights)};
  high = {V::maxWords(low.prints, high.prints), V::choose(stays, high.heights, low.heights)};
  low = first;
}

// Batcher's bitonic merge, which sorts entries that rise and then fall. It compares the entries
// that lie half the length apart, then a quarter, and so on. Within two vectors, `regroup` follows
// each comparison. It brings the next pairs face to face, or after the last puts them in order.
template <class V, size_t kCount>
BLOOM_INLINE void mergeRuns(Entries<V>* all) {
  if constexpr (kCount > 2) {
    for (size_t i = 0; i < kCount / 2; ++i) sortPair(all[i], all[i + kCount / 2]);
    mergeRuns<V, kCount / 2>(all);
    mergeRuns<V, kCount / 2>(all + kCount / 2);
  } else {
    for (size_t apart = V::kWords; apart > 0; apart /= 2) {
      sortPair(all[0], all[1]);
      V::regroup(all[0].prints, all[1].prints, apart);
      V::regroup(all[0].heights, all[1].heights, apart);
    }
  }
}

// The heights of the merged entries, as `horizonFor` asks about them.
template <class V, size_t kCount>
struct Heights {
  typename V::Words lanes[kCount];
  uint64_t base;

  // Where two neighbours have the same fingerprint, the first gets the greater height and the
  // second gets zero.
  BLOOM_INLINE Heights(const Entries<V>* all, uint64_t horizon) : base(horizon) {
    const auto none = Entries<V>::none();
    BLOOM_UNROLL
    for (size_t i = 0; i < kCount; ++i) {
      const Entries<V> own = all[i], before = i > 0 ? all[i - 1] : none;
      const Entries<V> next = i + 1 < kCount ? all[i + 1] : none;
      const auto isFirst = V::equal(own.prints, V::following(own.prints, next.prints));
      const auto isSecond = V::equal(own.prints, V::preceding(before.prints, own.prints));
      const auto greater = V::maxWords(own.heights, V::following(own.heights, next.heights));
      lanes[i] = V::choose(isSecond, none.heights, V::choose(isFirst, greater, own.heights));
    }
  }

  BLOOM_INLINE typename V::Mask later(size_t i, uint64_t than) const {
    return V::exceeds(lanes[i], V::splatWord(static_cast<uint32_t>(than - base)));
  }

  BLOOM_INLINE size_t countLater(uint64_t than) const {
    typename V::Mask masks[kCount];
    BLOOM_UNROLL
    for (size_t i = 0; i < kCount; ++i) masks[i] = later(i, than);
    return V::countSet(masks);
  }

  BLOOM_INLINE uint64_t latestUpTo(uint64_t most) const {
    const auto none = V::splatWord(0);
    typename V::Words found[] = {none, none};
    BLOOM_UNROLL
    for (size_t i = 0; i < kCount; ++i)
      found[i % 2] = V::maxWords(found[i % 2], V::choose(later(i, most), none, lanes[i]));
    return base + V::highestWord(V::maxWords(found[0], found[1]));
  }
};

template <class V, size_t kEntries>
BLOOM_OUTLINE void joinByNetwork(const Table to, const Table a, const Table b, Window window) {
  constexpr size_t kCount = 2 * kEntries / V::kWords;
  const auto aCount = V::splatWord(static_cast<uint32_t>(a.count()));
  const auto bCount = V::splatWord(static_cast<uint32_t>(b.count()));
  Entries<V> all[kCount];
  BLOOM_UNROLL
  for (size_t i = 0; i < kCount / 2; ++i) {
    all[i] = loadEntries<V>(a, aCount, i * V::kWords, window);
    const Entries<V> theirs = loadEntries<V>(b, bCount, i * V::kWords, window);
    all[kCount - 1 - i] = {V::reverse(theirs.prints), V::reverse(theirs.heights)};
  }
  mergeRuns<V, kCount>(all);
  const Heights<V, kCount> heights(all, window.base);
  const uint64_t latest = window.base + window.span;
  const uint64_t horizon = horizonFor(heights, to.recent, window.base, latest);

  // Each store runs past the entries that it keeps, so they are gathered here first.
  uint32_t prints[kEntries + V::kWords], kept[kEntries + V::kWords], count = 0;
  BLOOM_UNROLL
  for (size_t i = 0; i < kCount; ++i) {
    const auto wanted = heights.later(i, horizon);
    V::storeChosen(prints + count, all[i].prints, wanted);
    count += V::storeChosen(kept + count, heights.lanes[i], wanted);
  }
  V::storeWords(prints + count, V::splatWord(0));
  V::storeWords(kept + count, V::splatWord(0));
  for (size_t at = 0; at < count; at += V::kWords) {
    V::storeWords(to.prints + at, V::loadWords(prints + at));
    V::storeTimes(to.times + at, V::loadWords(kept + at), window.base);
  }
  *to.head = {horizon, latest, count, 0, 0};
}

BLOOM_INLINE bool endsInLastPrint(const Table& table) {
  return table.count() > 0 && table.prints[table.count() - 1] == kLastPrint;
}

// A `ShortJoin`. The columns must hold whole vectors, and the latest time must be within 2^31
// steps, which is 35 minutes, of the lower horizon. A table that has never dropped an entry has a
// horizon of 0. So with real wall clocks this runs only when both tables have overflowed, however
// close their entries are.
template <class V>
bool joinShortTables(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                     uint64_t latest) {
  const uint64_t earliest = a.head->horizon < b.head->horizon ? a.head->horizon : b.head->horizon;
  if (to.recent > kShortEntries || roundUp(to.recent, kColumnStep) % V::kWords != 0 ||
      latest < horizon || latest - earliest > INT32_MAX || endsInLastPrint(a) || endsInLastPrint(b))
    return false;
  const Window window{horizon, static_cast<uint32_t>(latest - horizon)};
  if (to.recent > kShortEntries / 2) {
    joinByNetwork<V, kShortEntries>(to, a, b, window);
  } else if (to.recent > kShortEntries / 4) {
    joinByNetwork<V, kShortEntries / 2>(to, a, b, window);
  } else {
    joinByNetwork<V, kShortEntries / 4>(to, a, b, window);
  }
  return true;
}

}  // namespace
}  // namespace bloom
