// The hot calls. Each checks the operands named in the workspace, runs one kernel, and leaves the
// result there. An operation that returns false has written nothing.
#include "operations.h"

#include "call.h"
#include "messages.h"
#include "text_operations.h"

namespace bloom {
namespace {

BLOOM_INLINE bool compare(const Call& call) {
  const MarkedRow a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  call.w.order = call.kernels.compare(a, b, call.size);
  return true;
}

BLOOM_INLINE bool judge(const Call& call) {
  const MarkedRow a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  call.w.order = call.judged(call.kernels.compare(a, b, call.size), a, b);
  return true;
}

BLOOM_INLINE bool join(const Call& call) {
  const MarkedRow a = call.row(call.w.a), b = call.row(call.w.b), to = call.row(call.w.to);
  if (!a.cells || !b.cells || !to.cells) return false;
  call.w.order = call.join(to, a, b);
  return true;
}

BLOOM_INLINE bool measure(const Call& call) {
  const MarkedRow a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  const Gap gap = call.kernels.measure(a, b, call.size);
  call.w.order = call.judged((gap.below ? kBelow : 0) | (gap.above ? kAbove : 0), a, b);
  call.w.apart = gap.below + gap.above;
  const bool ordered = gap.below == 0 || gap.above == 0;
  call.w.sum = ordered ? call.kernels.sum(a.cells, call.size) : 0;
  call.w.distance = gap.distance;
  return true;
}

bool differing(const Call& call) {
  const MarkedRow a = call.row(call.w.a), b = call.row(call.w.b);
  if (!a.cells || !b.cells) return false;
  call.w.apart = static_cast<uint32_t>(call.kernels.differing(a, b, call.size, call.w.picks));
  return true;
}

bool copy(const Call& call) {
  const MarkedRow a = call.row(call.w.a), to = call.row(call.w.to);
  if (!a.cells || !to.cells) return false;
  std::memmove(to.cells, a.cells, call.stride * sizeof(uint16_t));
  return true;
}

bool extent(const Call& call) {
  const MarkedRow a = call.row(call.w.a);
  if (!a.cells) return false;
  call.report(call.kernels.extent(a.cells, call.size));
  return true;
}

BLOOM_INLINE bool sum(const Call& call) {
  const MarkedRow a = call.row(call.w.a);
  if (!a.cells) return false;
  call.w.sum = call.kernels.sum(a.cells, call.size);
  return true;
}

bool makeRoom(const Call& call) {
  const MarkedRow a = call.row(call.w.a);
  if (!a.cells || call.w.need > kMaxOffset) return false;
  call.w.shift = call.kernels.makeRoom(a.cells, call.size, call.w.need);
  return true;
}

BLOOM_INLINE bool pack(const Call& call) {
  const MarkedRow a = call.row(call.w.a);
  if (!a.cells) return false;
  call.pack(a);
  return true;
}

bool unpack(const Call& call) {
  const MarkedRow to = call.row(call.w.to);
  const uint32_t width = call.w.width;
  if (!to.cells || width > kMaxWidth) return false;
  call.report(call.kernels.unpack(call.w.wire + kHeaderBytes, call.size, width, to.cells));
  return true;
}

bool unpackTable(const Call& call) {
  const MarkedRow to = call.row(call.w.to);
  if (!to.cells || call.recent == 0 || call.w.width > kMaxWidth) return false;
  call.w.fault = static_cast<uint32_t>(call.unpackTable(to, call.w.width));
  return true;
}

bool hashKey(const Call& call) {
  Workspace& w = call.w;
  if (!call.validHashes() || w.keyLength > kKeyBytes) return false;
  call.kernels.hashKey(w.keys, w.keyLength, {w.seed, w.hashes}, w.keyHashes);
  return true;
}

bool pickCells(const Call& call) {
  Workspace& w = call.w;
  if (!call.validHashes() || w.count == 0 || w.count > kChunk) return false;
  uint32_t faults = w.keyEnds[w.count - 1] > kKeyBytes;
  for (size_t i = 1; i < w.count; ++i) faults |= w.keyEnds[i] < w.keyEnds[i - 1];
  if (faults) return false;
  call.kernels.pickCells(w.keys, w.keyEnds, w.count, {w.seed, w.hashes}, call.size, w.picks);
  return true;
}

bool compareRun(const Call& call) {
  const MarkedRun run = call.run(call.w.run);
  const MarkedRow row = call.row(call.w.b);
  if (!run.cells || !row.cells) return false;
  call.kernels.compareRun(run, row, call.size, call.w.orders);
  if (call.recent != 0)
    call.kernels.tables->judgeRun(call.tables(run), call.table(row), call.w.orders);
  return true;
}

bool findInRun(const Call& call) {
  const MarkedRun run = call.run(call.w.run);
  const MarkedRow row = call.row(call.w.b);
  if (!run.cells || !row.cells) return false;
  const size_t index = call.kernels.findInRun(run, row, call.size, call.w.reject);
  call.w.index = static_cast<uint32_t>(index);
  return true;
}

bool bisectRun(const Call& call) {
  const MarkedRun run = call.run(call.w.run);
  const MarkedRow row = call.row(call.w.b);
  if (!run.cells || !row.cells) return false;
  size_t low = 0, high = run.count;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    // A long history is out of cache, so both entries that may come next are fetched meanwhile.
    for (const size_t next : {(low + middle) / 2, (middle + 1 + high) / 2}) {
      if (next == high) continue;
      call.warm(run.cells + next * run.stride);
      prefetch(run.origins + next);
    }
    const MarkedRow entry{{run.cells + middle * run.stride, run.origins[middle]},
                          run.events[middle] != 0};
    const bool above =
        call.judged(call.kernels.compare(row, entry, call.size), row, entry) & kAbove;
    low = above ? middle + 1 : low;
    high = above ? high : middle;
  }
  call.w.index = static_cast<uint32_t>(low);
  return true;
}

bool findWitness(const Call& call) {
  const MarkedRun run = call.run(call.w.run);
  const MarkedRow row = call.row(call.w.b);
  if (!run.cells || !row.cells || call.recent == 0) return false;
  call.w.index =
      static_cast<uint32_t>(call.kernels.tables->findWitness(call.tables(run), call.table(row)));
  return true;
}

bool joinRun(const Call& call) {
  const MarkedRun run = call.run(call.w.run);
  MarkedRow state = call.row(call.w.b);
  if (!run.cells || !state.cells) return false;
  call.kernels.joinRun(&state, run, call.size);
  if (call.recent != 0)
    call.kernels.tables->joinRun(call.table(state), call.tables(run), call.room);
  call.w.b.origin = state.origin;
  return true;
}

bool tickTable(const Call& call) {
  const MarkedRow state = call.row(call.w.b);
  if (!state.cells || call.recent == 0 || !call.validTime()) return false;
  const auto time = static_cast<uint64_t>(call.w.time);
  call.w.index =
      static_cast<uint32_t>(call.kernels.tables->tick(call.table(state), call.w.author, time));
  return true;
}

bool findLabelled(const Call& call) {
  static_assert(2 * kMaxRecent <= kChunk, "picks has room for a pair for each entry and channel");
  Workspace& w = call.w;
  const MarkedRow row = call.row(w.a);
  if (!row.cells || call.recent == 0 || !call.validHashes()) return false;
  w.count = static_cast<uint32_t>(call.kernels.tables->findLabelled(call.table(row), w.keyHashes,
                                                                    w.hashes, w.picks, call.room));
  return true;
}

template <bool (*kOperation)(const Call&)>
napi_value invoke(napi_env env, napi_callback_info) {
  State& state = stateOf(env);
  Workspace& w = *state.workspace;
  if (w.size < 1 || w.size > kMaxSize || w.recent > kMaxRecent) return outOfRange(env);
  // The call is written twice, so that the compiler can leave all the code for tables out of the
  // first.
  const bool done =
      w.recent == 0 ? kOperation({state.regions, *state.kernels, w, &state.room, w.size, 0})
                    : kOperation({state.regions, *state.kernels, w, &state.room, w.size, w.recent});
  return done ? nullptr : outOfRange(env);
}

constexpr struct {
  const char* name;
  napi_callback callback;
} kOperations[] = {
    {"compare", invoke<compare>},
    {"judge", invoke<judge>},
    {"join", invoke<join>},
    {"measure", invoke<measure>},
    {"differing", invoke<differing>},
    {"copy", invoke<copy>},
    {"extent", invoke<extent>},
    {"sum", invoke<sum>},
    {"makeRoom", invoke<makeRoom>},
    {"pack", invoke<pack>},
    {"send", invoke<send>},
    {"unpack", invoke<unpack>},
    {"unpackTable", invoke<unpackTable>},
    {"receive", invoke<receive>},
    {"hashKey", invoke<hashKey>},
    {"pickCells", invoke<pickCells>},
    {"compareRun", invoke<compareRun>},
    {"findInRun", invoke<findInRun>},
    {"bisectRun", invoke<bisectRun>},
    {"findWitness", invoke<findWitness>},
    {"joinRun", invoke<joinRun>},
    {"tickTable", invoke<tickTable>},
    {"findLabelled", invoke<findLabelled>},
    {"toText", toText},
    {"fromText", fromText},
    {"prepareSecrets", prepareSecrets},
    {"toSignedText", toSignedText},
    {"fromSignedText", fromSignedText},
};

}  // namespace

bool exportBound(Napi::Object exports, const char* name, napi_value function,
                 Napi::Value workspace) {
  // Neither writable nor configurable, so the workspace lives for as long as the function does.
  const napi_property_descriptor hold{"workspace", nullptr,   nullptr,      nullptr,
                                      nullptr,     workspace, napi_default, nullptr};
  return napi_define_properties(exports.Env(), function, 1, &hold) == napi_ok &&
         napi_set_named_property(exports.Env(), exports, name, function) == napi_ok;
}

void exportOperations(Napi::Object exports, Napi::Value workspace) {
  for (const auto& [name, callback] : kOperations) {
    napi_value function;
    if (napi_create_function(exports.Env(), name, NAPI_AUTO_LENGTH, callback, nullptr, &function) !=
            napi_ok ||
        !exportBound(exports, name, function, workspace)) {
      return;
    }
  }
}

}  // namespace bloom
