name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - command: bash .ci/run
          - command: make test-wheels
          - { command: make check, artifact: reproduction, path: out }
          - { command: make site, artifact: site, path: build/site }
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the release tests read git history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/cache@v5
        with:
          path: ~/.cache/tomo/MINNESOTA.gml
          key: minnesota-${{ hashFiles('tomo/networks/topologies.py') }} # that file holds its checksum
      - name: Fetch the Minnesota file, unless it is cached
        run: make minnesota
      - run: ${{ matrix.command }}
      - name: Upload what it made
        if: ${{ !cancelled() && matrix.artifact }}
        uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.artifact }}
          path: ${{ matrix.path }}

  other-systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install .
      - run: tomo reproduce --paper --quick
