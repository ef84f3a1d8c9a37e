// What one hot call works with: the operands named in the workspace, checked against their regions.
#pragma once

#include "regions.h"
#include "workspace.h"

namespace bloom {

// These two add whether each row is an event. The kernels for cells need only the base classes.
struct MarkedRow : Row {
  bool isEvent;
};

struct MarkedRun : Run {
  const uint8_t* events;
};

struct Call {
  const Regions& regions;
  const Kernels& kernels;
  Workspace& w;
  TableRoom* const room;
  const size_t size;
  const size_t recent;
  const size_t stride = strideOf(size, recent);

  // Null unless there are `rows` rows, placed so that any table's times are aligned.
  uint16_t* cells(uint32_t handle, uint32_t at, size_t rows) const {
    if (recent != 0 && at % (alignof(TableHead) / sizeof(uint16_t)) != 0) return nullptr;
    return regions.find<uint16_t>(handle, at, rows * stride);
  }

  MarkedRow row(const RowOperand& operand) const {
    return {{cells(operand.handle, operand.cellsAt, 1), operand.origin}, operand.isEvent != 0};
  }

  // Asks for a row's cache lines all at once, so that the waits for them overlap.
  void warm(const uint16_t* first) const {
    constexpr size_t kMostCells = 1024;
    const size_t end = stride < kMostCells ? stride : kMostCells;
    for (size_t at = 0; at < end; at += kCacheLine / sizeof(uint16_t)) prefetch(first + at);
  }

  // A clock's own row. In a process with many clocks it is out of cache, so it is prefetched.
  MarkedRow state(const RowOperand& operand) const {
    const MarkedRow found = row(operand);
    if (found.cells != nullptr) warm(found.cells);
    return found;
  }

  MarkedRun run(const RunOperand& operand) const {
    const size_t count = w.count;
    if (count > kChunk) return {};
    double* origins = regions.find<double>(operand.handle, operand.originsAt, count);
    const uint8_t* events = regions.find<uint8_t>(operand.handle, operand.eventsAt, count);
    if (origins == nullptr || events == nullptr) return {};
    return {{cells(operand.handle, operand.cellsAt, count), origins, count, stride}, events};
  }

  Table table(const MarkedRow& row) const {
    return tableAt(row.cells + tableOffset(size), recent, row.isEvent);
  }

  TableRun tables(const MarkedRun& run) const {
    return {run.cells + tableOffset(size), stride, run.count, recent, run.events};
  }

  // The order of two rows, given the order of their counters.
  uint32_t judged(uint32_t order, const MarkedRow& a, const MarkedRow& b) const {
    if (recent == 0 || order == (kBelow | kAbove)) return order;
    return kernels.tables->judge(order, table(a), table(b));
  }

  uint32_t join(const MarkedRow& to, const MarkedRow& a, const MarkedRow& b) const {
    const uint32_t order = judged(kernels.join(to.cells, a, b, size), a, b);
    if (recent != 0) kernels.tables->join(table(to), table(a), table(b), room);
    return order & (kBelow | kAbove);
  }

  // Where a stamp's table begins in the wire, after offsets of this width.
  uint8_t* packedTable(uint32_t width) const {
    return w.wire + kHeaderBytes + packedLength(size, width);
  }

  // Packs a row after the room for its header, and returns the width of its offsets.
  BLOOM_INLINE uint32_t pack(const MarkedRow& row) const {
    const Extent found = kernels.extent(row.cells, size);
    const uint32_t width = bitLength(found.highest - found.lowest);
    kernels.pack(row.cells, size, found.lowest, width, w.wire + kHeaderBytes);
    uint8_t* end = packedTable(width);
    if (recent != 0) end += kernels.tables->pack(table(row), end);
    report(found);
    w.length = static_cast<uint32_t>(end - w.wire);
    return width;
  }

  TableFault unpackTable(const MarkedRow& to, uint32_t width) const {
    return kernels.tables->unpack(packedTable(width), table(to));
  }

  bool validHashes() const { return w.hashes >= 1 && w.hashes <= kMaxHashes; }

  bool validTime() const {
    return w.time >= 0 && w.time < static_cast<double>(uint64_t{1} << kTimeBits);
  }

  void report(Extent extent) const {
    w.lowest = extent.lowest;
    w.highest = extent.highest;
  }
};

}  // namespace bloom
