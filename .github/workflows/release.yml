# Builds and tests a binary on each platform, and gathers them into one tarball. It publishes nothing.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  binary:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-glibc, runner: ubuntu-24.04, image: 'node:22-bookworm' }
          - { target: linux-arm64-glibc, runner: ubuntu-24.04-arm, image: 'node:22-bookworm' }
          - { target: linux-x64-musl, runner: ubuntu-24.04, image: 'node:22-alpine' }
          - { target: linux-arm64-musl, runner: ubuntu-24.04-arm, image: 'node:22-alpine' }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: win32-x64, runner: windows-2022 }
          - { target: win32-arm64, runner: windows-11-arm }
    defaults:
      run:
        shell: bash
    env:
      # Forcing the backend makes the job fail, rather than fall back, if the binary does not load.
      STEPS: >-
        npm run prebuilds &&
        BLOOM_CLOCK_BACKEND=native BLOOM_CLOCK_PREBUILDS=prebuilds node dist/cli.cjs info &&
        npm test
    steps:
      - uses: actions/checkout@v4

      # Through docker rather than `container:`, since actions do not run in Alpine on arm64.
      - if: matrix.image
        run: >-
          docker run --rm --env STEPS --volume "$PWD:/src" --workdir /src ${{ matrix.image }}
          sh -ec 'if command -v apk; then apk add g++ make python3 git; fi; sh -ec "$STEPS"'

      - if: ${{ !matrix.image }}
        uses: actions/setup-node@v4
        with:
          node-version: 22
      - if: ${{ !matrix.image }}
        run: bash -ec "$STEPS"

      - run: test -f prebuilds/${{ matrix.target }}/bloom_clock.node
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds

  tarball:
    needs: binary
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: node scripts/check-symbols.mjs
      - run: npm pack
      - name: All eight binaries are in it
        run: test "$(tar -tzf bloom-clock-*.tgz | grep -c 'bloom_clock.node$')" -eq 8
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: bloom-clock-*.tgz
