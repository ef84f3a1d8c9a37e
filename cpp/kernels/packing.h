// Cells to and from a stream of `width`-bit fields, least significant bit first.
//
// Eight fields fill exactly `width` bytes, so each 128-bit lane works alone: packing closes the gap
// between neighbours in three steps (16 to 32 to 64 to 128 bits) and unpacking opens it again.
#pragma once

#include "cells.h"

namespace bloom {
namespace {

constexpr size_t kLaneCells = 8;
constexpr uint64_t kEveryWord = 0x0000000100000001;

// The steps rely on a 64-bit lane shifted by 64 giving zero, as it does on x64 and NEON.
template <class V>
BLOOM_INLINE typename V::Cells closeGaps(typename V::Cells v, uint32_t width) {
  v = V::either(V::mask(v, ones(16) * kEveryWord),
                V::down(V::mask(v, (ones(16) << 16) * kEveryWord), 16 - width));
  v = V::either(V::mask(v, ones(32)), V::down(V::mask(v, ones(32) << 32), 32 - 2 * width));
  return V::either(V::lowHalves(v, V::splat(0)),
                   V::highHalves(V::up(v, 4 * width), V::down(v, 64 - 4 * width)));
}

template <class V>
BLOOM_INLINE typename V::Cells openGaps(typename V::Cells v, uint32_t width) {
  v = V::lowHalves(v, V::either(V::down(v, 4 * width), V::up(V::highHalves(v, v), 64 - 4 * width)));
  v = V::either(V::mask(v, ones(2 * width)),
                V::mask(V::up(v, 32 - 2 * width), ones(2 * width) << 32));
  return V::either(V::mask(v, ones(width) * kEveryWord),
                   V::mask(V::up(v, 16 - width), (ones(width) << 16) * kEveryWord));
}

template <class V>
void pack(const uint16_t* cells, size_t size, uint32_t lowest, uint32_t width, uint8_t* out) {
  size_t at = 0;
  if constexpr (V::kCells > 1) {
    for (; at + V::kCells <= size; at += V::kCells, out += width * (V::kCells / kLaneCells)) {
      // Each lane's store runs past its bytes; the next store overwrites the excess.
      const auto offsets = V::less(V::load(cells + at), V::splat(lowest));
      V::storeLanes(out, width, closeGaps<V>(offsets, width));
    }
  }
  uint64_t pending = 0;
  uint32_t bits = 0;
  for (; at < size; ++at) {
    pending |= static_cast<uint64_t>(cells[at] - lowest) << bits;
    bits += width;
    if (bits >= 32) {
      std::memcpy(out, &pending, 4);
      out += 4;
      pending >>= 32;
      bits -= 32;
    }
  }
  std::memcpy(out, &pending, 4);
}

template <class V>
Extent unpack(const uint8_t* in, size_t size, uint32_t width, uint16_t* cells) {
  size_t at = 0;
  if constexpr (V::kCells > 1) {
    auto lowest = V::splat(kMaxOffset);
    auto highest = V::splat(0);
    for (; at + V::kCells <= size; at += V::kCells) {
      const auto v = openGaps<V>(V::loadLanes(in + at / kLaneCells * width, width), width);
      V::store(cells + at, v);
      lowest = V::min(lowest, v);
      highest = V::max(highest, v);
    }
    if (at == size) return {V::lowest(lowest), V::highest(highest)};
  }
  // Four fields begin 0 or 4 bits into a byte, and always end within the eight bytes from there.
  for (; at + 4 <= size; at += 4) {
    uint64_t fields;
    std::memcpy(&fields, in + at * width / 8, sizeof fields);
    fields >>= at * width % 8;
    for (size_t i = 0; i < 4; ++i, fields >>= width) {
      cells[at + i] = static_cast<uint16_t>(fields & ones(width));
    }
  }
  for (size_t bit = at * width; at < size; ++at, bit += width) {
    cells[at] = static_cast<uint16_t>((OneLane::gather(in + bit / 8, 0) >> bit % 8) & ones(width));
  }
  return extent<V>(cells, size);
}

}  // namespace
}  // namespace bloom
