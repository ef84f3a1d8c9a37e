#include "algorithms.h"

namespace bloom {

const Kernels kScalarKernels = kernelsFor<OneLane>("scalar");

}  // namespace bloom
