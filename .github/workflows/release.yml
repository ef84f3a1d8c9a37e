# Builds all eight binaries in one place, runs those same files on each platform, and packs them. For a
# tag, it then publishes once a maintainer approves. It has not been run.
#
# npm trusts a workflow only for a package that exists, so the first publication takes these steps:
# 1. In the repository's settings, make an environment named `npm`, with the maintainers as its required
#    reviewers. The workflow refuses to publish without those.
# 2. Start the workflow by hand, which stops after packing. Download its tarball, and run `npm publish` on
#    that file from a maintainer's account.
# 3. In the package's settings on npm, add a trusted publisher: this repository, the workflow `release.yml`,
#    and the environment `npm`.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      # The sanitizers turn address randomisation off, which Docker's default profile forbids.
      options: --security-opt seccomp=unconfined
    steps:
      - uses: actions/checkout@v5
        with:
          # The tests build older releases from the history.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD" && npm install --global npm@11
      - uses: mamba-org/setup-micromamba@v3
      # Many runners lack AVX-512. The tests name each backend that they left out in the job's summary.
      - run: bash .ci/run
        env:
          TEST_REQUIRED_BACKENDS: avx2,sse4,scalar
      - uses: actions/upload-artifact@v6
        with:
          name: prebuilds
          path: prebuilds

  run:
    name: ${{ matrix.target }}
    needs: build
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-glibc, runner: ubuntu-24.04 }
          - { target: linux-arm64-glibc, runner: ubuntu-24.04-arm }
          - { target: linux-x64-musl, runner: ubuntu-24.04, image: 'node:22-alpine' }
          - { target: linux-arm64-musl, runner: ubuntu-24.04-arm, image: 'node:22-alpine' }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: win32-x64, runner: windows-2025 }
          - { target: win32-arm64, runner: windows-11-arm }
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
      IMAGE: ${{ matrix.image }}
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: actions/download-artifact@v7
        with:
          name: prebuilds
          path: prebuilds
      - if: ${{ !matrix.image }}
        run: node scripts/check-binary.mjs "$TARGET"
      # A job cannot have an Alpine container on arm64, so this step starts one itself.
      - if: ${{ matrix.image }}
        run: >-
          docker run --rm --volume "$PWD:/checkout" --workdir /checkout
          --volume "$GITHUB_STEP_SUMMARY:/summary" --env GITHUB_STEP_SUMMARY=/summary
          "$IMAGE" node scripts/check-binary.mjs "$TARGET"

  pack:
    needs: run
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: actions/download-artifact@v7
        with:
          name: prebuilds
          path: prebuilds
      - run: sha256sum prebuilds/*/bloom_clock.node > "$RUNNER_TEMP/sums"
      # Trusted publishing refuses a package that does not name the repository which built it.
      - run: npm pkg set "repository.type=git" "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npm pack
      - name: It holds the eight binaries that were run
        run: |
          tar -xzf bloom-clock-*.tgz -C "$RUNNER_TEMP"
          cd "$RUNNER_TEMP/package"
          test "$(wc -l < ../sums)" -eq 8
          sha256sum --check ../sums
      - uses: actions/upload-artifact@v6
        with:
          name: tarball
          path: bloom-clock-*.tgz

  publish:
    if: github.ref_type == 'tag'
    needs: pack
    runs-on: ubuntu-24.04
    environment: npm
    permissions:
      actions: read
      id-token: write
    steps:
      # GitHub would make a missing environment by itself, with nobody to approve.
      - name: The environment needs a maintainer's approval
        run: gh api "repos/$GITHUB_REPOSITORY/environments/npm" --jq '.protection_rules[].type' | grep -x required_reviewers
        env:
          GH_TOKEN: ${{ github.token }}
      # Its npm is new enough for trusted publishing.
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - uses: actions/download-artifact@v7
        with:
          name: tarball
      # The name holds the version, so a tag for another version fails here.
      - run: npm publish "./bloom-clock-${GITHUB_REF_NAME#v}.tgz"
