// Finds the published messages in a table. docs/formats.md says what a label is.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

// A message's label is one step before it. The low halves of the times rule out nearly every pair
// of entries, and a vector holds twice as many of those as of whole times.
template <class V>
size_t findLabelled(const Table& table, const uint32_t* hashes, size_t channels, uint16_t* out,
                    TableRoom* room) {
  constexpr size_t kBlock = 32;
  const size_t count = table.count();
  uint32_t* const lows = room->prints;
  for (size_t i = 0; i < count; ++i) lows[i] = static_cast<uint32_t>(table.times[i]);
  size_t found = 0;
  for (size_t own = 0; own < count; ++own) {
    const auto stepBefore = V::splatWord(lows[own] - 1);
    // Only damaged memory could repeat a fingerprint, and so give more than one pair for a channel.
    const size_t most = found + channels;
    for (size_t from = 0; from < count; from += kBlock) {
      const size_t live = count - from < kBlock ? count - from : kBlock;
      uint64_t matches = 0;
      for (size_t at = 0; at < live; at += V::kWords)
        matches |= uint64_t{V::sameWords(V::loadWords(lows + from + at), stepBefore)} << at;
      for (matches &= ones(static_cast<uint32_t>(live)); matches != 0; matches &= matches - 1) {
        const size_t label = from + trailingZeros(matches);
        const uint32_t hash = table.prints[own] ^ table.prints[label];
        size_t channel = 0;
        while (channel < channels && hashes[channel] != hash) ++channel;
        if (channel == channels || found == most || table.times[label] + 1 != table.times[own])
          continue;
        out[2 * found] = static_cast<uint16_t>(own);
        out[2 * found++ + 1] = static_cast<uint16_t>(channel);
      }
    }
  }
  return found;
}

}  // namespace
}  // namespace bloom
