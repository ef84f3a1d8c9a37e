#include "kernels.h"

// Every 64-bit ARM CPU has NEON, so this file needs no target of its own.
#ifdef BLOOM_ARM64
#include <arm_neon.h>

#include "algorithms.h"

namespace bloom {
namespace {

struct Neon {
  using Cells = uint16x8_t;
  using Words = uint32x4_t;
  static constexpr size_t kCells = 8;
  static constexpr size_t kWords = 4;

  static Cells load(const uint16_t* from) { return vld1q_u16(from); }
  static void store(uint16_t* to, Cells a) { vst1q_u16(to, a); }
  static Cells splat(uint32_t value) { return vdupq_n_u16(static_cast<uint16_t>(value)); }
  static Cells min(Cells a, Cells b) { return vminq_u16(a, b); }
  static Cells max(Cells a, Cells b) { return vmaxq_u16(a, b); }
  static Cells less(Cells a, Cells b) { return vqsubq_u16(a, b); }
  static Cells either(Cells a, Cells b) { return vorrq_u16(a, b); }
  static Words accumulate(Words sums, Cells a) { return vpadalq_u16(sums, a); }
  static bool any(Cells a) { return vmaxvq_u32(vreinterpretq_u32_u16(a)) != 0; }
  static uint32_t lowest(Cells a) { return vminvq_u16(a); }
  static uint32_t highest(Cells a) { return vmaxvq_u16(a); }
  static uint32_t total(Words a) { return vaddvq_u32(a); }

  static uint64x2_t halves(Cells a) { return vreinterpretq_u64_u16(a); }
  static Cells cells(uint64x2_t a) { return vreinterpretq_u16_u64(a); }
  static Cells mask(Cells a, uint64_t bits) {
    return cells(vandq_u64(halves(a), vdupq_n_u64(bits)));
  }
  static Cells up(Cells a, uint32_t bits) {
    return cells(vshlq_u64(halves(a), vdupq_n_s64(int64_t{bits})));
  }
  static Cells down(Cells a, uint32_t bits) {
    return cells(vshlq_u64(halves(a), vdupq_n_s64(-int64_t{bits})));
  }
  static Cells lowHalves(Cells a, Cells b) { return cells(vzip1q_u64(halves(a), halves(b))); }
  static Cells highHalves(Cells a, Cells b) { return cells(vzip2q_u64(halves(a), halves(b))); }
  static Cells loadLanes(const uint8_t* from, size_t) { return loadBytes(from); }
  static void storeLanes(uint8_t* to, size_t, Cells a) { storeBytes(to, a); }

  static uint8x16_t bytes(Cells a) { return vreinterpretq_u8_u16(a); }
  static Cells ofBytes(uint8x16_t a) { return vreinterpretq_u16_u8(a); }
  static Cells both(Cells a, Cells b) { return vandq_u16(a, b); }
  static Cells loadBytes(const uint8_t* from) { return ofBytes(vld1q_u8(from)); }
  static void storeBytes(uint8_t* to, Cells a) { vst1q_u8(to, bytes(a)); }
  static Cells pickBytes(Cells table, Cells indexes) {
    return ofBytes(vqtbl1q_u8(bytes(table), bytes(indexes)));
  }
  static Cells addBytes(Cells a, Cells b) { return ofBytes(vaddq_u8(bytes(a), bytes(b))); }
  static Cells lessBytes(Cells a, Cells b) { return ofBytes(vqsubq_u8(bytes(a), bytes(b))); }
  static Cells minBytes(Cells a, Cells b) { return ofBytes(vminq_u8(bytes(a), bytes(b))); }

  static Words loadWords(const uint32_t* from) { return vld1q_u32(from); }
  static void storeWords(uint32_t* to, Words a) { vst1q_u32(to, a); }
  static Words splatWord(uint32_t value) { return vdupq_n_u32(value); }
  static Words add(Words a, Words b) { return vaddq_u32(a, b); }
  static Words multiply(Words a, Words b) { return vmulq_u32(a, b); }
  static Words flip(Words a, Words b) { return veorq_u32(a, b); }
  static Words keep(Words a, Words bits) { return vandq_u32(a, bits); }
  static Words minWords(Words a, Words b) { return vminq_u32(a, b); }
  template <int kBits>
  static Words shiftRight(Words a) {
    return vshrq_n_u32(a, kBits);
  }
  template <int kBits>
  static Words rotateLeft(Words a) {
    return vsriq_n_u32(vshlq_n_u32(a, kBits), a, 32 - kBits);
  }
  static Words ifLess(Words a, Words b, Words yes, Words no) {
    return vbslq_u32(vcltq_u32(a, b), yes, no);
  }
  static Words gather(const uint8_t* bytes, Words offsets) {
    Words a = vdupq_n_u32(OneLane::gather(bytes, vgetq_lane_u32(offsets, 0)));
    a = vsetq_lane_u32(OneLane::gather(bytes, vgetq_lane_u32(offsets, 1)), a, 1);
    a = vsetq_lane_u32(OneLane::gather(bytes, vgetq_lane_u32(offsets, 2)), a, 2);
    return vsetq_lane_u32(OneLane::gather(bytes, vgetq_lane_u32(offsets, 3)), a, 3);
  }
  static uint32_t sameWords(Words a, Words b) {
    static constexpr uint32_t kBits[kWords] = {1, 2, 4, 8};
    return total(keep(vceqq_u32(a, b), loadWords(kBits)));
  }

  struct Times {
    using Lanes = uint64x2_t;
    static constexpr size_t kLanes = 2;

    static Lanes load(const uint64_t* from) { return vld1q_u64(from); }
    static void store(uint64_t* to, Lanes a) { vst1q_u64(to, a); }
    static Lanes splat(uint64_t value) { return vdupq_n_u64(value); }
    static uint64_t first(Lanes a) { return vgetq_lane_u64(a, 0); }
    static Lanes add(Lanes a, Lanes b) { return vaddq_u64(a, b); }
    static Lanes subtract(Lanes a, Lanes b) { return vsubq_u64(a, b); }
    static Lanes either(Lanes a, Lanes b) { return vorrq_u64(a, b); }
    static Lanes keep(Lanes a, Lanes bits) { return vandq_u64(a, bits); }
    static Lanes up(Lanes a, uint32_t bits) { return halves(Neon::up(cells(a), bits)); }
    static Lanes down(Lanes a, uint32_t bits) { return halves(Neon::down(cells(a), bits)); }
    static Lanes later(Lanes a, Lanes b) { return vcgtq_u64(a, b); }
    static Lanes choose(Lanes mask, Lanes yes, Lanes no) { return vbslq_u64(mask, yes, no); }
    static uint32_t bits(Lanes mask) {
      return static_cast<uint32_t>((first(mask) & 1) | (vgetq_lane_u64(mask, 1) & 2));
    }
    static Lanes swapPairs(Lanes a) { return vextq_u64(a, a, 1); }
    static Lanes gather(const uint8_t* from, size_t step, size_t last) {
      return vreinterpretq_u64_u8(
          vcombine_u8(vld1_u8(from), vld1_u8(last > 0 ? from + step : from)));
    }
  };
};

}  // namespace

const Kernels kNeonKernels = kernelsFor<Neon>("neon");

}  // namespace bloom
#endif  // BLOOM_ARM64
