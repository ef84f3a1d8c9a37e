// HMAC-SHA-256 (RFC 2104) on the CPU's SHA instructions. Node's own takes several calls for each
// message, which cost three times what the hashing does.
#pragma once

#include "../kernels/kernels.h"

namespace bloom {

constexpr size_t kBlockBytes = 64;
constexpr size_t kDigestBytes = 32;

// SHA-256's compression function, over whole blocks.
using Compress = void (*)(uint32_t* state, const uint8_t* blocks, size_t count);

#ifdef BLOOM_X64
void compressX64(uint32_t* state, const uint8_t* blocks, size_t count);
#endif
// Before version 16, clang has the intrinsics only where the whole target does, as on Apple's.
#if defined(BLOOM_ARM64) && (!defined(__clang__) || defined(__ARM_FEATURE_SHA2))
#define BLOOM_ARM64_SHA 1
void compressArm64(uint32_t* state, const uint8_t* blocks, size_t count);
#endif

// The states after a key's two pad blocks, which are as secret as the key.
struct Secret {
  uint32_t inner[8];
  uint32_t outer[8];
};

// Takes a key that is padded with zeros to one block, and replaces it in place with its two states.
void prepareSecret(Compress compress, Secret* keyBlock);

void hmac(Compress compress, const Secret& secret, const uint8_t* message, size_t length,
          uint8_t* digest);

// Its time does not depend on the bytes.
bool sameBytes(const uint8_t* a, const uint8_t* b, size_t length);

alignas(16) extern const uint32_t kRoundConstants[64];

}  // namespace bloom
