# Untried: these jobs have never been run, and kpnb has never been run on Windows or macOS.
name: Windows and macOS (untried)

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    env:
      OPENBLAS_NUM_THREADS: "1"
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install -c constraints.txt -e ".[test]"
      - name: Install as a user does, and make a report
        run: |
          UV_TOOL_BIN_DIR="$RUNNER_TEMP/bin" uv tool install --python ">=3.11.5,<3.15" -c constraints.txt .
          cd "$RUNNER_TEMP"
          bin/kpnb run rds-survey
      - run: python -m pytest -n 2

  make-kit:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make kit KIT=--with-python
      - uses: actions/upload-artifact@v6
        with:
          name: kpnb-kit-windows
          path: _build/kpnb-kit-windows
          include-hidden-files: true
          retention-days: 7

  start-kit:
    needs: make-kit
    runs-on: windows-latest
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: kpnb-kit-windows
          path: memory stick
      - run: call "memory stick\start-kpnb.bat" run rds-survey
        shell: cmd
