// The table kernels against a std::map, and their decoder on damaged bytes.
#pragma once

#include <map>

#include "input.h"

namespace {

struct Naive {
  std::map<uint32_t, uint64_t> times;
  uint64_t horizon = 0;

  uint64_t latest() const {
    uint64_t latest = horizon;
    for (const auto& [print, time] : times) latest = std::max(latest, time);
    return latest;
  }

  void join(const Naive& other, size_t recent) {
    for (const auto& [print, time] : other.times) times[print] = std::max(times[print], time);
    std::vector<uint64_t> sorted;
    for (const auto& [print, time] : times) sorted.push_back(time);
    std::sort(sorted.rbegin(), sorted.rend());
    horizon = std::max({horizon, other.horizon, sorted.size() > recent ? sorted[recent] : 0});
    for (auto at = times.begin(); at != times.end();)
      at = at->second > horizon ? std::next(at) : times.erase(at);
  }

  // The bits that `judge` adds for this table being in the past of `other`.
  uint32_t askOf(const Naive& other, bool isEvent) const {
    bool denied = !isEvent && horizon > other.horizon, confirmed = isEvent || horizon == 0;
    const uint64_t own = latest();
    for (const auto& [print, time] : times) {
      if (isEvent && time != own) continue;
      const auto listed = other.times.find(print);
      confirmed &= listed != other.times.end();
      denied |= time > (listed != other.times.end() ? listed->second : other.horizon);
    }
    return denied ? kAbove : confirmed ? kFirstConfirmed : 0;
  }

  bool operator==(const Table& table) const {
    size_t i = 0;
    for (const auto& [print, time] : times) {
      if (table.prints[i] != print || table.times[i++] != time) return false;
    }
    return table.head->count == i && table.head->horizon == horizon &&
           table.head->latest == latest();
  }
};

struct Tables {
  std::vector<uint64_t> memory;
  mutable Bytes events;
  TableRun run;

  Tables(size_t count, size_t recent, bool areEvents = false)
      : memory(count * tableBytes(recent) / 8),
        events(count, areEvents),
        run{reinterpret_cast<uint16_t*>(memory.data()), tableBytes(recent) / 2, count, recent,
            events.data()} {}
};

TableRoom room;

void checkTableCodec(const Kernels& k, Input& input, const Table& table, const Naive& naive) {
  Bytes bytes(maxPackedTable(table.recent) + kSlack), again = bytes;
  const size_t length = k.tables->pack(table, bytes.data());
  const Tables decoded(2, table.recent, table.isEvent);
  CHECK(k.tables->unpack(bytes.data(), decoded.run.at(1)) == TableFault::kNone);
  CHECK(naive == decoded.run.at(1) &&
        (!table.isEvent || decoded.run.at(1).head->author == table.head->author));

  // The first two bytes are the caller's to check.
  for (int i = 0; i < 2; ++i)
    bytes[2 + input.below(static_cast<uint32_t>(length) - 2)] ^= input.byte();
  const TableFault fault = k.tables->unpack(bytes.data(), decoded.run.at(1));
  CHECK(fault == kScalarKernels.tables->unpack(bytes.data(), decoded.run.at(0)));
  if (fault != TableFault::kNone) return;
  const size_t repacked = k.tables->pack(decoded.run.at(1), again.data());
  CHECK(std::equal(again.begin(), again.begin() + repacked, bytes.begin()));
}

// Its entries crowd a few times, some of which differ only in their high halves.
void checkLabels(const Kernels& k, Input& input) {
  const uint32_t recent = 1 + input.below(140), channels = 1 + input.below(kMaxHashes);
  std::vector<uint32_t> hashes;
  for (uint32_t i = 0; i < channels; ++i) hashes.push_back(2 * i + 1);
  std::map<uint32_t, uint64_t> entries;
  for (uint32_t left = input.below(recent + 1); left > 0; --left)
    entries[input.below(160)] = (uint64_t{1 + input.below(2)} << 32) + input.below(4) - 2;
  const Tables tables(1, recent);
  const Table table = tables.run.at(0);
  for (const auto& [print, time] : entries) {
    table.prints[table.head->count] = print;
    table.times[table.head->count++] = time;
  }
  std::vector<uint16_t> expected, found(2 * recent * channels);
  for (uint16_t own = 0; own < table.count(); ++own) {
    for (const auto& [print, time] : entries) {
      const auto channel = std::find(hashes.begin(), hashes.end(), print ^ table.prints[own]);
      if (channel == hashes.end() || time + 1 != table.times[own]) continue;
      expected.insert(expected.end(), {own, static_cast<uint16_t>(channel - hashes.begin())});
    }
  }
  found.resize(2 * k.tables->findLabelled(table, hashes.data(), channels, found.data(), &room));
  CHECK(found == expected);
}

void checkTables(const Kernels& k, Input& input) {
  const uint32_t recent = 1 + input.below(input.byte() < 240 ? 20 : 140);
  const uint32_t nodes = 1 + input.below(3 * recent), spread = input.below(36);
  const Tables clocks[] = {{1, recent}, {1, recent}};
  Naive naives[2];
  for (uint32_t left = input.below(4 * recent); left > 0; --left) {
    const size_t which = input.below(2);
    const Table state = clocks[which].run.at(0), other = clocks[1 - which].run.at(0);
    Naive& naive = naives[which];
    if (input.below(8) == 0) {
      CHECK(k.tables->judge(kBelow, other, state) ==
            (kBelow | naives[1 - which].askOf(naive, other.isEvent)));
      k.tables->joinRun(state, clocks[1 - which].run, &room);
      naive.join(naives[1 - which], recent);
      clocks[which].events[0] = false;
    } else {
      const uint32_t author = input.below(nodes) * 0x9e3779b9 - (spread & 1);
      const uint64_t time = naive.latest() + 1 + (uint64_t{input.below(3)} << spread);
      CHECK(state.prints[k.tables->tick(state, author, time)] == author);
      naive.join({{{author, time}}}, recent);
      clocks[which].events[0] = true;
    }
    CHECK(naive == state);
  }

  const Table state = clocks[0].run.at(0), other = clocks[1].run.at(0);
  checkTableCodec(k, input, state, naives[0]);
  CHECK(k.tables->findWitness(clocks[0].run, other) ==
        (naives[1].askOf(naives[0], other.isEvent) != kFirstConfirmed));
  uint8_t order = kAbove;
  k.tables->judgeRun(clocks[0].run, other, &order);
  CHECK((order != kAbove) == (naives[1].askOf(naives[0], other.isEvent) == kAbove));
}

}  // namespace
