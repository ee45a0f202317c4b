name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # As on a fresh Debian machine: the lints, everything on Julia 1.12, the server's tests on 1.10, and a short run on 1.5.
  all:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - uses: mamba-org/setup-micromamba@v2
        with: { micromamba-binary-path: /usr/local/bin/micromamba, init-shell: none }
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  # The official builds of Julia, on each system.
  # Git's bash gives the tests on Windows the `sleep` and `printf` that they run.
  server:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        julia: ["1.10", "1.12"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: julia-actions/setup-julia@v2
        with:
          version: ${{ matrix.julia }}
      - if: runner.os == 'macOS'
        run: brew install tmux
      - run: rustup toolchain install 1.95 --profile minimal --component clippy && rustup default 1.95
      - run: cargo clippy --locked --all-targets -- -D warnings
      - run: cargo test --locked --no-fail-fast

  release:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, platform: linux-x64, program: jlive }
          - { os: ubuntu-22.04-arm, platform: linux-arm64, program: jlive }
          - { os: macos-latest, platform: darwin-arm64, program: jlive }
          - { os: windows-latest, platform: win32-x64, program: jlive.exe }
    runs-on: ${{ matrix.os }}
    env:
      # So that the binary needs no Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --locked --release
      - run: npm ci --prefix editors/vscode
      - run: npm run --prefix editors/vscode package -- --server target/release/${{ matrix.program }}
      - uses: actions/upload-artifact@v4
        with:
          name: jlive-${{ matrix.platform }}
          if-no-files-found: error
          path: |
            target/release/${{ matrix.program }}
            editors/vscode/*.vsix
