// What the fuzzer's checks share.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "../../cpp/dispatch.h"

#define CHECK(condition)                                                     \
  if (!(condition)) {                                                        \
    std::fprintf(stderr, "%s, line %d: %s\n", k.name, __LINE__, #condition); \
    std::abort();                                                            \
  }

namespace {

using namespace bloom;
using Bytes = std::vector<uint8_t>;

// The fuzzer's bytes, repeated without end.
struct Input {
  const uint8_t* data;
  size_t length;
  size_t at = 0;

  uint8_t byte() { return data[at++ % length]; }
  uint32_t below(uint32_t bound) {
    const uint32_t high = byte();
    return (high << 8 | byte()) % bound;
  }
  Bytes bytes(size_t count) {
    Bytes out(count);
    for (uint8_t& each : out) each = byte();
    return out;
  }
};

}  // namespace
