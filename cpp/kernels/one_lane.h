// The vector type with one lane: the scalar backend, and the tail of every other backend's loops.
// It also shows what a vector type provides; the wider ones add what packing, text, folding lanes
// and hashing many keys need.
#pragma once

#include "kernels.h"

namespace bloom {
namespace {

struct OneLane {
  using Cells = uint16_t;
  using Words = uint32_t;
  static constexpr size_t kCells = 1;
  static constexpr size_t kWords = 1;

  static Cells load(const uint16_t* from) { return *from; }
  static void store(uint16_t* to, Cells a) { *to = a; }
  static Cells splat(uint32_t value) { return static_cast<Cells>(value); }
  static Cells min(Cells a, Cells b) { return a < b ? a : b; }
  static Cells max(Cells a, Cells b) { return a > b ? a : b; }
  // a - b, stopping at zero.
  static Cells less(Cells a, Cells b) { return static_cast<Cells>(max(a, b) - b); }
  static Cells either(Cells a, Cells b) { return static_cast<Cells>(a | b); }
  static bool any(Cells a) { return a != 0; }
  static uint32_t lowest(Cells a) { return a; }
  static uint32_t highest(Cells a) { return a; }
  // Adds all cells of `a` somewhere into the words of `sums`.
  static Words accumulate(Words sums, Cells a) { return sums + a; }
  static uint32_t total(Words a) { return a; }

  static Words loadWords(const uint32_t* from) { return *from; }
  static void storeWords(uint32_t* to, Words a) { *to = a; }
  static Words splatWord(uint32_t value) { return value; }
  static Words add(Words a, Words b) { return a + b; }
  static Words multiply(Words a, Words b) { return a * b; }
  static Words flip(Words a, Words b) { return a ^ b; }
  template <int kBits>
  static Words shiftRight(Words a) {
    return a >> kBits;
  }
  template <int kBits>
  static Words rotateLeft(Words a) {
    return (a << kBits) | (a >> (32 - kBits));
  }
  // The word at each byte offset.
  static Words gather(const uint8_t* bytes, Words offsets) {
    uint32_t word;
    std::memcpy(&word, bytes + offsets, sizeof word);
    return word;
  }
  static Words minWords(Words a, Words b) { return a < b ? a : b; }
  // Returns one bit for each lane, which is set where the words are equal.
  static uint32_t sameWords(Words a, Words b) { return a == b; }

  // Lanes of 64 bits, for a table's times.
  struct Times {
    using Lanes = uint64_t;
    static constexpr size_t kLanes = 1;

    static Lanes load(const uint64_t* from) { return *from; }
    static void store(uint64_t* to, Lanes a) { *to = a; }
    static Lanes splat(uint64_t value) { return value; }
    static uint64_t first(Lanes a) { return a; }
    static Lanes add(Lanes a, Lanes b) { return a + b; }
    static Lanes subtract(Lanes a, Lanes b) { return a - b; }
    static Lanes either(Lanes a, Lanes b) { return a | b; }
    static Lanes keep(Lanes a, Lanes bits) { return a & bits; }
    static Lanes up(Lanes a, uint32_t bits) { return a << bits; }
    static Lanes down(Lanes a, uint32_t bits) { return a >> bits; }
    // A mask, with all bits set where a > b. Both are below 2^63.
    static Lanes later(Lanes a, Lanes b) { return 0 - Lanes{a > b}; }
    static Lanes choose(Lanes mask, Lanes yes, Lanes no) { return mask ? yes : no; }
    // One bit for each lane of a mask.
    static uint32_t bits(Lanes mask) { return mask & 1; }
    // Lane i is the eight bytes at `min(i, last) * step`.
    static Lanes gather(const uint8_t* from, size_t /*step*/, size_t /*last*/) {
      Lanes lane;
      std::memcpy(&lane, from, sizeof lane);
      return lane;
    }
  };
};

}  // namespace
}  // namespace bloom
