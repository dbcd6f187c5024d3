name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  figures:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: make report ARGS='--quiet rules'
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: figures-and-report
          path: |
            figures/
            data/tables/
            report.html

  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: python:3.11-bookworm
      # The tests of SLURM and of a full disk make network and mount namespaces.
      options: --privileged
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - run: bash .ci/run
