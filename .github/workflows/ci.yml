name: CI
on: [push, pull_request]
permissions:
  contents: read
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
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      # Not the whole `test` extra, some of whose solvers have no wheels for these.
      - run: python -m pip install --editable . hypothesis jsonschema polars pytest xlsxwriter
      - name: Use it as a newcomer would
        working-directory: ${{ runner.temp }}
        run: |
          ranksel init
          ranksel run experiment.yaml --jobs 2
          ranksel report --format html > report.html
      - run: python -m pytest tests/cli tests/spec tests/tables tests/user_code tests/promises/test_platforms.py
        env:
          PYTHONUTF8: "1"  # the tests write their own files in the default encoding
