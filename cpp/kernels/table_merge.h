// The entries of two tables in one row, in the order of their fingerprints.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

// Moves the lower of two entries to `room`, or with kStep of -1 the higher, and steps past it. On a
// tie, that of `a` counts as the lower. It has no branch, since fingerprints are random.
template <ptrdiff_t kStep>
BLOOM_INLINE void takeEntry(const Table& a, ptrdiff_t& i, const Table& b, ptrdiff_t& j,
                            TableRoom* room, ptrdiff_t out) {
  const uint32_t first = a.prints[i], second = b.prints[j];
  const ptrdiff_t takesB = kStep > 0 ? second < first : second >= first;
  const uint64_t times[] = {a.times[i], b.times[j]};
  room->prints[out] =
      kStep > 0 ? (second < first ? second : first) : (second < first ? first : second);
  room->times[out] = times[0] ^ ((times[0] ^ times[1]) & static_cast<uint64_t>(-takesB));
  i += kStep - takesB * kStep;
  j += takesB * kStep;
}

// Puts the entries of both tables in `room`, in the order of their fingerprints. Each step must
// wait for the loads of the step before, so we work from both ends at once. Each end takes only as
// many steps as the shorter table has entries, so it cannot run past a table.
template <class V>
BLOOM_OUTLINE void interleave(const Table a, const Table b, TableRoom* room) {
  auto iLast = static_cast<ptrdiff_t>(a.count()) - 1, jLast = static_cast<ptrdiff_t>(b.count()) - 1;
  const ptrdiff_t last = iLast + jLast + 1, both = (iLast < jLast ? iLast : jLast) + 1;
  ptrdiff_t i = 0, j = 0, out = 0;
  for (; out < both; ++out) {
    takeEntry<1>(a, i, b, j, room, out);
    takeEntry<-1>(a, iLast, b, jLast, room, last - out);
  }
  while (i <= iLast && j <= jLast) takeEntry<1>(a, i, b, j, room, out++);
  const Table& rest = i <= iLast ? a : b;
  for (ptrdiff_t at = i <= iLast ? i : j, end = i <= iLast ? iLast : jLast; at <= end;
       ++at, ++out) {
    room->prints[out] = rest.prints[at];
    room->times[out] = rest.times[at];
  }
}

// Where two neighbours have the same fingerprint, the first gets the later time and the second gets
// zero.
template <class V>
BLOOM_INLINE void dropRepeats(TableRoom* room, size_t count) {
  for (size_t from = 0; from + 1 < count; from += 64) {
    const size_t pairs = count - 1 - from < 64 ? count - 1 - from : 64;
    const uint32_t* const prints = room->prints + from;
    uint64_t repeats = 0;
    for (size_t at = 0; at < pairs; at += V::kWords) {
      repeats |= uint64_t{V::sameWords(V::loadWords(prints + at), V::loadWords(prints + at + 1))}
                 << at;
    }
    for (repeats &= ones(static_cast<uint32_t>(pairs)); repeats != 0; repeats &= repeats - 1) {
      uint64_t* const times = room->times + from + trailingZeros(repeats);
      times[0] = times[0] > times[1] ? times[0] : times[1];
      times[1] = 0;
    }
  }
}

}  // namespace
}  // namespace bloom
