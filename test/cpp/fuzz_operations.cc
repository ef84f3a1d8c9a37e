// libFuzzer target: the addon's calls, with any operands, on regions that come and go. Each region
// is its own allocation and is freed when it is collected, so the sanitizers see what a check let
// pass.
#include <cmath>
#include <deque>
#include <memory>

#include "../../cpp/operations.h"
#include "fake_node.h"
#include "input.h"

namespace {

struct Buffer {
  napi_value__ value;
  Bytes memory;
  uint32_t handle;
};

// Mostly small, since only operands that nearly fit get past the first check.
uint32_t integerFrom(Input& input) {
  constexpr uint32_t kEdges[] = {16,   17,    64,    65,    1024,     1025,    4096,
                                 4097, 65535, 65536, 65537, 1u << 31, ~0u - 3, ~0u};
  const uint8_t kind = input.byte();
  return kind < 100   ? kind % 2
         : kind < 170 ? kind % 17
         : kind < 220 ? 4 * input.below(600)
                      : kEdges[kind % std::size(kEdges)];
}

double numberFrom(Input& input) {
  constexpr double kNumbers[] = {0,     0,  1,   70000,    1e15, 9007199254740991,
                                 1e300, -1, 0.5, INFINITY, NAN};
  return kNumbers[input.below(std::size(kNumbers))];
}

void nameOperands(Workspace& w, Input& input, const std::deque<Buffer>& buffers) {
  const auto handle = [&] {
    return input.byte() < 245 ? buffers[input.below(static_cast<uint32_t>(buffers.size()))].handle
                              : integerFrom(input);
  };
  for (RowOperand* row : {&w.a, &w.b, &w.to})
    *row = {numberFrom(input), handle(), input.byte() < 128 ? 0 : integerFrom(input),
            input.below(2), 0};
  w.run = {handle(), integerFrom(input), integerFrom(input), integerFrom(input)};
  for (uint32_t* field : {&w.size, &w.recent, &w.length, &w.width, &w.hashes, &w.author, &w.seed,
                          &w.count, &w.need, &w.reject, &w.keyLength, &w.keyEnds[0], &w.keyEnds[1]})
    *field = integerFrom(input);
  for (size_t i = 0; i < 2; ++i) w.picks[i] = static_cast<uint16_t>(integerFrom(input));
  w.secrets = handle();
  w.time = numberFrom(input);
  w.maxAdvance = numberFrom(input);
  w.maxDrift = numberFrom(input);
}

void fuzz(napi_env env, Workspace& w, Input& input) {
  static const Supported supported = supportedKernels();
  const Kernels& k = *supported.kernels[input.below(static_cast<uint32_t>(supported.count))];
  std::deque<Buffer> buffers;
  const auto state = std::make_unique<State>(env);
  state->workspace = &w;
  state->kernels = &k;
  state->compress = supportedSha();
  env->instance = state.get();
  const auto add = [&](Bytes memory) {
    Buffer& buffer = buffers.emplace_back(Buffer{{}, std::move(memory), 0});
    buffer.handle = state->regions.add(&buffer.value, buffer.memory.data(), buffer.memory.size());
  };
  const auto collect = [](Buffer& buffer) {
    buffer.value.collected = true;
    Bytes().swap(buffer.memory);
  };

  for (int step = 0; step < 8; ++step) {
    const size_t bytes = 8 + 8 * input.below(input.byte() < 128 ? 40 : 1500);
    add(input.below(2) ? Bytes(bytes) : input.bytes(bytes));
    if (input.byte() < 30) collect(buffers[input.below(static_cast<uint32_t>(buffers.size()))]);
    // Enough to sweep the table of regions, or to grow it.
    if (input.byte() == 255) {
      for (uint32_t i = 0, every = 1 + input.below(4); i < 300; ++i) {
        add(Bytes(8));
        if (i % every == 0) collect(buffers.back());
      }
    }
    nameOperands(w, input, buffers);
    // Each call meets what the last left on the wire, which is sometimes a good stamp.
    for (int calls = 0; calls < 6; ++calls) {
      w.wire[input.below(80)] ^= input.byte() < 60 ? input.byte() : 0;
      const Bytes text = input.bytes(input.below(60));
      env->argument.text =
          input.below(2) ? env->result.text : std::string(text.begin(), text.end());
      const auto function = std::next(env->functions.begin(),
                                      input.below(static_cast<uint32_t>(env->functions.size())));
      function->second.callback(env, nullptr);
    }
  }
  for (Buffer& buffer : buffers) {
    if (buffer.value.collected) continue;
    const size_t bytes = buffer.memory.size();
    CHECK(state->regions.find<uint8_t>(buffer.handle, 0, bytes) == buffer.memory.data());
    CHECK(state->regions.find<uint8_t>(buffer.handle, 1, bytes) == nullptr);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t length) {
  static napi_env__ env;
  static const auto workspace = std::make_unique<Workspace>();
  if (env.functions.empty())
    exportOperations(Napi::Object(&env, &env.result), Napi::Value(&env, &env.result));
  if (length == 0) return 0;
  Input input{data, length};
  fuzz(&env, *workspace, input);
  if (env.references != 0) std::abort();
  return 0;
}
