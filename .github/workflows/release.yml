# Builds and tests a binary for each platform, and gathers them into one tarball. It publishes nothing.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Linux on glibc and musl for both CPUs, and Windows x64: the binaries that .ci/run builds and runs.
  debian:
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      # The sanitizers turn address randomisation off, which Docker's default profile forbids.
      options: --security-opt seccomp=unconfined
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$PWD" && npm install --global npm@11
      - uses: mamba-org/setup-micromamba@v3
      # The binaries hold AVX-512 code, which QEMU cannot run. A runner without it must fail the release.
      - run: bash .ci/run
        env:
          TEST_REQUIRED_BACKENDS: avx512,avx2,sse4,scalar
      - uses: actions/upload-artifact@v6
        with:
          name: prebuild-debian
          path: prebuilds

  # The platforms that Debian cannot build.
  native:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: win32-arm64, runner: windows-11-arm }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: npm run prebuilds -- ${{ matrix.target }}
      # Forcing the backend makes the job fail, rather than fall back, if the binary does not load.
      - run: BLOOM_CLOCK_BACKEND=native BLOOM_CLOCK_PREBUILDS=prebuilds node dist/cli.cjs info
      - run: npm test
      - uses: actions/upload-artifact@v6
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds

  tarball:
    needs: [debian, native]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: actions/download-artifact@v7
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      # Trusted publishing refuses a package that does not name the repository which built it.
      - run: npm pkg set "repository.type=git" "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npm pack
      - name: All eight binaries are in it
        run: test "$(tar -tzf bloom-clock-*.tgz | grep -c 'bloom_clock.node$')" -eq 8
      - uses: actions/upload-artifact@v6
        with:
          name: tarball
          path: bloom-clock-*.tgz
