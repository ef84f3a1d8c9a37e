// Austin Appleby's MurmurHash3_x86_32, with either seeds or keys across the lanes.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

constexpr uint32_t kSeedStep = 0x9e3779b9;
constexpr uint32_t kLaneIndex[kMaxHashes] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

constexpr uint32_t tailMask(size_t length) { return (uint32_t{1} << length % 4 * 8) - 1; }

constexpr uint16_t cellOf(uint32_t hash, size_t size) {
  return static_cast<uint16_t>(uint64_t{hash} * size >> 32);
}

// This step does not depend on the seed, so it is done once for all of a key's hashes. It maps zero
// to zero.
template <class V>
BLOOM_INLINE typename V::Words scramble(typename V::Words block) {
  block = V::multiply(block, V::splatWord(0xcc9e2d51));
  return V::multiply(V::template rotateLeft<15>(block), V::splatWord(0x1b873593));
}

template <class V>
BLOOM_INLINE typename V::Words absorb(typename V::Words hash, typename V::Words scrambled) {
  hash = V::template rotateLeft<13>(V::flip(hash, scrambled));
  return V::add(V::multiply(hash, V::splatWord(5)), V::splatWord(0xe6546b64));
}

template <class V>
BLOOM_INLINE typename V::Words avalanche(typename V::Words hash) {
  hash = V::multiply(V::flip(hash, V::template shiftRight<16>(hash)), V::splatWord(0x85ebca6b));
  hash = V::multiply(V::flip(hash, V::template shiftRight<13>(hash)), V::splatWord(0xc2b2ae35));
  return V::flip(hash, V::template shiftRight<16>(hash));
}

template <class V>
void hashKey(const uint8_t* key, size_t length, Hashing hashing, uint32_t* out) {
  const size_t whole = length - length % 4;
  const uint32_t tail = scramble<OneLane>(OneLane::gather(key + whole, 0) & tailMask(length));
  for (size_t first = 0; first < hashing.hashes; first += V::kWords) {
    auto hash = V::add(V::splatWord(hashing.seed),
                       V::multiply(V::loadWords(kLaneIndex + first), V::splatWord(kSeedStep)));
    for (size_t at = 0; at < whole; at += 4) {
      hash = absorb<V>(hash, V::splatWord(scramble<OneLane>(OneLane::gather(key + at, 0))));
    }
    hash = V::flip(hash, V::splatWord(tail ^ static_cast<uint32_t>(length)));
    V::storeWords(out + first, avalanche<V>(hash));
  }
}

// Each lane hashes one key. A lane whose key has ended keeps its hashes, and reads its last word
// again.
template <class V>
BLOOM_INLINE void pickGroup(const uint8_t* keys, uint32_t start, const uint32_t* ends,
                            Hashing hashing, size_t size, uint16_t* picks) {
  uint32_t lengths[V::kWords], tails[V::kWords], masks[V::kWords], starts[V::kWords];
  uint32_t longest = 0;
  for (size_t lane = 0; lane < V::kWords; start = ends[lane++]) {
    const uint32_t length = ends[lane] - start;
    starts[lane] = start;
    lengths[lane] = length;
    tails[lane] = ends[lane] - length % 4;
    masks[lane] = tailMask(length);
    if (length > longest) longest = length;
  }

  typename V::Words hashes[kMaxHashes];
  for (uint32_t i = 0; i < hashing.hashes; ++i) {
    hashes[i] = V::splatWord(hashing.seed + i * kSeedStep);
  }
  const auto tailAt = V::loadWords(tails);
  auto at = V::loadWords(starts);
  for (uint32_t blocks = longest / 4; blocks > 0; --blocks) {
    const auto block = scramble<V>(V::gather(keys, V::minWords(at, tailAt)));
    for (uint32_t i = 0; i < hashing.hashes; ++i) {
      hashes[i] = V::ifLess(at, tailAt, absorb<V>(hashes[i], block), hashes[i]);
    }
    at = V::add(at, V::splatWord(4));
  }

  const auto tail = scramble<V>(V::keep(V::gather(keys, tailAt), V::loadWords(masks)));
  const auto ending = V::flip(tail, V::loadWords(lengths));
  for (uint32_t i = 0; i < hashing.hashes; ++i) {
    uint32_t words[V::kWords];
    V::storeWords(words, avalanche<V>(V::flip(hashes[i], ending)));
    for (size_t lane = 0; lane < V::kWords; ++lane) {
      picks[lane * hashing.hashes + i] = cellOf(words[lane], size);
    }
  }
}

template <class V>
void pickCells(const uint8_t* keys, const uint32_t* ends, size_t count, Hashing hashing,
               size_t size, uint16_t* picks) {
  size_t i = 0;
  if constexpr (V::kWords > 1) {
    for (; i + V::kWords <= count; i += V::kWords) {
      pickGroup<V>(keys, i ? ends[i - 1] : 0, ends + i, hashing, size, picks + i * hashing.hashes);
    }
  }
  for (; i < count; ++i) {
    const uint32_t start = i ? ends[i - 1] : 0;
    uint32_t hashes[kMaxHashes];
    hashKey<V>(keys + start, ends[i] - start, hashing, hashes);
    for (size_t j = 0; j < hashing.hashes; ++j)
      picks[i * hashing.hashes + j] = cellOf(hashes[j], size);
  }
}

}  // namespace
}  // namespace bloom
