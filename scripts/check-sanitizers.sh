#!/usr/bin/env bash
# The C++ under AddressSanitizer and UndefinedBehaviorSanitizer, on Linux: the MAC, libFuzzer on
# the kernels and the operand checks, then the library's own tests on a sanitized addon.
# The TypeScript decoders are fuzzed here too. Needs clang, its runtime and g++.
set -euo pipefail
cd "$(dirname "$0")/.."
out=$PWD/.cache/sanitizers
rm -rf "$out"
flags=(-std=c++17 -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
target=$(node dist/cli.cjs info --json | node -p 'JSON.parse(fs.readFileSync(0)).platform')
addon=$out/$target/bloom_clock.node
mkdir -p "$out/$target"

napi=(-DNAPI_VERSION=8 -DNAPI_DISABLE_CPP_EXCEPTIONS -DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS
  -isystem "$PWD/node_modules/node-addon-api" -isystem "$(node -p 'path.join(process.execPath, "../../include/node")')")
kernels=("$PWD"/cpp/dispatch.cc "$PWD"/cpp/{kernels,mac}/*.cc)

build_fuzzers() {
  (cd "$out" && clang++ "${flags[@]}" -fsanitize=fuzzer-no-link -c "${kernels[@]}")
  clang++ "${flags[@]}" -fsanitize=fuzzer test/cpp/fuzz.cc "$out"/*.o -o "$out/fuzz-kernels"
  clang++ "${flags[@]}" "${napi[@]}" -fsanitize=fuzzer test/cpp/fuzz_operations.cc \
    cpp/{operations,text_operations,regions}.cc "$out"/*.o -o "$out/fuzz-operations"
  clang++ "${flags[@]}" test/cpp/macs.cc "$out"/*.o -o "$out/macs"
}
build_fuzzers &
g++ "${flags[@]}" "${napi[@]}" -shared -fPIC cpp/*.cc cpp/{kernels,mac}/*.cc -o "$addon"
wait $!

# Older sanitizer runtimes crash at random under the address randomisation of newer kernels.
node test/programs/check-macs.js setarch -R "$out/macs"
for fuzzer in "$out"/fuzz-*; do
  setarch -R "$fuzzer" -seed="${TEST_SEED:-1}" -runs="${FUZZ_RUNS:-50000}" -max_len=2048 -len_control=0 \
    -rss_limit_mb=1024 -malloc_limit_mb=16 -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$out/"
done
node test/programs/fuzz-decoders.js "${TEST_SEED:-1}" "${FUZZ_RUNS:-50000}"

# Node itself leaks at exit, so leaks are not checked here.
cat >"$out/node" <<END
#!/bin/sh
LD_PRELOAD=$(g++ -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 exec setarch -R "$(command -v node)" "\$@"
END
chmod +x "$out/node"
BLOOM_CLOCK_PREBUILDS=$out BLOOM_CLOCK_BACKEND=native "$out/node" dist/cli.cjs info
BLOOM_CLOCK_TEST_NODE=$out/node BLOOM_CLOCK_PREBUILDS=$out TEST_ADDON=$addon \
  npx vitest run --project '!js' --project '!checked' test/clock/{codec/,table/,stamp.test,bloom-clock,state/,history/,link,publish,headers/s,workers} test/backend/agreement
