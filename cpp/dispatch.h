#pragma once

#include "kernels/kernels.h"
#include "mac/hmac.h"

namespace bloom {

struct Supported {
  const Kernels* kernels[4];
  size_t count;
};

// The kernels that this CPU and operating system can run, fastest first.
Supported supportedKernels();

// SHA-256 in this CPU's own instructions, or null.
Compress supportedSha();

}  // namespace bloom
