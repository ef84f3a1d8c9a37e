// The block of memory through which JavaScript names operands and reads results. Unwrapping one
// typed-array argument costs more than a whole comparison, so the hot calls read no arguments.
//
// src/backend/workspace.ts and native.ts mirror this layout. Raise kProtocol on both sides whenever
// the layout or the meaning of an operation changes.
#pragma once

#include "kernels/kernels.h"

namespace bloom {

constexpr uint32_t kProtocol = 1;
constexpr size_t kChunk = 4096;  // rows or keys in one batch call
constexpr size_t kKeyBytes = 256 * 1024;
constexpr size_t kHeaderBytes = 16;
constexpr uint32_t kRefused = 4;  // in place of an order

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
  double number;  // maxAdvance going in; an origin, a sum or a distance coming out
  uint32_t size, count, argument, seed;
  uint32_t results[8];
  uint32_t hashes[kMaxHashes];
  uint32_t keyEnds[kChunk];
  uint16_t picks[kChunk * kMaxHashes];
  uint8_t orders[kChunk];
  uint8_t wire[kHeaderBytes + packedLength(kMaxSize, kMaxWidth) + kSlack];
  uint8_t keys[kKeyBytes + kSlack];
};

static_assert(kChunk * kMaxHashes >= kMaxSize, "picks also holds a list of differing cells");

}  // namespace bloom
