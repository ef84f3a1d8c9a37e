// The block of memory through which JavaScript names operands and reads results. Unwrapping one
// typed-array argument costs more than a whole comparison, so the hot calls read no arguments.
//
// src/backend/workspace.ts and native/index.ts mirror this layout. Raise kProtocol on both sides
// whenever the layout or the meaning of an operation changes.
#pragma once

#include "kernels/kernels.h"

namespace bloom {

constexpr uint32_t kProtocol = 2;
constexpr size_t kChunk = 4096;  // rows or keys in one batch call
constexpr size_t kKeyBytes = 256 * 1024;
constexpr size_t kHeaderBytes = 16;
constexpr size_t kMaxStampBytes =
    kHeaderBytes + packedLength(kMaxSize, kMaxWidth) + maxPackedTable(kMaxRecent);
constexpr uint32_t kRefused = 16;  // in place of an order

// A row, or the first row of a run, inside a registered region.
struct Operand {
  double origin;
  uint32_t handle;
  uint32_t cellsAt;    // in cells
  uint32_t originsAt;  // in doubles; runs only
  uint32_t unused;
};

struct Workspace {
  Operand a, b, to;
  double number;  // maxAdvance or a time going in; an origin, a sum or a distance coming out
  uint32_t size, count, argument;
  uint32_t seed;  // or the fingerprint of a tick's author
  uint32_t results[7];
  uint32_t recent;
  uint32_t hashes[kMaxHashes];
  uint32_t keyEnds[kChunk];
  uint16_t picks[kChunk * kMaxHashes];
  uint8_t orders[kChunk];
  uint8_t wire[roundUp(kMaxStampBytes, kCacheLine) + kSlack];
  uint8_t keys[kKeyBytes + kSlack];
};

static_assert(kKeyBytes * 3 / 4 >= kMaxStampBytes, "keys also holds a stamp's text");
static_assert(kChunk * kMaxHashes >= kMaxSize, "picks also holds a list of differing cells");

}  // namespace bloom
