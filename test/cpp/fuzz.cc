// libFuzzer target: every kernel of every supported instruction set against naive code, starting
// with the decoder on the raw input. Each buffer is its own allocation of exactly the promised
// length, so that the sanitizers see any access past it.
#include <cmath>

#include "check_tables.h"
#include "check_text.h"

namespace {

using Cells = std::vector<uint16_t>;
using Counters = std::vector<double>;

Counters countersOf(const uint16_t* cells, double origin, size_t size) {
  Counters counters(size);
  for (size_t i = 0; i < size; ++i) counters[i] = origin + cells[i];
  return counters;
}

Cells checkCodec(const Kernels& k, Input& input, size_t size) {
  const uint32_t width = input.below(kMaxWidth + 1);
  const Bytes packed = input.bytes(packedLength(size, width) + kSlack);
  Cells expected(size), cells(size);
  for (size_t bit = 0; bit < size * width; ++bit) {
    expected[bit / width] |= (packed[bit / 8] >> bit % 8 & 1) << bit % width;
  }
  const Extent extent = k.unpack(packed.data(), size, width, cells.data());
  CHECK(cells == expected);
  CHECK(extent.lowest == *std::min_element(cells.begin(), cells.end()));
  CHECK(extent.highest == *std::max_element(cells.begin(), cells.end()));

  const uint32_t needed = bitLength(extent.highest - extent.lowest);
  Bytes repacked(packedLength(size, needed) + kSlack, 0xff), naive(packedLength(size, needed));
  k.pack(cells.data(), size, extent.lowest, needed, repacked.data());
  for (size_t bit = 0; bit < size * needed; ++bit) {
    naive[bit / 8] |= ((cells[bit / needed] - extent.lowest) >> bit % needed & 1) << bit % 8;
  }
  CHECK(std::equal(naive.begin(), naive.end(), repacked.begin()));
  return cells;
}

void checkPair(const Kernels& k, Row a, Row b, size_t size) {
  const Counters x = countersOf(a.cells, a.origin, size), y = countersOf(b.cells, b.origin, size);
  Gap naive{};
  Counters joined(size);
  Cells differing;
  double sum = 0;
  for (size_t i = 0; i < size; ++i) {
    naive = {naive.below + (x[i] < y[i]), naive.above + (x[i] > y[i]),
             naive.distance + std::fabs(x[i] - y[i])};
    joined[i] = std::max(x[i], y[i]);
    if (x[i] != y[i]) differing.push_back(static_cast<uint16_t>(i));
    sum += a.cells[i];
  }
  const uint32_t order = (naive.below ? kBelow : 0) | (naive.above ? kAbove : 0);
  const Gap gap = k.measure(a, b, size);
  CHECK(gap.below == naive.below && gap.above == naive.above && gap.distance == naive.distance);
  CHECK(k.compare(a, b, size) == order);
  CHECK(k.sum(a.cells, size) == sum);

  Cells out(size);
  CHECK(k.join(out.data(), a, b, size) == order);
  CHECK(countersOf(out.data(), std::max(a.origin, b.origin), size) == joined);
  out.resize(k.differing(a, b, size, out.data()));
  CHECK(out == differing);

  const Run run{a.cells, &a.origin, 1, size};
  uint8_t found;
  k.compareRun(run, b, size, &found);
  CHECK(found == order);
  CHECK(k.findInRun(run, b, size, kBelow) == (order & kBelow ? 1u : 0u));
  Cells stateCells(b.cells, b.cells + size);
  Row state{stateCells.data(), b.origin};
  k.joinRun(&state, run, size);
  CHECK(countersOf(state.cells, state.origin, size) == joined);
}

// Keys across lanes must agree with seeds across lanes and with scalar code, which the JavaScript
// tests hold to the published vectors.
Cells checkHashing(const Kernels& k, Input& input, size_t size, Hashing hashing, size_t count) {
  std::vector<uint32_t> ends(count);
  for (size_t i = 0; i < count; ++i) ends[i] = (i ? ends[i - 1] : 0) + input.below(70);
  const Bytes keys = input.bytes(ends.back() + kSlack);
  Cells picks(count * hashing.hashes);
  k.pickCells(keys.data(), ends.data(), count, hashing, size, picks.data());
  for (size_t i = 0, start = 0; i < count; start = ends[i++]) {
    uint32_t lanes[kMaxHashes], scalar[kMaxHashes];
    k.hashKey(keys.data() + start, ends[i] - start, hashing, lanes);
    kScalarKernels.hashKey(keys.data() + start, ends[i] - start, hashing, scalar);
    for (size_t j = 0; j < hashing.hashes; ++j) {
      CHECK(lanes[j] == scalar[j]);
      CHECK(picks[i * hashing.hashes + j] == uint64_t{scalar[j]} * size >> 32);
    }
  }
  return picks;
}

void checkTicks(const Kernels& k, Input& input, Cells cells) {
  const size_t size = cells.size(), count = 1 + input.below(40);
  const Hashing hashing{input.below(65536) * 65537, 1 + input.below(kMaxHashes)};
  const Cells picks = checkHashing(k, input, size, hashing, count);
  Counters naive = countersOf(cells.data(), 7, size), origins(count);
  Cells out(count * size);
  Row state{cells.data(), 7};
  for (size_t i = 0; i < count; ++i) {
    k.tick(&state, &picks[i * hashing.hashes], hashing.hashes, size);
    std::copy(cells.begin(), cells.end(), &out[i * size]);
    origins[i] = state.origin;
  }
  Bytes orders(count);
  k.compareRun({out.data(), origins.data(), count, size}, state, size, orders.data());
  for (size_t i = 0; i < count; ++i) {
    for (size_t j = 0; j < hashing.hashes; ++j) ++naive[picks[i * hashing.hashes + j]];
    const double floor = *std::max_element(naive.begin(), naive.end()) - kMaxOffset;
    for (double& counter : naive) counter = std::max(counter, floor);
    CHECK(countersOf(&out[i * size], origins[i], size) == naive);
    CHECK(orders[i] == (i + 1 < count ? kBelow : 0));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t length) {
  if (length == 0) return 0;
  static const Supported supported = supportedKernels();
  for (size_t i = 0; i < supported.count; ++i) {
    const Kernels& k = *supported.kernels[i];
    Input input{data, length};
    const size_t size = 1 + input.below(input.byte() < 240 ? 100 : 1100);
    Cells a = checkCodec(k, input, size);
    Cells b = input.below(2) ? a : checkCodec(k, input, size);
    b[input.below(static_cast<uint32_t>(size))] += input.below(3);
    constexpr double kOrigins[] = {0, 0, 1, 300, 65535, 65536, 65537, 1e10};
    const double first = kOrigins[input.below(8)];
    checkPair(k, {a.data(), first}, {b.data(), kOrigins[input.below(8)]}, size);
    checkTicks(k, input, a);
    checkTables(k, input);
    checkLabels(k, input);
    checkText(k, input);
  }
  return 0;
}
