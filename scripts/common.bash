# Sourced by the other scripts. It moves to the root of the checkout, and defines how to get what they need.
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
export PATH=$PATH:$PWD/.tools/bin

has() {
  command -v "$1" >/dev/null
}

fail() {
  echo "$1" >&2
  exit 1
}

is_debian() {
  grep -qx 'ID=debian' /etc/os-release 2>/dev/null
}

need_rust() {
  has cargo || fail "jlive is built with Rust. Install it from https://rustup.rs, and run this again."
}

# Sets `julia` to the Julia that jlive would pick, or else to the newest julia-1.*, which it unpacks if there is none.
need_julia() {
  local candidate
  for candidate in "${JLIVE_JULIA:-julia}" "$HOME/.juliaup/bin/julia" $(compgen -c julia-1. | sort -rV); do
    if julia=$(command -v "$candidate"); then
      PATH=$PATH:$(dirname "$julia")
      return
    fi
  done
  is_debian || fail "Julia was not found. Install it with juliaup (https://julialang.org/install), and run this again."
  echo "No Julia is installed, so Debian's goes into .tools. It is version 1.5; juliaup has today's."
  scripts/unpack julia
  julia=$PWD/.tools/bin/julia-1.5
}

# need_packages PROGRAM=PACKAGE...: installs the Debian package of each program that is missing.
need_packages() {
  local pair missing=() as_root=()
  for pair in "$@"; do
    has "${pair%=*}" || missing+=("${pair#*=}")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0
  has apt-get || fail "Install these with your package manager, and run this again: ${missing[*]}"
  [[ $(id -u) -eq 0 ]] || as_root=(sudo)
  "${as_root[@]}" apt-get -qq update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}

need_editors() {
  need_packages tmux=tmux perl=perl git=git python3=python3-venv node=nodejs npm=npm
  nvim --clean --headless -c 'if has("nvim-0.11") | quit | else | cquit | endif' 2>/dev/null || scripts/unpack neovim
  has hx || scripts/unpack helix
  PATH=$PWD/.tools/bin:$PATH
}
