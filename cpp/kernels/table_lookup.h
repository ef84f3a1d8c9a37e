// What one table says about another. T is a vector type's `Times`.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

constexpr uint64_t kLaneIndexes[kColumnStep] = {0, 1, 2, 3, 4, 5, 6, 7};

// The times from `at` on, with `filler` in the lanes past `count`.
template <class T>
BLOOM_INLINE typename T::Lanes loadTimes(const uint64_t* times, size_t at, size_t count,
                                         typename T::Lanes filler) {
  const auto lanes = T::load(times + at);
  if (at + T::kLanes <= count) return lanes;
  return T::choose(T::later(T::splat(count - at), T::load(kLaneIndexes)), lanes, filler);
}

template <class T>
BLOOM_INLINE typename T::Lanes latestOf(typename T::Lanes a, typename T::Lanes b) {
  return T::choose(T::later(a, b), a, b);
}

template <class T>
BLOOM_INLINE typename T::Lanes earliestOf(typename T::Lanes a, typename T::Lanes b) {
  return T::choose(T::later(a, b), b, a);
}

// Folds all lanes into one value with a step such as `latestOf<T>`.
template <class T, typename T::Lanes (*kStep)(typename T::Lanes, typename T::Lanes)>
BLOOM_INLINE uint64_t fold(typename T::Lanes a) {
  if constexpr (T::kLanes > 2) a = kStep(a, T::swapHalves(a));
  if constexpr (T::kLanes > 1) a = kStep(a, T::swapPairs(a));
  return T::first(a);
}

// How many of the fingerprints are below `print`.
template <class V>
BLOOM_INLINE size_t rankOf(const uint32_t* prints, size_t count, uint32_t print) {
  // Bisect down to a few vectors, then look at all of those without a branch.
  constexpr size_t kSpan = 8 * V::kWords;
  size_t from = 0;
  while (count > kSpan) {
    const size_t half = roundUp(count / 2, kColumnStep);
    const bool above = prints[from + half - 1] < print;
    from += above ? half : 0;
    count = above ? count - half : half;
  }
  const auto wanted = V::splatWord(print);
  uint64_t reached = 0;
  for (size_t at = 0; at < count; at += V::kWords) {
    const auto lesser = V::minWords(V::loadWords(prints + from + at), wanted);
    reached |= uint64_t{V::sameWords(lesser, wanted)} << at;
  }
  const size_t rank = reached == 0 ? count : trailingZeros(reached);
  return from + (rank < count ? rank : count);
}

// Whether both tables list the same nodes. That is usual in a cluster that fits its table, once the
// nodes have heard of each other.
template <class V>
BLOOM_INLINE bool sameNodes(const Table& a, const Table& b, size_t count) {
  if (count != b.count()) return false;
  for (size_t at = 0; at < count; at += V::kWords) {
    const uint32_t same = V::sameWords(V::loadWords(a.prints + at), V::loadWords(b.prints + at));
    const size_t live = count - at < V::kWords ? count - at : V::kWords;
    if (trailingZeros(~uint64_t{same}) < live) return false;
  }
  return true;
}

enum class Answer { kNo, kOpen, kYes };

// Whether the event of `print` at `time` is in the past of `b`, given its rank there.
BLOOM_INLINE Answer answerAt(const Table& b, size_t rank, uint32_t print, uint64_t time) {
  if (rank < b.count() && b.prints[rank] == print) {
    return b.times[rank] >= time ? Answer::kYes : Answer::kNo;
  }
  return time > b.head->horizon ? Answer::kNo : Answer::kOpen;
}

template <class V>
BLOOM_INLINE Answer askEvent(const TableHead& event, const Table& b) {
  if (event.latest > b.head->latest) return Answer::kNo;
  if (b.isEvent && b.head->author == event.author) return Answer::kYes;
  return answerAt(b, rankOf<V>(b.prints, b.count(), event.author), event.author, event.latest);
}

template <class V>
Answer askEntries(const Table& a, const Table& b) {
  using T = typename V::Times;
  if (a.head->horizon > b.head->horizon || a.head->latest > b.head->latest) return Answer::kNo;
  Answer all = a.head->horizon == 0 ? Answer::kYes : Answer::kOpen;
  const size_t count = a.count();
  if (sameNodes<V>(a, b, count)) {
    auto ahead = T::splat(0);
    for (size_t at = 0; at < count; at += T::kLanes) {
      const auto theirs = T::load(b.times + at);
      ahead = T::either(ahead, T::later(loadTimes<T>(a.times, at, count, theirs), theirs));
    }
    return T::bits(ahead) != 0 ? Answer::kNo : all;
  }
  for (size_t i = 0; i < count && all != Answer::kNo; ++i) {
    const uint32_t print = a.prints[i];
    const Answer answer = answerAt(b, rankOf<V>(b.prints, b.count(), print), print, a.times[i]);
    if (answer < all) all = answer;
  }
  return all;
}

// Whether `a` is in the past of `b`.
template <class V>
BLOOM_INLINE Answer ask(const Table& a, const Table& b) {
  return a.isEvent ? askEvent<V>(*a.head, b) : askEntries<V>(a, b);
}

template <class V>
BLOOM_INLINE uint32_t judge(uint32_t order, const Table& a, const Table& b) {
  if (!(order & kAbove)) {
    const Answer answer = ask<V>(a, b);
    order |= answer == Answer::kNo ? kAbove : answer == Answer::kYes ? kFirstConfirmed : 0;
  }
  if (!(order & kBelow)) {
    const Answer answer = ask<V>(b, a);
    order |= answer == Answer::kNo ? kBelow : answer == Answer::kYes ? kSecondConfirmed : 0;
  }
  return order;
}

template <class V>
void judgeRun(const TableRun& run, const Table& table, uint8_t* orders) {
  for (size_t i = 0; i < run.count; ++i) {
    if (orders[i] == (kBelow | kAbove)) continue;
    TableHead* const head = run.at(i).head;
    // A table cannot deny an event at or below its horizon. In a long list that is true of most
    // entries, so they are skipped.
    const bool below = orders[i] == kBelow, isEvent = run.events[i] != 0;
    const TableHead& earlier = below ? *head : *table.head;
    const TableHead& later = below ? *table.head : *head;
    if (orders[i] != 0 && (below ? isEvent : table.isEvent) && earlier.latest <= later.horizon)
      continue;
    orders[i] = static_cast<uint8_t>(judge<V>(orders[i], run.at(i), table) & (kBelow | kAbove));
  }
}

template <class V>
size_t findWitness(const TableRun& run, const Table& table) {
  size_t i = 0;
  while (i < run.count && ask<V>(table, run.at(i)) != Answer::kYes) ++i;
  return i;
}

}  // namespace
}  // namespace bloom
