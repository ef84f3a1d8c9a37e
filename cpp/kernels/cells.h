// Compare, max and sum over one or two rows.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

// Two rows, sorted by origin. In the upper row's terms a cell of the lower row is `cell - shift`,
// which a saturating subtraction gives whenever it can matter.
struct Pair {
  const uint16_t* upper;
  const uint16_t* lower;
  uint32_t shift;
  double beyond;  // how far the origins' difference exceeds kMaxOffset
  bool swapped;   // the upper row is the second one
};

BLOOM_INLINE Pair pairOf(Row a, Row b) {
  const bool swapped = a.origin < b.origin;
  const double difference = swapped ? b.origin - a.origin : a.origin - b.origin;
  const bool close = difference <= kMaxOffset;
  return {swapped ? b.cells : a.cells, swapped ? a.cells : b.cells,
          close ? static_cast<uint32_t>(difference) : kMaxOffset,
          close ? 0 : difference - kMaxOffset, swapped};
}

// Turns the order of upper to lower into the order of the first row to the second.
BLOOM_INLINE uint32_t unswap(const Pair& pair, uint32_t order) {
  if (pair.beyond != 0) order = kAbove;
  return pair.swapped ? ((order & kBelow) << 1) | (order >> 1) : order;
}

// This is not inlined, because compilers vectorise it into a lot of code, and most sizes never need
// it.
template <bool kJoin>
BLOOM_OUTLINE uint32_t sweepTail(Pair pair, size_t at, size_t end, uint16_t* to);

// The order of upper to lower over cells [at, end); with kJoin, also their maximum.
template <class V, bool kJoin = false>
BLOOM_INLINE uint32_t sweep(const Pair& pair, size_t at, size_t end, uint16_t* to = nullptr) {
  const uint16_t* const uppers = pair.upper;
  const uint16_t* const lowers = pair.lower;
  const auto shift = V::splat(pair.shift);
  auto below = V::splat(0);
  auto above = V::splat(0);
  auto floor = shift;
  for (; at + V::kCells <= end; at += V::kCells) {
    const auto upper = V::load(uppers + at);
    const auto raw = V::load(lowers + at);
    const auto lower = V::less(raw, shift);
    below = V::either(below, V::less(lower, upper));
    above = V::either(above, V::less(upper, lower));
    floor = V::min(floor, raw);
    if constexpr (kJoin) V::store(to + at, V::max(upper, lower));
  }
  // A lower cell under the upper origin was clipped to zero, and is below the upper row anyway.
  above = V::either(above, V::less(shift, floor));
  uint32_t order = (V::any(below) ? kBelow : 0) | (V::any(above) ? kAbove : 0);
  if constexpr (V::kCells > 1) {
    if (at < end) order |= sweepTail<kJoin>(pair, at, end, to);
  }
  return order;
}

template <bool kJoin>
BLOOM_OUTLINE uint32_t sweepTail(Pair pair, size_t at, size_t end, uint16_t* to) {
  return sweep<OneLane, kJoin>(pair, at, end, to);
}

template <class V>
BLOOM_INLINE uint32_t compare(Row a, Row b, size_t size) {
  constexpr size_t kBlock = 512;  // cells between looks for an early "concurrent"
  const Pair pair = pairOf(a, b);
  uint32_t order = 0;
  for (size_t at = 0; at < size && order != (kBelow | kAbove); at += kBlock) {
    order |= sweep<V>(pair, at, size - at < kBlock ? size : at + kBlock);
  }
  return unswap(pair, order);
}

template <class V>
BLOOM_INLINE uint32_t join(uint16_t* to, Row a, Row b, size_t size) {
  const Pair pair = pairOf(a, b);
  return unswap(pair, sweep<V, true>(pair, 0, size, to));
}

