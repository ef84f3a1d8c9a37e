#pragma once

#include <napi.h>

#include "mac/hmac.h"
#include "regions.h"
#include "workspace.h"

namespace bloom {

// Each Node environment has its own, so worker threads share nothing.
struct State {
  explicit State(napi_env env) : regions(env) {}

  Regions regions;
  // This reference is weak. Otherwise the addon would keep alive the whole context that loaded it.
  // See `exportBound`.
  Napi::Reference<Napi::ArrayBuffer> workspaceBuffer;
  Workspace* workspace = nullptr;
  const Kernels* kernels = nullptr;
  Compress compress = nullptr;  // unless the CPU has SHA instructions
  TableRoom room;
};

// `attach` hands out the hot calls, so they never run without a workspace.
inline State& stateOf(napi_env env) {
  void* data = nullptr;
  napi_get_instance_data(env, &data);
  return *static_cast<State*>(data);
}

inline napi_value outOfRange(napi_env env) {
  napi_throw_range_error(env, "OUT_OF_RANGE", "bloom-clock's addon got an operand out of range");
  return nullptr;
}

}  // namespace bloom
