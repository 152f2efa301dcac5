# Builds and tests on real Windows, macOS and Linux. This workflow has never been run: see docs/platforms.md.
name: platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  debian:
    runs-on: ubuntu-24.04
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        target: [test, dist-all]
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72 make
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      # The reference data are not in the repository, and with CI set their absence is a failure.
      - run: CI='' make ${{ matrix.target }}
      - if: matrix.target == 'dist-all'
        uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  bindings:
    needs: debian
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15, ubuntu-24.04, ubuntu-24.04-arm]
        # The packages that Debian cross-built, and a build by this machine's own SDK.
        core: [cross-built, native]
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.symlinks true
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: 3.x
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          working-directory: bindings/r
          dependencies: '"all"'
      - run: python -m pip install numpy pandas patsy tqdm matplotlib scipy pyarrow distributed psutil pytest pytest-timeout

      - if: matrix.core == 'cross-built'
        uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - if: matrix.core == 'cross-built'
        name: Install the packages
        run: |
          python -m pip install --no-index --no-deps --only-binary=:all: --find-links dist panelbridge
          R CMD INSTALL dist/panelbridge_*.tar.gz

      - if: matrix.core == 'native'
        uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - if: matrix.core == 'native'
        name: Build and install from source
        run: |
          python -m pip install --no-deps ./bindings/python
          R CMD INSTALL bindings/r

      - name: Probe the library from C
        run: |
          gcc tests/c/probe.c bindings/r/src/{cpu,platform-*}.c -Iinclude -Ibindings/r/src -pthread -o probe
          python -X utf8 -c "from panelbridge._native.platform import library_path; print(library_path())" |
            DOTNET_GCHeapHardLimit=3000000 ./probe >probe.txt
      - if: runner.os != 'Linux'
        name: Leave out the tests that need Linux's /proc, fork and ulimit
        run: rm bindings/python/tests/test_host.py bindings/r/tests/testthat/test-host.R
      - run: CI='' python -m pytest tests
        working-directory: bindings/python
      - run: CI='' Rscript bindings/r/tools/test.R
