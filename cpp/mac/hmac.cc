#include "hmac.h"

namespace bloom {

// FIPS 180-4: the fractions of the cube roots of the first 64 primes.
alignas(16) const uint32_t kRoundConstants[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

namespace {

// The fractions of the square roots of the first eight primes.
constexpr uint32_t kFirstState[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                     0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

void writeBigEndian(uint8_t* out, const uint32_t* words, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const uint32_t word = words[i];
    const uint32_t swapped = word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
    std::memcpy(out + 4 * i, &swapped, sizeof swapped);
  }
}

// Finishes a digest. `start` is the state after the key's pad block, and the message follows that
// block.
BLOOM_INLINE void finish(Compress compress, const uint32_t* start, const uint8_t* message,
                         size_t length, uint8_t* digest) {
  uint32_t state[8];
  std::memcpy(state, start, sizeof state);
  const size_t rest = length % kBlockBytes, lastBlocks = rest < kBlockBytes - 8 ? 1 : 2;
  uint8_t last[2 * kBlockBytes] = {};
  std::memcpy(last, message + length - rest, rest);
  last[rest] = 0x80;
  const uint64_t bits = 8 * (uint64_t{length} + kBlockBytes);
  const uint32_t halves[] = {static_cast<uint32_t>(bits >> 32), static_cast<uint32_t>(bits)};
  writeBigEndian(last + lastBlocks * kBlockBytes - 8, halves, 2);
  if (length >= kBlockBytes) compress(state, message, length / kBlockBytes);
  compress(state, last, lastBlocks);
  writeBigEndian(digest, state, 8);
}

}  // namespace

void prepareSecret(Compress compress, Secret* keyBlock) {
  static_assert(sizeof(Secret) == kBlockBytes);
  uint8_t pad[kBlockBytes];
  std::memcpy(pad, keyBlock, sizeof pad);
  std::memcpy(keyBlock->inner, kFirstState, sizeof kFirstState);
  std::memcpy(keyBlock->outer, kFirstState, sizeof kFirstState);
  for (uint8_t& byte : pad) byte ^= 0x36;
  compress(keyBlock->inner, pad, 1);
  for (uint8_t& byte : pad) byte ^= 0x36 ^ 0x5c;
  compress(keyBlock->outer, pad, 1);
  for (volatile uint8_t& byte : pad) byte = 0;
}

void hmac(Compress compress, const Secret& secret, const uint8_t* message, size_t length,
          uint8_t* digest) {
  uint8_t inner[kDigestBytes];
  finish(compress, secret.inner, message, length, inner);
  finish(compress, secret.outer, inner, sizeof inner, digest);
}

bool sameBytes(const uint8_t* a, const uint8_t* b, size_t length) {
  // volatile, so that no compiler stops at the first difference.
  const volatile uint8_t* const theirs = b;
  uint8_t differences = 0;
  for (size_t i = 0; i < length; ++i) differences |= a[i] ^ theirs[i];
  return differences == 0;
}

}  // namespace bloom
