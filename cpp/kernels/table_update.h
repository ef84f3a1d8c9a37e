// Ticks and joins of tables, and the trimming that follows both.
#pragma once

#include "table_lookup.h"
#include "table_merge.h"

namespace bloom {
namespace {

constexpr uint64_t kFraction = ones(kFractionBits);

template <class T>
BLOOM_INLINE uint64_t earliestTime(const uint64_t* times, size_t count) {
  auto earliest = T::splat(times[0]);
  for (size_t at = 0; at < count; at += T::kLanes) {
    earliest = earliestOf<T>(earliest, loadTimes<T>(times, at, count, earliest));
  }
  return fold<T, earliestOf<T>>(earliest);
}

// Times in memory. Two vectors of zeros must follow them.
template <class T>
struct PaddedTimes {
  const uint64_t* times;
  size_t count;

  BLOOM_INLINE size_t countLater(uint64_t than) const {
    const auto bound = T::splat(than);
    auto even = T::splat(0);
    auto odd = even;
    for (size_t at = 0; at < count; at += 2 * T::kLanes) {
      even = T::subtract(even, T::later(T::load(times + at), bound));
      odd = T::subtract(odd, T::later(T::load(times + at + T::kLanes), bound));
    }
    return fold<T, T::add>(T::add(even, odd));
  }

