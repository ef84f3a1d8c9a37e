// The vector type with one lane: the scalar backend, and the tail of every other backend's loops.
// It also shows what a vector type provides; the wider ones add what packing and
// hashing many keys need.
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
};

}  // namespace
}  // namespace bloom
