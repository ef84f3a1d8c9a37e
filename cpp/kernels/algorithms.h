// Every kernel, written once over a vector type V.
//
// Each instruction set's file includes this one inside its own target region. Everything is in an
// unnamed namespace, or the linker could pick one file's AVX-512 copy of a function for all files.
#pragma once

#include "cells.h"
#include "hashing.h"
#include "packing.h"
#include "runs.h"
#include "table_labels.h"
#include "table_packing.h"
#include "text.h"

namespace bloom {
namespace {

// constexpr, so that loading the binary runs no code of any instruction set.
template <class V, ShortJoin kShortJoin = noShortJoin>
constexpr TableKernels kTablesFor = {judge<V>,       joinTables<V, kShortJoin>,
                                     tickTable<V>,   packTable<V>,
                                     unpackTable<V>, judgeRun<V>,
                                     findWitness<V>, joinTableRun<V, kShortJoin>,
                                     findLabelled<V>};

template <class V>
constexpr TextKernels kTextFor = {toText<V>, fromText<V>};

template <class V>
constexpr Kernels kernelsFor(const char* name, const TableKernels* tables = &kTablesFor<V>,
                             const TextKernels* text = &kTextFor<V>) {
  return {name,         tables,       text,          compare<V>,   join<V>,    measure<V>,
          differing<V>, extent<V>,    sum<V>,        makeRoom<V>,  pack<V>,    unpack<V>,
          hashKey<V>,   pickCells<V>, compareRun<V>, findInRun<V>, joinRun<V>, tick<V>};
}

}  // namespace
}  // namespace bloom
