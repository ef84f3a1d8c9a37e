// A table to and from its bytes; see docs/formats.md. Each time becomes a field of whole bytes, so
// that one shuffle moves several, and the vectors do the arithmetic.
#pragma once

#include "packing.h"
#include "table_update.h"

namespace bloom {
namespace {

// From its lowest bits up, the flags byte holds a field's length in bytes, the number of bits in
// its fraction, and this flag.
constexpr uint32_t kHasHorizon = 0x80;
constexpr uint32_t kFractionShift = 3;

// For each length of a field: the shuffle that moves two fields side by side, and the shuffle that
// moves them apart again.
struct FieldShuffles {
  uint8_t close[8][16], open[8][16];
};

constexpr FieldShuffles fieldShuffles() {
  constexpr uint8_t kZero = 0x80;
  FieldShuffles all{};
  for (size_t bytes = 0; bytes < 8; ++bytes) {
    for (size_t i = 0; i < 16; ++i) {
      all.close[bytes][i] = static_cast<uint8_t>(i < bytes       ? i
                                                 : i < 2 * bytes ? 8 + i - bytes
                                                                 : kZero);
      all.open[bytes][i] = static_cast<uint8_t>(i % 8 < bytes ? i / 8 * bytes + i % 8 : kZero);
    }
  }
  return all;
}

constexpr FieldShuffles kFields = fieldShuffles();

// Each store runs past its fields, and the next overwrites the excess.
template <class V>
BLOOM_INLINE void storeFields(uint8_t* to, uint32_t bytes, typename V::Times::Lanes fields) {
  if constexpr (V::kCells > 1) {
    V::storeLanes(to, 2 * bytes,
                  V::pickBytes((typename V::Cells)fields, V::loadLanes(kFields.close[bytes], 0)));
  } else {
    std::memcpy(to, &fields, sizeof fields);
  }
}

template <class V>
BLOOM_INLINE typename V::Times::Lanes loadFields(const uint8_t* from, uint32_t bytes) {
  if constexpr (V::kCells > 1) {
    return (typename V::Times::Lanes)V::pickBytes(V::loadLanes(from, 2 * bytes),
                                                  V::loadLanes(kFields.open[bytes], 0));
  } else {
    return V::Times::gather(from, 0, 0) & ones(8 * bytes);
  }
}

// Copies whole vectors, so it may read and write up to one vector past the end.
template <class V>
BLOOM_INLINE void copyPrints(void* to, const void* from, size_t count) {
  constexpr size_t kBytes = V::kWords * sizeof(uint32_t);
  for (size_t at = 0; at < count * sizeof(uint32_t); at += kBytes) {
    std::memcpy(static_cast<uint8_t*>(to) + at, static_cast<const uint8_t*>(from) + at, kBytes);
  }
}

template <class V>
size_t packTable(const Table& table, uint8_t* out) {
  using T = typename V::Times;
  const size_t count = table.count();
  const uint64_t* const times = table.times;
  const uint64_t horizon = table.head->horizon;
  const uint64_t floor = horizon != 0 || count == 0 ? horizon : earliestTime<T>(times, count);
  const uint64_t base = floor & ~kFraction;

  auto all = T::splat(0);
  for (size_t at = 0; at < count; at += T::kLanes) {
    all = T::either(all, loadTimes<T>(times, at, count, all));
  }
  const uint32_t fractionBits = bitLength(fold<T, T::either>(all) & kFraction);
  const uint64_t span = ((table.head->latest - base) & ones(kTimeBits)) >> kFractionBits;
  const uint32_t bytes = (bitLength(span) + fractionBits + 7) / 8;

  const uint32_t sizes = static_cast<uint32_t>(table.recent | count << 16);
  const uint64_t flagged =
      floor << 8 | (horizon != 0 ? kHasHorizon : 0) | fractionBits << kFractionShift | bytes;
  std::memcpy(out, &sizes, sizeof sizes);
  std::memcpy(out + sizeof sizes, &flagged, sizeof flagged);
  copyPrints<V>(out + kTableHeaderBytes, table.prints, count);

  uint8_t* const fields = out + kTableHeaderBytes + count * sizeof(uint32_t);
  for (size_t at = 0; at < count; at += T::kLanes) {
    const auto age = T::subtract(T::load(times + at), T::splat(base));
    const auto whole = T::up(T::down(age, kFractionBits), fractionBits);
    storeFields<V>(fields + at * bytes, bytes, T::either(whole, T::keep(age, T::splat(kFraction))));
  }
  return kTableHeaderBytes + count * (sizeof(uint32_t) + bytes);
}

// Reads from the packed bytes, whose slack allows the last vector to start anywhere.
template <class V>
BLOOM_INLINE bool risingPrints(const uint8_t* in, size_t count) {
  uint64_t faults = 0;
  for (size_t at = 1; at < count; at += V::kWords) {
    typename V::Words earlier, later;
    std::memcpy(&earlier, in + (at - 1) * sizeof(uint32_t), sizeof earlier);
    std::memcpy(&later, in + at * sizeof(uint32_t), sizeof later);
    faults |=
        V::sameWords(V::minWords(earlier, later), later) & ones(static_cast<uint32_t>(count - at));
  }
  return faults == 0;
}

template <class V>
TableFault unpackTable(const uint8_t* in, const Table& to) {
  using T = typename V::Times;
  const size_t count = in[2] | size_t{in[3]} << 8;
  const uint32_t bytes = in[4] & 7, fractionBits = in[4] >> kFractionShift & 15;
  if (count > to.recent || fractionBits > kFractionBits) return TableFault::kHeader;
  const bool hasHorizon = in[4] & kHasHorizon;
  const uint64_t floor = OneLane::Times::gather(in + 4, 0, 0) >> 8;
  const uint64_t horizon = hasHorizon ? floor : 0;

  if (!risingPrints<V>(in + kTableHeaderBytes, count)) return TableFault::kPrints;
  copyPrints<V>(to.prints, in + kTableHeaderBytes, count);

  const uint8_t* const fields = in + kTableHeaderBytes + count * sizeof(uint32_t);
  uint64_t* const times = to.times;
  const auto mask = T::splat(ones(8 * bytes));
  // A later time has a larger field, so the smallest and largest fields give the earliest and
  // latest times.
  auto all = T::splat(0);
  auto highest = all;
  auto lowest = mask;
  for (size_t at = 0; at < count; at += T::kLanes) {
    // Lanes past the end repeat the last field.
    const auto field = at + T::kLanes <= count
                           ? loadFields<V>(fields + at * bytes, bytes)
                           : T::keep(T::gather(fields + at * bytes, bytes, count - 1 - at), mask);
    all = T::either(all, field);
    highest = latestOf<T>(highest, field);
    lowest = earliestOf<T>(lowest, field);
    const auto whole = T::up(T::down(field, fractionBits), kFractionBits);
    const auto age = T::either(whole, T::keep(field, T::splat(ones(fractionBits))));
    T::store(times + at, T::add(age, T::splat(floor & ~kFraction)));
  }
  const uint64_t used = fold<T, T::either>(all);
  if (floor >> kTimeBits || used >> fractionBits >> (kTimeBits - kFractionBits)) {
    return TableFault::kTimes;
  }
  const uint64_t ends[] = {fold<T, earliestOf<T>>(lowest), fold<T, latestOf<T>>(highest)};
  uint64_t earliest = 0, latest = horizon;
  if (count > 0) {
    const uint64_t base = floor & ~kFraction, fraction = ones(fractionBits);
    earliest = base + (ends[0] >> fractionBits << kFractionBits) + (ends[0] & fraction);
    latest = base + (ends[1] >> fractionBits << kFractionBits) + (ends[1] & fraction);
    if (earliest <= horizon || latest >> kTimeBits) return TableFault::kTimes;
  }
  if ((hasHorizon ? floor == 0 : floor != earliest) ||
      bitLength(used & ones(fractionBits)) != fractionBits || (bitLength(used) + 7) / 8 != bytes) {
    return TableFault::kLoose;
  }

  uint32_t author = 0;
  if (to.isEvent) {
    // Each entry at the latest time adds its index to the low half of the sum, and one to the high
    // half. So the result is a valid index only if there is exactly one such entry.
    constexpr uint64_t kOne = uint64_t{1} << 32;
    auto found = T::splat(0);
    auto marks = T::add(T::load(kLaneIndexes), T::splat(kOne));
    for (size_t at = 0; at < count; at += T::kLanes, marks = T::add(marks, T::splat(T::kLanes))) {
      const auto lanes = loadTimes<T>(times, at, count, T::splat(0));
      found = T::add(found, T::keep(T::later(lanes, T::splat(latest - 1)), marks));
    }
    const uint64_t index = fold<T, T::add>(found) - kOne;
    if (index >= count) return TableFault::kAuthor;
    author = to.prints[index];
  }
  *to.head = {horizon, latest, static_cast<uint32_t>(count), author, 0};
  return TableFault::kNone;
}

}  // namespace
}  // namespace bloom
