// The table of recent nodes as it lies in memory, and the operations on it that every instruction
// set provides. docs/formats.md has the rules. src/backend/table-layout.ts has the same layout.
#pragma once

#include <cstddef>
#include <cstdint>

namespace bloom {

constexpr uint32_t kMaxRecent = 1024;
// A time counts 1/1024 ms, and is a safe integer in JavaScript.
constexpr uint32_t kFractionBits = 10;
constexpr uint32_t kTimeBits = 53;
// Both columns have room for a multiple of this many entries, so whole vectors may be read.
constexpr size_t kColumnStep = 8;

// Two more bits beside the order. One says that the tables prove the first row to be at or below
// the second. The other says the reverse.
constexpr uint32_t kFirstConfirmed = 4;
constexpr uint32_t kSecondConfirmed = 8;

constexpr size_t roundUp(size_t value, size_t step) { return (value + step - 1) / step * step; }

struct TableHead {
  uint64_t horizon;
  uint64_t latest;  // the greatest of the times and the horizon
  uint32_t count;
  // An event's own fingerprint; its time is `latest`. Meaningless in any other row.
  uint32_t author;
  uint64_t unused;
};

// A head, then the fingerprints in rising order, then their times. All zeros is the empty table.
struct Table {
  TableHead* head;
  uint32_t* prints;
  uint64_t* times;
  size_t recent;
  bool isEvent;  // that of its row

  // The count is capped, so that even damaged memory cannot lead past the columns.
  size_t count() const { return head->count < recent ? head->count : recent; }
};

constexpr size_t tableBytes(size_t recent) {
  return sizeof(TableHead) + roundUp(recent, kColumnStep) * (sizeof(uint32_t) + sizeof(uint64_t));
}

inline Table tableAt(void* memory, size_t recent, bool isEvent) {
  auto* head = static_cast<TableHead*>(memory);
  auto* prints = reinterpret_cast<uint32_t*>(head + 1);
  return {head, prints, reinterpret_cast<uint64_t*>(prints + roundUp(recent, kColumnStep)), recent,
          isEvent};
}

// The tables of rows stored back to back.
struct TableRun {
  uint16_t* first;
  size_t stride;  // in cells
  size_t count;
  size_t recent;
  const uint8_t* events;

  Table at(size_t index) const {
    return tableAt(first + index * stride, recent, events[index] != 0);
  }
};

// Working space for two tables' entries, which is too much for a worker thread's stack.
struct TableRoom {
  uint64_t times[2 * kMaxRecent + 2 * kColumnStep];
  uint32_t prints[2 * kMaxRecent + 2 * kColumnStep];
};

constexpr size_t kTableHeaderBytes = 12;
constexpr size_t maxPackedTable(size_t recent) { return kTableHeaderBytes + 11 * recent; }

// The length of the packed table, according to its header at `in`.
inline size_t packedTableLength(const uint8_t* in) {
  return kTableHeaderBytes + (in[2] | size_t{in[3]} << 8) * (sizeof(uint32_t) + (in[4] & 7));
}

// Why packed bytes are not the one encoding of a table. The first that applies is given.
enum class TableFault : uint32_t { kNone, kHeader, kPrints, kTimes, kLoose, kAuthor };

// A quicker join for some tables. It is given the later horizon and the latest time, and returns
// false if it cannot join these two.
using ShortJoin = bool (*)(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                           uint64_t latest);

struct TableKernels {
  // Takes the order of two rows' counters, and adds what their tables deny and confirm.
  uint32_t (*judge)(uint32_t order, const Table& a, const Table& b);
  // `to` may be a or b.
  void (*join)(const Table& to, const Table& a, const Table& b, TableRoom* room);
  // Gives `author` an entry at `time`, which is later than all others. Returns the entry's index.
  size_t (*tick)(const Table& table, uint32_t author, uint64_t time);

  // Returns the number of bytes.
  size_t (*pack)(const Table& table, uint8_t* out);
  TableFault (*unpack)(const uint8_t* in, const Table& to);

  // Applies `judge` to each entry's order to `table`, without the bits for what is confirmed.
  void (*judgeRun)(const TableRun& run, const Table& table, uint8_t* orders);
  // The first entry that confirms `table`, or run.count.
  size_t (*findWitness)(const TableRun& run, const Table& table);
  void (*joinRun)(const Table& state, const TableRun& run, TableRoom* room);

  // Finds the messages of the channels with these hashes, in the table's order. For each it writes
  // the index of its own entry and that of its channel, and it returns how many there are. `out`
  // has room for a pair for each entry and channel.
  size_t (*findLabelled)(const Table& table, const uint32_t* hashes, size_t channels, uint16_t* out,
                         TableRoom* room);
};

}  // namespace bloom
