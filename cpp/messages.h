// Sends or receives a whole message in one call from JavaScript. Both functions are shortcuts. They
// decline anything unusual and leave the state as it was. The TypeScript codec then does the work,
// or names the fault.
#pragma once

#include "call.h"

namespace bloom {
namespace {

constexpr uint64_t kStampTag = 0xb1, kEventFlag = 0x80;
// While the origin is at most this, no tick can take a counter past 2^53 - 1.
constexpr uint64_t kSafeOrigin = ones(53) - kMaxOffset - kMaxHashes;
// While the base is at most this, no counter is past the cap of src/clock/state/limits.ts.
constexpr uint64_t kSmallBase = (uint64_t{86400000} << kFractionBits) - kMaxOffset;

// A stamp's first eight bytes.
BLOOM_INLINE uint64_t openingOf(const Call& call) {
  return (kStampTag + (call.recent != 0)) | uint64_t{call.w.hashes} << 8 |
         uint64_t{call.size - 1} << 16 | uint64_t{call.w.seed} << 32;
}

// Makes `b` the same as `a` if it is another row, ticks it, and puts its stamp on the wire. To
// decline the tick, it leaves a length of zero.
BLOOM_INLINE bool send(const Call& call) {
  Workspace& w = call.w;
  MarkedRow state = call.state(w.b);
  if (!state.cells || !call.validHashes() || !call.validTime()) return false;
  for (size_t i = 0; i < w.hashes; ++i) {
    if (w.picks[i] >= call.size) return false;
  }
  if (w.a.handle != w.b.handle || w.a.cellsAt != w.b.cellsAt) {
    const MarkedRow from = call.row(w.a);
    if (!from.cells) return false;
    std::memmove(state.cells, from.cells, call.stride * sizeof(uint16_t));
  }
  w.length = 0;
  if (!(state.origin >= 0 && state.origin <= static_cast<double>(kSafeOrigin))) return true;
  if (call.recent != 0) {
    const Table table = call.table(state);
    const auto earliest = static_cast<uint64_t>(static_cast<int64_t>(w.time));
    const uint64_t next = table.head->latest + 1;
    if (next >> kTimeBits) return true;
    call.kernels.tables->tick(table, w.author, earliest > next ? earliest : next);
  }
  call.kernels.tick(&state, w.picks, w.hashes, call.size);
  const uint32_t width = call.pack(state);
  const auto base = static_cast<uint64_t>(static_cast<int64_t>(state.origin)) + w.lowest;
  const uint64_t header[] = {openingOf(call), base << 8 | kEventFlag | width};
  std::memcpy(w.wire, header, kHeaderBytes);
  w.shift = static_cast<uint32_t>(state.origin - w.b.origin);
  return true;
}

// Whether the wire's length is right for a stamp of the state's shape, with offsets of this width.
BLOOM_INLINE bool fitsHeaders(const Call& call, uint32_t width) {
  const uint8_t* const table = call.packedTable(width);
  const size_t oddBits = call.size * width % 8;
  if (oddBits != 0 && table[-1] >> oddBits != 0) return false;
  const auto length = static_cast<size_t>(table - call.w.wire);
  if (call.recent == 0) return call.w.length == length;
  return (table[0] | size_t{table[1]} << 8) == call.recent &&
         call.w.length == length + packedTableLength(table);
}

// maxDrift and maxAdvance, as in src/clock/state/limits.ts. Infinity passes everything.
BLOOM_INLINE bool isWithinLimits(const Call& call, const MarkedRow& message, const Row& state) {
  const Workspace& w = call.w;
  if (call.recent != 0) {
    const auto latest = static_cast<double>(static_cast<int64_t>(call.table(message).head->latest));
    if (!(latest / (1 << kFractionBits) - w.time <= w.maxDrift)) return false;
  }
  // No cell is above kMaxOffset, so the origins alone settle it for nearly every message.
  const Row lowered{message.cells, message.origin - w.maxAdvance};
  return lowered.origin + kMaxOffset <= state.origin ||
         !(call.kernels.compare(lowered, state, call.size) & kAbove);
}

// Decodes the wire into `a`, and joins that into `b`. To decline, it leaves kRefused as the order.
BLOOM_INLINE bool receive(const Call& call) {
  Workspace& w = call.w;
  const MarkedRow state = call.state(w.b);
  MarkedRow message = call.row(w.a);
  if (!message.cells || !state.cells) return false;
  uint64_t header[2];
  std::memcpy(header, w.wire, kHeaderBytes);
  const uint64_t base = header[1] >> 8;
  const auto width = static_cast<uint32_t>(header[1] & (kEventFlag - 1));
  w.order = kRefused;
  if (header[0] != openingOf(call) || width > kMaxWidth || base > kSmallBase ||
      !fitsHeaders(call, width))
    return true;
  w.a.origin = message.origin = static_cast<double>(static_cast<int64_t>(base));
  w.a.isEvent = message.isEvent = (header[1] & kEventFlag) != 0;

  const Extent found = call.kernels.unpack(w.wire + kHeaderBytes, call.size, width, message.cells);
  const bool canonical =
      found.lowest == 0 && bitLength(found.highest) == width &&
      (call.recent == 0 || call.unpackTable(message, width) == TableFault::kNone);
  if (canonical && isWithinLimits(call, message, state)) w.order = call.join(state, message, state);
  return true;
}

}  // namespace
}  // namespace bloom
