name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  # The lints, and all tests with the three editors, as on a fresh Debian machine.
  all:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: git config --global --add safe.directory "$PWD" && apt-get update && apt-get install -y procps python3-venv
      - run: .ci/run

  server:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
        julia: [lts, "1"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: julia-actions/setup-julia@v2
        with:
          version: ${{ matrix.julia }}
      - if: runner.os == 'macOS'
        run: brew install tmux
      - run: cargo test --locked --no-fail-fast

  # On Windows, jlive runs inside WSL.
  windows:
    strategy:
      fail-fast: false
      matrix:
        julia: [lts, release]
    runs-on: windows-latest
    defaults:
      run:
        shell: wsl-bash {0}
    steps:
      - run: git config --global core.autocrlf false
        shell: pwsh
      - uses: actions/checkout@v4
      - uses: Vampire/setup-wsl@v5
        with:
          distribution: Ubuntu-24.04
          additional-packages: build-essential curl perl procps tmux
      - run: |
          curl -fsSL https://sh.rustup.rs | sh -s -- -y --profile minimal
          curl -fsSL https://install.julialang.org | sh -s -- --yes --default-channel ${{ matrix.julia }}
          PATH=$HOME/.cargo/bin:$HOME/.juliaup/bin:$PATH CARGO_TARGET_DIR=$HOME/target cargo test --locked --no-fail-fast

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [all, server]
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, platform: linux-x64 }
          - { os: ubuntu-22.04-arm, platform: linux-arm64 }
          - { os: macos-latest, platform: darwin-arm64 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: cargo build --locked --release
      - run: npm ci --prefix editors/vscode && npm run --prefix editors/vscode package -- --server target/release/jlive
      - uses: actions/upload-artifact@v4
        with:
          name: jlive-${{ matrix.platform }}
          path: |
            target/release/jlive
            editors/vscode/*.vsix
