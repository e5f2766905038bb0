name: CI
on:
  push:
  pull_request:
  schedule:
    - cron: "17 4 * * 1"  # a dependency's release can break what no commit has touched
permissions:
  contents: read
env:
  OPENBLAS_NUM_THREADS: "1"
jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run
  oldest:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: tests/install.sh oldest
  newest-numba:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install --editable '.[test]'
      # The cache of kernels uses numba's private names, so a pre-release gives notice that they will move.
      - run: python -m pip install --upgrade --pre numba
      - run: python -m pytest -n auto --dist worksteal
  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-24.04, python: "3.15"}
          - {os: macos-latest, python: "3.13"}
          - {os: macos-15-intel, python: "3.13"}
          - {os: windows-latest, python: "3.13"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable '.[test-portable]'
      - name: Use it as a newcomer would
        working-directory: ${{ runner.temp }}
        run: |
          ranksel init
          ranksel run experiment.yaml --jobs 2
          ranksel report --format html > report.html
      - run: python -m pytest tests/cli tests/spec tests/tables tests/user_code tests/promises/test_platforms.py
        env:
          PYTHONUTF8: "1"  # the tests write their own files in the default encoding
