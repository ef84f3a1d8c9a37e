#pragma once

#include <napi.h>

#include "regions.h"
#include "workspace.h"

namespace bloom {

// One for each environment, so worker threads share nothing.
struct State {
  explicit State(napi_env env) : regions(env) {}

  Regions regions;
  // Weak, or the addon would keep alive the whole context that loaded it. See `exportBound`.
  Napi::Reference<Napi::ArrayBuffer> workspaceBuffer;
  Workspace* workspace = nullptr;
  const Kernels* kernels = nullptr;
  TableRoom room;
};

// Adds a function that uses the workspace, and makes that function keep the workspace alive.
bool exportBound(Napi::Object exports, const char* name, napi_value function,
                 Napi::Value workspace);

// Adds the hot calls in that way.
void exportOperations(Napi::Object exports, Napi::Value workspace);

}  // namespace bloom
