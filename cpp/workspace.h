// The block of memory through which JavaScript names operands and reads results. Unwrapping one
// typed-array argument costs more than a whole comparison, so the hot calls read no arguments.
//
// The TypeScript side has the same layout, and refuses a binary whose layout.h says otherwise.
#pragma once

#include "kernels/kernels.h"

namespace bloom {

// Raise it on both sides when an operation changes its meaning and the layout does not.
constexpr uint32_t kProtocol = 5;
constexpr size_t kChunk = 4096;  // rows or keys in one batch call
constexpr size_t kKeyBytes = 256 * 1024;
constexpr size_t kHeaderBytes = 16;
constexpr size_t kMaxStampBytes =
    kHeaderBytes + packedLength(kMaxSize, kMaxWidth) + maxPackedTable(kMaxRecent);
constexpr uint32_t kRefused = 16;  // in place of an order

// A row inside a registered region. A batch call leaves its state's new origin here.
struct RowOperand {
  double origin;
  uint32_t handle;
  uint32_t cellsAt;  // in cells
  uint32_t isEvent;
  uint32_t unused;
};

// The first of `count` rows inside a registered region.
struct RunOperand {
  uint32_t handle;
  uint32_t cellsAt;    // in cells
  uint32_t originsAt;  // in doubles
  uint32_t eventsAt;   // in bytes
};

// Each field has one meaning, as an operand and as a result. The fields that a message uses come
// first, so that they share cache lines.
struct Workspace {
  RowOperand a, b, to;
  uint32_t size, recent;
  uint32_t order;
  uint32_t lowest, highest;  // of a row's cells
  uint32_t length;           // of the bytes in the wire; all ones for text that is refused
  uint32_t width;            // of the offsets in the wire
  uint32_t hashes;           // cells for each event, seeds for a key, or channels
  uint32_t author;           // the fingerprint of a tick's node
  uint32_t seed;
  uint32_t shift;  // how far an origin moves
  uint32_t sum;    // of a row's cells
  double time;     // of a tick, in steps; for `receive`, of the wall clock, in ms
  double maxAdvance, maxDrift;
  double distance;
  RunOperand run;
  uint32_t count;   // of the rows in a run, of keys, or of the messages found
  uint32_t index;   // of the row or entry that was found
  uint32_t need;    // the room to make
  uint32_t reject;  // order bits
  uint32_t keyLength;
  uint32_t apart;    // how many cells differ
  uint32_t fault;    // a TableFault
  uint32_t skipped;  // the bytes before an aligned region
  uint32_t secrets;  // the handle of a clock's keys
  uint32_t unused[13];

  uint32_t keyHashes[kMaxHashes];
  uint32_t keyEnds[kChunk];
  uint16_t picks[kChunk * kMaxHashes];
  uint8_t orders[kChunk];
  uint8_t wire[roundUp(kMaxStampBytes, kCacheLine) + kSlack];
  uint8_t keys[kKeyBytes + kSlack];
};

static_assert(kKeyBytes * 3 / 4 >= kMaxStampBytes, "keys also holds a stamp's text");
static_assert(kChunk * kMaxHashes >= kMaxSize, "picks also holds a list of differing cells");

}  // namespace bloom
