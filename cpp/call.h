// What one hot call works with: the operands named in the workspace, checked against their regions.
#pragma once

#include "regions.h"
#include "workspace.h"

namespace bloom {

struct Call {
  const Regions& regions;
  const Kernels& kernels;
  Workspace& w;
  TableRoom* const room;
  const size_t size;
  const size_t recent;
  const size_t stride = strideOf(size, recent);

  // Null unless there are `rows` rows, placed so that any table's times are aligned.
  uint16_t* cells(const Operand& operand, size_t rows) const {
    if (recent != 0 && operand.cellsAt % (alignof(TableHead) / sizeof(uint16_t)) != 0)
      return nullptr;
    return regions.find<uint16_t>(operand.handle, operand.cellsAt, rows * stride);
  }

  Row row(const Operand& operand) const { return {cells(operand, 1), operand.origin}; }

  // Asks for a row's cache lines all at once, so that the waits for them overlap.
  void warm(const uint16_t* first) const {
    constexpr size_t kMostCells = 1024;
    const size_t end = stride < kMostCells ? stride : kMostCells;
    for (size_t at = 0; at < end; at += kCacheLine / sizeof(uint16_t)) prefetch(first + at);
  }

  // A clock's own row, which in a process with many is out of cache.
  Row state(const Operand& operand) const {
    const Row found = row(operand);
    if (found.cells != nullptr) warm(found.cells);
    return found;
  }

  Run run(const Operand& operand) const {
    const size_t count = w.count;
    if (count > kChunk) return {};
    double* origins = regions.find<double>(operand.handle, operand.originsAt, count);
    if (origins == nullptr) return {};
    return {cells(operand, count), origins, count, stride};
  }

  Table table(Row row) const { return tableAt(row.cells + tableOffset(size), recent); }

  TableRun tables(Run run) const {
    return {run.cells + tableOffset(size), stride, run.count, recent};
  }

  // The order of two rows, given that of their counters.
  uint32_t judged(uint32_t order, Row a, Row b) const {
    if (recent == 0 || order == (kBelow | kAbove)) return order;
    return kernels.tables->judge(order, table(a), table(b));
  }

  uint32_t join(Row to, Row a, Row b) const {
    const uint32_t order = judged(kernels.join(to.cells, a, b, size), a, b);
    if (recent != 0) kernels.tables->join(table(to), table(a), table(b), room);
    return order & (kBelow | kAbove);
  }

  // Where a stamp's table begins in the wire, after offsets of this width.
  uint8_t* packedTable(uint32_t width) const {
    return w.wire + kHeaderBytes + packedLength(size, width);
  }

  TableFault unpackTable(Row to) const {
    return kernels.tables->unpack(packedTable(w.argument), w.count != 0, table(to));
  }

  // Operations that hash take the number of hashes as their argument.
  bool validHashes() const { return w.argument >= 1 && w.argument <= kMaxHashes; }

  bool validTime() const {
    return w.number >= 0 && w.number < static_cast<double>(uint64_t{1} << kTimeBits);
  }

  void report(Extent extent) const {
    w.results[0] = extent.lowest;
    w.results[1] = extent.highest;
  }
};

}  // namespace bloom
