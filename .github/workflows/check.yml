# The quick checks, on each operating system. This workflow has not been run.
name: Check

on:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          # The tests build older releases from the history.
          fetch-depth: 0
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: npm run build
      # Forcing the backend makes the job fail, rather than fall back, if the addon was not built.
      - run: BLOOM_CLOCK_BACKEND=native node dist/cli.cjs info
      - run: npm run lint
      - run: npm run typecheck
      - run: npm test
      - name: The Redis and PostgreSQL stores, on real servers
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq redis-server postgresql
          npm run test:integrations -- stores.test
