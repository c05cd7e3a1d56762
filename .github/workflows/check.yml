name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Lints, tests and checks on the reference platform, and builds the tarball for the others.
  debian:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    env:
      LANG: C.UTF-8
    steps:
      - uses: actions/checkout@v4
      # The container's user does not own the checkout.
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: tarball
          path: build/dist/ssmr_*.tar.gz

  # The tarball as users get it, with the current R. setup-r sets NOT_CRAN, so every test runs.
  tarball:
    needs: debian
    if: ${{ !cancelled() }}
    strategy:
      fail-fast: false
      matrix:
        include:
          # The least Rust that DESCRIPTION allows.
          - { os: ubuntu-latest, rust: "1.89" }
          - { os: macos-latest, rust: stable }
          - { os: windows-latest, rust: stable }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tarball
          path: build/dist
      - run: |
          rustup toolchain install ${{ matrix.rust }} --profile minimal --no-self-update
          rustup default ${{ matrix.rust }}
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - name: Check
        shell: Rscript {0}
        env:
          _R_CHECK_CRAN_INCOMING_REMOTE_: "false"
        run: |
          rcmdcheck::rcmdcheck(
            Sys.glob("build/dist/ssmr_*.tar.gz"), args = c("--as-cran", "--no-manual"),
            error_on = "warning"
          )
