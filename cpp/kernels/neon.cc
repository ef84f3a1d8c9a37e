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
  static Cells loadLanes(const uint8_t* from, size_t) {
    return vreinterpretq_u16_u8(vld1q_u8(from));
  }
  static void storeLanes(uint8_t* to, size_t, Cells a) { vst1q_u8(to, vreinterpretq_u8_u16(a)); }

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
};

}  // namespace

const Kernels kNeonKernels = kernelsFor<Neon>("neon");

}  // namespace bloom
#endif  // BLOOM_ARM64