template <class V>
Gap measureFrom(const Pair& pair, size_t at, size_t size) {
  const auto shift = V::splat(pair.shift);
  const auto one = V::splat(1);
  auto below = V::splatWord(0);
  auto above = below;
  auto apart = below;
  auto clipped = below;
  for (; at + V::kCells <= size; at += V::kCells) {
    const auto upper = V::load(pair.upper + at);
    const auto raw = V::load(pair.lower + at);
    const auto lower = V::less(raw, shift);
    const auto clip = V::less(shift, raw);
    const auto under = V::less(lower, upper);
    const auto over = V::less(upper, lower);
    below = V::accumulate(below, V::min(under, one));
    above = V::accumulate(above, V::min(V::either(over, clip), one));
    apart = V::accumulate(apart, V::either(under, over));
    clipped = V::accumulate(clipped, clip);
  }
  Gap gap{V::total(below), V::total(above),
          static_cast<double>(V::total(apart)) + V::total(clipped)};
  if constexpr (V::kCells > 1) {
    if (at < size) {
      const Gap tail = measureFrom<OneLane>(pair, at, size);
      gap = {gap.below + tail.below, gap.above + tail.above, gap.distance + tail.distance};
    }
  }
  return gap;
}

template <class V>
Gap measure(Row a, Row b, size_t size) {
  const Pair pair = pairOf(a, b);
  Gap gap = measureFrom<V>(pair, 0, size);
  if (pair.beyond != 0) {
    // volatile keeps the product out of a fused multiply-add, which rounds unlike JavaScript.
    const volatile double rest = pair.beyond * static_cast<double>(size);
    gap = {0, static_cast<uint32_t>(size), gap.distance + rest};
  }
  return pair.swapped ? Gap{gap.above, gap.below, gap.distance} : gap;
}

template <class V>
size_t differing(Row a, Row b, size_t size, uint16_t* out) {
  const Pair pair = pairOf(a, b);
  const uint32_t shift = pair.shift + (pair.beyond != 0 ? 1 : 0);
  size_t count = 0;
  constexpr size_t kBlock = V::kCells < 16 ? 16 : V::kCells;
  for (size_t at = 0; at < size; at += kBlock) {
    const size_t end = size - at < kBlock ? size : at + kBlock;
    if (pair.beyond == 0 && sweep<V>(pair, at, end) == 0) continue;
    for (size_t i = at; i < end; ++i) {
      out[count] = static_cast<uint16_t>(i);
      count += pair.upper[i] + shift != pair.lower[i];
    }
  }
  return count;
}

template <class V>
Extent extent(const uint16_t* cells, size_t size) {
  auto lowest = V::splat(kMaxOffset);
  auto highest = V::splat(0);
  size_t at = 0;
  for (; at + V::kCells <= size; at += V::kCells) {
    lowest = V::min(lowest, V::load(cells + at));
    highest = V::max(highest, V::load(cells + at));
  }
  Extent found{V::lowest(lowest), V::highest(highest)};
  for (; at < size; ++at) {
    if (cells[at] < found.lowest) found.lowest = cells[at];
    if (cells[at] > found.highest) found.highest = cells[at];
  }
  return found;
}

// The sum fits 32 bits, even for kMaxSize cells that all hold kMaxOffset.
template <class V>
uint32_t sum(const uint16_t* cells, size_t size) {
  auto sums = V::splatWord(0);
  size_t at = 0;
  for (; at + V::kCells <= size; at += V::kCells) sums = V::accumulate(sums, V::load(cells + at));
  uint32_t total = V::total(sums);
  for (; at < size; ++at) total += cells[at];
  return total;
}

template <class V>
uint32_t makeRoom(uint16_t* cells, size_t size, uint32_t need) {
  const uint32_t lowest = extent<V>(cells, size).lowest;
  const uint32_t amount = lowest > need ? lowest : need;
  size_t at = 0;
  for (; at + V::kCells <= size; at += V::kCells) {
    V::store(cells + at, V::less(V::load(cells + at), V::splat(amount)));
  }
  for (; at < size; ++at) cells[at] = OneLane::less(cells[at], OneLane::splat(amount));
  return amount;
}

}  // namespace
}  // namespace bloom
