#pragma once

#include "kernels/kernels.h"

namespace bloom {

struct Supported {
  const Kernels* kernels[4];
  size_t count;
};

// The kernels that this CPU and operating system can run, fastest first.
Supported supportedKernels();

}  // namespace bloom
