// Batches: many rows for one call.
#pragma once

#include "cells.h"

namespace bloom {
namespace {

BLOOM_INLINE Row entryOf(Run run, size_t index) {
  return {run.cells + index * run.stride, run.origins[index]};
}

template <class V>
void compareRun(Run run, Row row, size_t size, uint8_t* orders) {
  // The CPU's own prefetcher stops at the end of each 4 kB page, so we prefetch the rows that are
  // two pages ahead.
  constexpr size_t kAheadCells = 4096;
  const size_t ahead = (kAheadCells + size - 1) / size;
  for (size_t i = 0; i < run.count; ++i) {
    if (i + ahead < run.count) {
      const uint16_t* later = run.cells + (i + ahead) * run.stride;
      for (size_t at = 0; at < size; at += kCacheLine / sizeof *later) prefetch(later + at);
    }
    orders[i] = static_cast<uint8_t>(compare<V>(entryOf(run, i), row, size));
  }
}

template <class V>
size_t findInRun(Run run, Row row, size_t size, uint32_t reject) {
  constexpr size_t kBlock = 32;  // one cache line, which settles most entries
  for (size_t i = 0; i < run.count; ++i) {
    const Pair pair = pairOf(entryOf(run, i), row);
    size_t at = 0;
    for (; at < size; at += kBlock) {
      if (unswap(pair, sweep<V>(pair, at, size - at < kBlock ? size : at + kBlock)) & reject) break;
    }
    if (at >= size) return i;
  }
  return run.count;
}

template <class V>
void joinRun(Row* state, Run run, size_t size) {
  for (size_t i = 0; i < run.count; ++i) {
    const Row entry = entryOf(run, i);
    join<V>(state->cells, entry, *state, size);
    if (entry.origin > state->origin) state->origin = entry.origin;
  }
}

// A tick that may take a cell past kMaxOffset: the origin moves up, raising any cell it passes.
template <class V>
void tickNearTop(Row* state, const uint16_t* picks, size_t hashes, size_t size) {
  uint32_t values[kMaxHashes];
  uint32_t peak = 0;
  for (size_t i = 0; i < hashes; ++i) {
    values[i] = state->cells[picks[i]];
    for (size_t j = 0; j < hashes; ++j) values[i] += picks[j] == picks[i];
    if (values[i] > peak) peak = values[i];
  }
  const uint32_t shift = peak > kMaxOffset ? makeRoom<V>(state->cells, size, peak - kMaxOffset) : 0;
  for (size_t i = 0; i < hashes; ++i) {
    state->cells[picks[i]] = static_cast<uint16_t>(values[i] > shift ? values[i] - shift : 0);
  }
  state->origin += shift;
}

template <class V>
BLOOM_INLINE void tick(Row* state, const uint16_t* picks, size_t hashes, size_t size) {
  uint16_t* const cells = state->cells;
  bool nearTop = false;
  for (size_t i = 0; i < hashes; ++i) nearTop |= cells[picks[i]] > kMaxOffset - hashes;
  if (nearTop) return tickNearTop<V>(state, picks, hashes, size);
  for (size_t i = 0; i < hashes; ++i) ++cells[picks[i]];
}

}  // namespace
}  // namespace bloom
