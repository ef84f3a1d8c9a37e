#include "algorithms.h"

namespace bloom {

constexpr Kernels kScalarKernels = kernelsFor<OneLane>("scalar");

}  // namespace bloom
