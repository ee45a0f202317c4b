# Sourced by the other scripts. It moves to the root of the checkout, and defines how to get what they need.
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
export PATH=$PWD/.tools/bin:$PATH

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

# Prints the first program that can install from conda-forge. A shell's set-up often leaves only a function and a variable.
find_conda() {
  local candidate
  for candidate in micromamba mamba "${MAMBA_EXE:-}" conda "${CONDA_EXE:-}"; do
    type -P "$candidate" && return
  done
  return 1
}

# Prints each Julia that is installed: first the one that jlive would pick, then each julia-1.*, the newest first.
installed_julias() {
  local candidate
  for candidate in "${JLIVE_JULIA:-}" julia "$HOME/.juliaup/bin/julia" $(compgen -c julia-1. | sort -ruV); do
    type -P "$candidate" || true
  done
}

# version_of JULIA: prints such as 1.12.5.
version_of() {
  "$1" --version | sed 's/^julia version //'
}

# Sets `julia` to the Julia that is installed, or else to the newest that can be put into .tools.
need_julia() {
  [[ -z ${JLIVE_JULIA:-} ]] || has "$JLIVE_JULIA" || fail "JLIVE_JULIA is '$JLIVE_JULIA', which is not a program."
  julia=$(installed_julias | sed -n 1p)
  [[ -z $julia ]] || return 0
  if scripts/install-tool julia-1.12; then
    julia=$PWD/.tools/bin/julia-1.12
    echo "To use this Julia outside these scripts, set JLIVE_JULIA to $julia"
    return
  fi
  is_debian || fail "Julia was not found. Install it with juliaup (https://julialang.org/install), and run this again."
  echo "Debian's Julia will have to do. It is version 1.5, on which some features are missing."
  scripts/install-tool julia-1.5
  julia=$PWD/.tools/bin/julia-1.5
}

# need_julia_version VERSION: sets `julia` to a Julia of a version such as 1.10, which goes into .tools if there is none.
need_julia_version() {
  while read -r julia; do
    # One in .tools may be older than the version that is pinned now.
    [[ $julia != "$PWD"/.tools/* && $(version_of "$julia") == "$1".* ]] && return
  done < <(installed_julias)
  julia=$PWD/.tools/bin/julia-$1
  scripts/install-tool "julia-$1"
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

# need_editor nvim|hx|code-server: the pinned version. Only where that cannot be had, the user's own.
need_editor() {
  if ! find_conda >/dev/null && has "$1"; then
    echo "There is no micromamba, mamba or conda to install the pinned $1, so this uses $(command -v "$1")."
    return
  fi
  scripts/install-tool "$1"
}

need_node() {
  need_packages node=nodejs npm=npm
}

# Builds target/debug/jlive and the tour. With the example, the dependencies have the same features as in the tests, and
# are not built again.
need_jlive() {
  need_rust
  cargo build --locked --bin jlive --example tour
}

# run_tests NAME...: runs the tests of tests/it whose names hold one of these, even those marked `ignore`. cargo alone
# would pass with a name that matches no test.
run_tests() {
  local known name
  known=$(cargo test --locked --quiet --test it -- --list) || return
  for name in "$@"; do
    if [[ $known != *"$name"* ]]; then
      echo "No test in tests/it matches '$name'." >&2
      return 1
    fi
  done
  cargo test --locked --test it -- --include-ignored "$@"
}

summary=() has_failed=false

# record passed|skipped|FAILED TEXT: adds a line to the summary.
record() {
  summary+=("$(printf '%-8s %s' "$1" "$2")")
  [[ $1 != FAILED ]] || has_failed=true
}

# stage TITLE COMMAND...: runs the command, and goes on whatever its result. In here, `set -e` does not stop a function.
stage() {
  local title=$1 start=$SECONDS result=passed
  shift
  printf '\n== %s\n' "$title"
  "$@" || result=FAILED
  record "$result" "$title ($((SECONDS - start)) s)"
}

# Prints the result of each stage, and fails if one did.
summarize() {
  echo
  printf '%s\n' "${summary[@]}"
  [[ $has_failed == false ]]
}
