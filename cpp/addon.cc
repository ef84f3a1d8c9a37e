// Set-up: choosing kernels and registering memory. The hot calls are in operations.cc.
#include <napi.h>

#include "dispatch.h"
#include "layout.h"
#include "operations.h"

namespace bloom {
namespace {

Napi::Value refuse(Napi::Env env, const char* message) {
  napi_throw_type_error(env, "INVALID_TYPE", message);
  return {};
}

// False unless the value is an ArrayBuffer whose memory can hold doubles.
bool memoryOf(Napi::Value value, void** data, size_t* bytes) {
  return value.IsArrayBuffer() &&
         napi_get_arraybuffer_info(value.Env(), value, data, bytes) == napi_ok &&
         *data != nullptr && reinterpret_cast<uintptr_t>(*data) % alignof(double) == 0;
}

// register(buffer, aligned): a handle. An aligned region starts at the buffer's first cache line,
// whose offset is left in the workspace.
Napi::Value registerRegion(const Napi::CallbackInfo& info) {
  State* state = info.Env().GetInstanceData<State>();
  void* data;
  size_t bytes;
  // A kernel that wrote into the workspace could change operands after they were checked.
  if (!memoryOf(info[0], &data, &bytes) || data == state->workspace) {
    return refuse(info.Env(), "register needs an ArrayBuffer other than the workspace");
  }
  const bool aligned = bytes >= kCacheLine && info[1].IsBoolean() && info[1].As<Napi::Boolean>();
  const size_t skip = aligned ? (0 - reinterpret_cast<uintptr_t>(data)) % kCacheLine : 0;
  const uint32_t handle =
      state->regions.add(info[0], static_cast<uint8_t*>(data) + skip, bytes - skip);
  if (handle == Regions::kNone) {
    napi_throw_range_error(info.Env(), "OUT_OF_RANGE", "bloom-clock's addon ran out of memory");
    return {};
  }
  state->workspace->skipped = static_cast<uint32_t>(skip);
  return Napi::Number::New(info.Env(), handle);
}

// attach(index into `supported`, workspace): `register` and the operations.
Napi::Value attach(const Napi::CallbackInfo& info) {
  const Supported supported = supportedKernels();
  uint32_t index;
  if (napi_get_value_uint32(info.Env(), info[0], &index) != napi_ok || index >= supported.count) {
    return refuse(info.Env(), "attach needs the index of a supported backend");
  }
  void* data;
  size_t bytes;
  if (!memoryOf(info[1], &data, &bytes) || bytes != sizeof(Workspace)) {
    return refuse(info.Env(), "attach needs an ArrayBuffer of the workspace's size");
  }
  State* state = info.Env().GetInstanceData<State>();
  // Functions from an earlier `attach` may still be in use, and they keep only that call's
  // workspace alive.
  const Napi::Value earlier = state->workspaceBuffer.Value();
  if (!earlier.IsEmpty() && !earlier.StrictEquals(info[1])) {
    return refuse(info.Env(), "attach was already given another workspace");
  }
  state->workspaceBuffer = Napi::Weak(info[1].As<Napi::ArrayBuffer>());
  state->workspace = static_cast<Workspace*>(data);
  state->kernels = supported.kernels[index];

  const Napi::Object bound = Napi::Object::New(info.Env());
  exportBound(bound, "register", Napi::Function::New<registerRegion>(info.Env(), "register"),
              info[1]);
  exportOperations(bound, info[1]);
  return bound;
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  State* const state = new State(env);
  state->compress = supportedSha();
  env.SetInstanceData(state);

  const Supported supported = supportedKernels();
  Napi::Array names = Napi::Array::New(env, supported.count);
  for (uint32_t i = 0; i < supported.count; ++i) names.Set(i, supported.kernels[i]->name);

  Napi::Object layout = Napi::Object::New(env);
  for (const auto& [name, value] : kLayout) layout.Set(name, static_cast<uint32_t>(value));

  exports.Set("layout", layout);
  exports.Set("supported", names);
  exports.Set("hasSha", state->compress != nullptr);
  exports.Set("attach", Napi::Function::New<attach>(env, "attach"));
  return exports;
}

}  // namespace
}  // namespace bloom

using bloom::initialize;
NODE_API_MODULE(bloom_clock, initialize)
