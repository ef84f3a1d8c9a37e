// The hot calls. Each checks the operands named in the workspace, runs one kernel, and leaves the
// result there. An operation that returns false has written nothing.
#include "operations.h"

namespace bloom {
namespace {

struct Call {
  const Regions& regions;
  const Kernels& kernels;
  Workspace& w;
  const size_t size;

  Row row(const Operand& operand) const {
    return {regions.find<uint16_t>(operand.handle, operand.cellsAt, size), operand.origin};
  }

  Run run(const Operand& operand) const {
    const size_t count = w.count;
    if (count > kChunk) return {};
    double* origins = regions.find<double>(operand.handle, operand.originsAt, count);
    if (origins == nullptr) return {};
    return {regions.find<uint16_t>(operand.handle, operand.cellsAt, count * size), origins, count};
  }

  // Operations that hash take the number of hashes as their argument.
  bool validHashes() const { return w.argument >= 1 && w.argument <= kMaxHashes; }

  void report(Extent extent) const {
    w.results[0] = extent.lowest;
    w.results[1] = extent.highest;
  }
};

bool compare(const Call& call) {
  const Row a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  call.w.results[0] = call.kernels.compare(a, b, call.size);
  return true;
}

bool join(const Call& call) {
  const Row a = call.row(call.w.a), b = call.row(call.w.b), to = call.row(call.w.to);
  if (!a.cells || !b.cells || !to.cells) return false;
  call.w.results[0] = call.kernels.join(to.cells, a, b, call.size);
  return true;
}

bool measure(const Call& call) {
  const Row a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  const Gap gap = call.kernels.measure(a, b, call.size);
  call.w.results[0] = gap.below;
  call.w.results[1] = gap.above;
  call.w.number = gap.distance;
  return true;
}

bool differing(const Call& call) {
  const Row a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  call.w.results[0] = static_cast<uint32_t>(call.kernels.differing(a, b, call.size, call.w.picks));
  return true;
}

bool copy(const Call& call) {
  const Row a = call.row(call.w.a), to = call.row(call.w.to);
  if (!a.cells || !to.cells) return false;
  std::memmove(to.cells, a.cells, call.size * sizeof(uint16_t));
  return true;
}

bool extent(const Call& call) {
  const Row a = call.row(call.w.a);
  if (!a.cells) return false;
  call.report(call.kernels.extent(a.cells, call.size));
  return true;
}

bool sum(const Call& call) {
  const Row a = call.row(call.w.a);
  if (!a.cells) return false;
  call.w.number = call.kernels.sum(a.cells, call.size);
  return true;
}

bool makeRoom(const Call& call) {
  const Row a = call.row(call.w.a);
  if (!a.cells || call.w.argument > kMaxOffset) return false;
  call.w.results[0] = call.kernels.makeRoom(a.cells, call.size, call.w.argument);
  return true;
}

bool pack(const Call& call) {
  const Row a = call.row(call.w.a);
  if (!a.cells) return false;
  const Extent found = call.kernels.extent(a.cells, call.size);
  const uint32_t width = widthOf(found.highest - found.lowest);
  call.kernels.pack(a.cells, call.size, found.lowest, width, call.w.wire + kHeaderBytes);
  call.report(found);
  return true;
}

bool unpack(const Call& call) {
  const Row to = call.row(call.w.to);
  const uint32_t width = call.w.argument;
  if (!to.cells || width > kMaxWidth) return false;
  call.report(call.kernels.unpack(call.w.wire + kHeaderBytes, call.size, width, to.cells));
  return true;
}

// unpack and join for one crossing. Offsets that are not in their one encoding are not joined.
bool receive(const Call& call) {
  const Row a = call.row(call.w.a), state = call.row(call.w.b);
  const uint32_t width = call.w.argument;
  if (!a.cells || !state.cells || width > kMaxWidth) return false;
  const Extent found = call.kernels.unpack(call.w.wire + kHeaderBytes, call.size, width, a.cells);
  const bool canonical = found.lowest == 0 && widthOf(found.highest) == width;
  call.w.results[0] = canonical ? call.kernels.join(state.cells, a, state, call.size) : kRefused;
  return true;
}

bool hashKey(const Call& call) {
  Workspace& w = call.w;
  if (!call.validHashes() || w.count > kKeyBytes) return false;
  call.kernels.hashKey(w.keys, w.count, {w.seed, w.argument}, w.hashes);
  return true;
}

bool pickCells(const Call& call) {
  Workspace& w = call.w;
  if (!call.validHashes() || w.count == 0 || w.count > kChunk) return false;
  uint32_t faults = w.keyEnds[w.count - 1] > kKeyBytes;
  for (size_t i = 1; i < w.count; ++i) faults |= w.keyEnds[i] < w.keyEnds[i - 1];
  if (faults) return false;
  call.kernels.pickCells(w.keys, w.keyEnds, w.count, {w.seed, w.argument}, call.size, w.picks);
  return true;
}

bool compareRun(const Call& call) {
  const Run run = call.run(call.w.a);
  const Row row = call.row(call.w.b);
  if (!run.cells || !row.cells) return false;
  call.kernels.compareRun(run, row, call.size, call.w.orders);
  return true;
}

bool findInRun(const Call& call) {
  const Run run = call.run(call.w.a);
  const Row row = call.row(call.w.b);
  if (!run.cells || !row.cells) return false;
  const size_t index = call.kernels.findInRun(run, row, call.size, call.w.argument);
  call.w.results[0] = static_cast<uint32_t>(index);
  return true;
}

bool joinRun(const Call& call) {
  const bool keepsTrail = call.w.argument != 0;
  const Run run = call.run(call.w.a), trail = keepsTrail ? call.run(call.w.to) : Run{};
  Row state = call.row(call.w.b);
  if (!run.cells || !state.cells || (keepsTrail && !trail.cells)) return false;
  const size_t joined = call.kernels.joinRun(&state, run, call.size, call.w.number, trail);
  call.w.results[0] = static_cast<uint32_t>(joined);
  call.w.number = state.origin;
  return true;
}

bool tickRun(const Call& call) {
  const Run out = call.run(call.w.to);
  Row state = call.row(call.w.b);
  if (!out.cells || !state.cells || !call.validHashes()) return false;
  const size_t hashes = call.w.argument;
  if (call.kernels.extent(call.w.picks, out.count * hashes).highest >= call.size) return false;
  call.kernels.tickRun(&state, call.w.picks, hashes, call.size, out);
  call.w.number = state.origin;
  return true;
}

template <bool (*kOperation)(const Call&)>
napi_value invoke(napi_env env, napi_callback_info) {
  void* data = nullptr;
  napi_get_instance_data(env, &data);
  const State* state = static_cast<State*>(data);
  Workspace* w = state ? state->workspace : nullptr;
  if (w == nullptr) {
    napi_throw_error(env, "NOT_ATTACHED", "bloom-clock's addon has no workspace yet");
  } else if (w->size < 1 || w->size > kMaxSize ||
             !kOperation({state->regions, *state->kernels, *w, w->size})) {
    napi_throw_range_error(env, "OUT_OF_RANGE", "bloom-clock's addon got an operand out of range");
  }
  return nullptr;
}

constexpr struct {
  const char* name;
  napi_callback callback;
} kOperations[] = {
    {"compare", invoke<compare>},
    {"join", invoke<join>},
    {"measure", invoke<measure>},
    {"differing", invoke<differing>},
    {"copy", invoke<copy>},
    {"extent", invoke<extent>},
    {"sum", invoke<sum>},
    {"makeRoom", invoke<makeRoom>},
    {"pack", invoke<pack>},
    {"unpack", invoke<unpack>},
    {"receive", invoke<receive>},
    {"hashKey", invoke<hashKey>},
    {"pickCells", invoke<pickCells>},
    {"compareRun", invoke<compareRun>},
    {"findInRun", invoke<findInRun>},
    {"joinRun", invoke<joinRun>},
    {"tickRun", invoke<tickRun>},
};

}  // namespace

void exportOperations(Napi::Env env, Napi::Object exports) {
  for (const auto& [name, callback] : kOperations) {
    napi_value function;
    if (napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, nullptr, &function) !=
            napi_ok ||
        napi_set_named_property(env, exports, name, function) != napi_ok) {
      return;
    }
  }
}

}  // namespace bloom
