#pragma once

#include "state.h"

namespace bloom {

// Adds a function that uses the workspace, and makes that function keep the workspace alive.
bool exportBound(Napi::Object exports, const char* name, napi_value function,
                 Napi::Value workspace);

// Adds each hot call with `exportBound`.
void exportOperations(Napi::Object exports, Napi::Value workspace);

}  // namespace bloom
