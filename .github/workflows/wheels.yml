# NOT YET RUN: this workflow has never run on GitHub, and ildcore has never been built on macOS or
# on an ARM machine. `make wheel-test` runs its test step, `make clang` uses the compiler of macOS,
# and `make arm` cross-compiles for Linux on ARM and runs some of the tests in an emulator.
#
# What is built, and how it is tested, is in pyproject.toml under [tool.cibuildwheel]. The wheels
# are kept with the run; nothing is published.

name: wheels

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install "cibuildwheel>=3"
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
          if-no-files-found: error
