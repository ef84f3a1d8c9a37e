// The operations that every instruction set provides. Nothing under kernels/ knows about Node, and
// nothing here checks its arguments: the caller has done that.
//
// To add an instruction set, write a vector type like that of avx2.cc in a file of its own.
// one_lane.h explains the operations, and table_join_short.h lists some optional ones. Declare its
// kernels here, add the file to binding.gyp and the CPU check to dispatch.cc, and add its name
// wherever `neon` is listed in src/, bench/ and vitest.config.js.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "table.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define BLOOM_X64 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define BLOOM_ARM64 1
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The kernels assume a little-endian CPU; the JavaScript backend serves the others."
#endif

#ifdef _MSC_VER
#include <intrin.h>
#define BLOOM_INLINE __forceinline
#define BLOOM_OUTLINE __declspec(noinline)
#define BLOOM_UNROLL
#else
#define BLOOM_INLINE inline __attribute__((always_inline))
#define BLOOM_OUTLINE __attribute__((noinline))
// Before a loop over an array of vectors, which can stay in registers only if it is unrolled.
#define BLOOM_UNROLL _Pragma("GCC unroll 32")
#endif

namespace bloom {

constexpr uint32_t kMaxSize = 65536;
constexpr uint32_t kMaxHashes = 16;
constexpr uint32_t kMaxOffset = 65535;
constexpr uint32_t kMaxWidth = 16;
constexpr size_t kCacheLine = 64;

// Packed bytes, text and keys are accessed in whole vectors or words, so their buffers must extend
// this far past the data.
constexpr size_t kSlack = 64;

// An order is a set of these bits: neither is "equal" and both is "concurrent".
constexpr uint32_t kBelow = 1;  // some counter of the first row is below the second row's
constexpr uint32_t kAbove = 2;

// Counter i is origin + cells[i]. The origin is a whole number, at most the smallest counter.
struct Row {
  uint16_t* cells;
  double origin;
};

// Rows stored back to back.
struct Run {
  uint16_t* cells;
  double* origins;
  size_t count;
  size_t stride;  // in cells
};

struct Extent {
  uint32_t lowest;
  uint32_t highest;
};

struct Gap {
  uint32_t below;  // how many counters of the first row are below the second row's
  uint32_t above;
  double distance;
};

struct Hashing {
  uint32_t seed;
  uint32_t hashes;
};

constexpr size_t kNotText = SIZE_MAX;

// Both return the length of their output, and write into the slack of their input.
struct TextKernels {
  size_t (*toText)(uint8_t* bytes, size_t length, uint8_t* text);
  // kNotText unless the text is exactly what `toText` gives for some bytes.
  size_t (*fromText)(uint8_t* text, size_t characters, uint8_t* bytes);
};

struct Kernels {
  const char* name;
  const TableKernels* tables;
  const TextKernels* text;

  uint32_t (*compare)(Row a, Row b, size_t size);
  // Writes max(a, b) relative to the larger origin and returns compare(a, b). `to` may be a or b.
  uint32_t (*join)(uint16_t* to, Row a, Row b, size_t size);
  Gap (*measure)(Row a, Row b, size_t size);
  // Lists the cells whose counters differ and returns how many there are.
  size_t (*differing)(Row a, Row b, size_t size, uint16_t* out);
  Extent (*extent)(const uint16_t* cells, size_t size);
  uint32_t (*sum)(const uint16_t* cells, size_t size);
  // Lowers every cell by `need` or by the lowest cell, whichever is more, stopping at zero.
  // Returns that amount, which the caller adds to the origin.
  uint32_t (*makeRoom)(uint16_t* cells, size_t size, uint32_t need);

  // Subtracts `lowest` from each cell, and writes the result as `width` bits, least significant bit
  // first.
  void (*pack)(const uint16_t* cells, size_t size, uint32_t lowest, uint32_t width, uint8_t* out);
  Extent (*unpack)(const uint8_t* in, size_t size, uint32_t width, uint16_t* cells);

  // One key under each seed. `out` has room for kMaxHashes values.
  void (*hashKey)(const uint8_t* key, size_t length, Hashing hashing, uint32_t* out);
  // Finds the cells of many keys that are stored back to back. Each key gets `hashing.hashes`
  // cells.
  void (*pickCells)(const uint8_t* keys, const uint32_t* ends, size_t count, Hashing hashing,
                    size_t size, uint16_t* picks);

  void (*compareRun)(Run run, Row row, size_t size, uint8_t* orders);
  // The first entry whose order to `row` has no bit of `reject`, or run.count.
  size_t (*findInRun)(Run run, Row row, size_t size, uint32_t reject);
  void (*joinRun)(Row* state, Run run, size_t size);
  void (*tick)(Row* state, const uint16_t* picks, size_t hashes, size_t size);
};

extern const Kernels kScalarKernels;
#ifdef BLOOM_X64
extern const Kernels kSse4Kernels;
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
extern const TableKernels kAvx512Tables;
bool joinShortAvx512(const Table& to, const Table& a, const Table& b, uint64_t horizon,
                     uint64_t latest);
extern const TextKernels kAvx2Text;
#endif
#ifdef BLOOM_ARM64
extern const Kernels kNeonKernels;
#endif

constexpr size_t packedLength(size_t size, uint32_t width) { return (size * width + 7) / 8; }

// A row's table comes after its cells, and such a row fills whole cache lines. Both functions count
// in cells.
constexpr size_t tableOffset(size_t size) { return roundUp(size, 16); }
constexpr size_t strideOf(size_t size, size_t recent) {
  return recent == 0 ? size : roundUp(tableOffset(size) + tableBytes(recent) / 2, kCacheLine / 2);
}

constexpr uint64_t ones(uint32_t bits) {
  return bits >= 64 ? ~uint64_t{0} : (uint64_t{1} << bits) - 1;
}

BLOOM_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__) || defined(__clang__)
  __builtin_prefetch(address);
#endif
}

// The bits needed to write a value.
BLOOM_INLINE uint32_t bitLength(uint64_t value) {
#ifdef _MSC_VER
  unsigned long top;
  return _BitScanReverse64(&top, value) ? top + 1 : 0;
#else
  return value == 0 ? 0 : 64 - __builtin_clzll(value);
#endif
}

// The value must not be zero.
BLOOM_INLINE uint32_t trailingZeros(uint64_t value) {
#ifdef _MSC_VER
  unsigned long lowest;
  _BitScanForward64(&lowest, value);
  return lowest;
#else
  return __builtin_ctzll(value);
#endif
}

}  // namespace bloom
