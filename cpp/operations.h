#pragma once

#include <napi.h>

#include "regions.h"
#include "workspace.h"

namespace bloom {

// One for each environment, so worker threads share nothing.
struct State {
  explicit State(napi_env env) : regions(env) {}

  Regions regions;
  Napi::Reference<Napi::ArrayBuffer> workspaceBuffer;
  Workspace* workspace = nullptr;
  const Kernels* kernels = nullptr;
};

// Adds the calls that work through the workspace.
void exportOperations(Napi::Env env, Napi::Object exports);

}  // namespace bloom
