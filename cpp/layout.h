// Every place and constant that the TypeScript side also has, for it to check its own against.
#pragma once

#include "workspace.h"

namespace bloom {

struct Fact {
  const char* name;
  size_t value;
};

// Places are in 32-bit words.
#define BLOOM_PLACE(Type, field) \
  { #field, offsetof(Type, field) / 4 }

constexpr Fact kLayout[] = {
    BLOOM_PLACE(RowOperand, handle),
    BLOOM_PLACE(RowOperand, cellsAt),
    BLOOM_PLACE(RowOperand, isEvent),
    {"runHandle", offsetof(RunOperand, handle) / 4},
    {"runCellsAt", offsetof(RunOperand, cellsAt) / 4},
    BLOOM_PLACE(RunOperand, originsAt),
    BLOOM_PLACE(RunOperand, eventsAt),
    BLOOM_PLACE(Workspace, a),
    BLOOM_PLACE(Workspace, b),
    BLOOM_PLACE(Workspace, to),
    BLOOM_PLACE(Workspace, size),
    BLOOM_PLACE(Workspace, recent),
    BLOOM_PLACE(Workspace, order),
    BLOOM_PLACE(Workspace, lowest),
    BLOOM_PLACE(Workspace, highest),
    BLOOM_PLACE(Workspace, length),
    BLOOM_PLACE(Workspace, width),
    BLOOM_PLACE(Workspace, hashes),
    BLOOM_PLACE(Workspace, author),
    BLOOM_PLACE(Workspace, shift),
    BLOOM_PLACE(Workspace, time),
    BLOOM_PLACE(Workspace, sum),
    BLOOM_PLACE(Workspace, apart),
    BLOOM_PLACE(Workspace, distance),
    BLOOM_PLACE(Workspace, maxAdvance),
    BLOOM_PLACE(Workspace, maxDrift),
    BLOOM_PLACE(Workspace, run),
    BLOOM_PLACE(Workspace, count),
    BLOOM_PLACE(Workspace, index),
    BLOOM_PLACE(Workspace, need),
    BLOOM_PLACE(Workspace, reject),
    BLOOM_PLACE(Workspace, seed),
    BLOOM_PLACE(Workspace, keyLength),
    BLOOM_PLACE(Workspace, fault),
    BLOOM_PLACE(Workspace, skipped),
    BLOOM_PLACE(Workspace, secrets),
    BLOOM_PLACE(Workspace, keyHashes),
    BLOOM_PLACE(Workspace, keyEnds),
    BLOOM_PLACE(Workspace, picks),
    BLOOM_PLACE(Workspace, orders),
    BLOOM_PLACE(Workspace, wire),
    BLOOM_PLACE(Workspace, keys),
    {"workspaceBytes", sizeof(Workspace)},
    {"tableHorizon", offsetof(TableHead, horizon) / 4},
    {"tableLatest", offsetof(TableHead, latest) / 4},
    {"tableCount", offsetof(TableHead, count) / 4},
    {"tableAuthor", offsetof(TableHead, author) / 4},
    {"tablePrints", sizeof(TableHead) / 4},
    {"oddStride", strideOf(17, 9)},
    {"largestStride", strideOf(kMaxSize, kMaxRecent)},
    {"protocol", kProtocol},
    {"headerBytes", kHeaderBytes},
    {"maxStampBytes", kMaxStampBytes},
    {"fractionBits", kFractionBits},
    {"below", kBelow},
    {"above", kAbove},
    {"firstConfirmed", kFirstConfirmed},
    {"secondConfirmed", kSecondConfirmed},
    {"refused", kRefused},
    {"lastFault", static_cast<size_t>(TableFault::kAuthor)},
};

#undef BLOOM_PLACE

}  // namespace bloom