  BLOOM_INLINE uint64_t latestUpTo(uint64_t most) const {
    const auto bound = T::splat(most), none = T::splat(0);
    typename T::Lanes found[] = {none, none};
    for (size_t at = 0; at < count; at += 2 * T::kLanes) {
      for (size_t i = 0; i < 2; ++i) {
        const auto lanes = T::load(times + at + i * T::kLanes);
        found[i] = latestOf<T>(found[i], T::choose(T::later(lanes, bound), none, lanes));
      }
    }
    return fold<T, latestOf<T>>(latestOf<T>(found[0], found[1]));
  }
};

// A time strictly between `low` and `high`. Any such time gives the right horizon, and a good one
// gives it in fewer steps. Times bunch at the start of each millisecond, so halving their range
// would mostly halve empty space. This halves the milliseconds, and then works up from the start of
// the last one.
BLOOM_INLINE uint64_t pivotBetween(uint64_t low, uint64_t high) {
  // The first step into a millisecond. Few ticks in one chain share a millisecond, so it is short.
  constexpr uint64_t kFirstStep = 4;
  // Each further step is this many times the way already gone, so that a millisecond that is
  // crowded after all takes only a few more.
  constexpr uint64_t kGrowth = 2;
  const uint64_t half = (high - low) / 2;
  // `low + 1` is the first time still in question, and its fraction is the way already gone.
  const uint64_t step = kFirstStep + kGrowth * ((low + 1) & kFraction);
  const uint64_t endOfMs = (low + half) | kFraction, endOfLastMs = endOfMs - kFraction - 1;
  const uint64_t within = low + (step < half ? step : half);
  // Whether `endOfLastMs` is above `low`. If it is not, the subtraction wraps to a huge number.
  const uint64_t other = endOfLastMs - low - 1 < half ? endOfLastMs : within;
  return endOfMs < high ? endOfMs : other;
}

// The lowest horizon from `low` up that leaves at most `recent` of the times above it.
template <class Times>
BLOOM_INLINE uint64_t horizonFor(const Times& times, size_t recent, uint64_t low, uint64_t high) {
  if (times.countLater(low) <= recent) return low;
  // Too many are above `low`, and few enough above `high`.
  while (low < high && high - low > 1) {
    const uint64_t middle = pivotBetween(low, high);
    const size_t above = times.countLater(middle);
    const uint64_t tooMany = 0 - uint64_t{above > recent};
    low ^= (low ^ middle) & tooMany;
    high ^= (high ^ middle) & ~tooMany;
    if (above == recent) return times.latestUpTo(middle);
  }
  return high;
}

// Copies the entries above `horizon` into `to`, and returns how many there are. The source may be
// the columns of `to` itself.
template <class T>
BLOOM_INLINE size_t keepLater(const Table& to, const uint32_t* prints, const uint64_t* times,
                              size_t count, uint64_t horizon) {
  const size_t recent = to.recent;
  uint32_t* const keptPrints = to.prints;
  uint64_t* const keptTimes = to.times;
  size_t at = 0, kept = 0;
  if constexpr (T::kLanes > 2) {
    for (; at + T::kLanes <= count && kept + T::kLanes <= recent; at += T::kLanes) {
      const auto lanes = T::load(times + at);
      const uint32_t wanted = T::bits(T::later(lanes, T::splat(horizon)));
      kept += T::compress(wanted, prints + at, lanes, keptPrints + kept, keptTimes + kept);
    }
  }
  for (; at < count && kept < recent; ++at) {
    const uint64_t time = times[at];
    keptPrints[kept] = prints[at];
    keptTimes[kept] = time;
    kept += time > horizon;
  }
  return kept;
}

inline bool noShortJoin(const Table&, const Table&, const Table&, uint64_t, uint64_t) {
  return false;
}

template <class V, ShortJoin kShortJoin>
void joinTables(const Table& to, const Table& a, const Table& b, TableRoom* room) {
  using T = typename V::Times;
  const uint64_t latest = a.head->latest > b.head->latest ? a.head->latest : b.head->latest;
  uint64_t horizon = a.head->horizon > b.head->horizon ? a.head->horizon : b.head->horizon;
  size_t count = a.count();
  if (b.head->latest == 0) {
    // A new fork's table is empty.
    std::memmove(to.prints, a.prints, count * sizeof(uint32_t));
    std::memmove(to.times, a.times, count * sizeof(uint64_t));
  } else if (sameNodes<V>(a, b, count)) {
    for (size_t at = 0; at < count; at += T::kLanes) {
      T::store(to.times + at, latestOf<T>(T::load(a.times + at), T::load(b.times + at)));
    }
    if (to.head != a.head && to.head != b.head) {
      std::memmove(to.prints, a.prints, count * sizeof(uint32_t));
    }
  } else {
    if (kShortJoin(to, a, b, horizon, latest)) return;
    count += b.count();
    interleave<V>(a, b, room);
    dropRepeats<V>(room, count);
    std::memset(room->times + count, 0, 2 * kColumnStep * sizeof(uint64_t));
    if (count > to.recent)
      horizon = horizonFor(PaddedTimes<T>{room->times, count}, to.recent, horizon, latest);
    count = keepLater<T>(to, room->prints, room->times, count, horizon);
  }
  *to.head = {horizon, latest, static_cast<uint32_t>(count), 0, 0};
}

template <class V>
size_t tickTable(const Table& table, uint32_t author, uint64_t time) {
  using T = typename V::Times;
  uint64_t horizon = table.head->horizon;
  size_t count = table.count();
  size_t index = rankOf<V>(table.prints, count, author);
  if (index == count || table.prints[index] != author) {
    if (count == table.recent) {
      horizon = earliestTime<T>(table.times, count);
      count = keepLater<T>(table, table.prints, table.times, count, horizon);
      // A valid table has room by now. This guards against damaged memory.
      if (count == table.recent) --count;
      index = rankOf<V>(table.prints, count, author);
    }
    const size_t moved = count++ - index;
    std::memmove(table.prints + index + 1, table.prints + index, moved * sizeof(uint32_t));
    std::memmove(table.times + index + 1, table.times + index, moved * sizeof(uint64_t));
    table.prints[index] = author;
  }
  table.times[index] = time;
  *table.head = {horizon, time, static_cast<uint32_t>(count), author, 0};
  return index;
}

template <class V, ShortJoin kShortJoin>
void joinTableRun(const Table& state, const TableRun& run, TableRoom* room) {
  for (size_t i = 0; i < run.count; ++i) joinTables<V, kShortJoin>(state, run.at(i), state, room);
}

}  // namespace
}  // namespace bloom
