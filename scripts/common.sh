# shellcheck shell=bash
# What the scripts share: installing packages and building. All progress goes to standard error, so that standard
# output belongs to the program that a script ends up running.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # for the scripts that source this
build_dir=${TRAM_BUILD_DIR:-$root/build}
# The system's packages are for the system's Python, which need not be the first on the PATH.
python=${TRAM_PYTHON_EXECUTABLE:-$(PATH=/usr/bin:$PATH command -v python3 || echo /usr/bin/python3)}
# shellcheck disable=SC2034 # likewise
with_python=(-DTRAM_PYTHON=ON "-DPython_EXECUTABLE=$python")

say() { printf 'tram: %s\n' "$*" >&2; }

die() {
  say "$@"
  exit 3
}

# packages GROUP...: the packages of those groups of packages.txt, one a line.
packages() {
  local group
  for group in "$@"; do sed -n "s/^$group: *//p" "$root/scripts/packages.txt"; done | tr -s ' ' '\n' | sort -u
}

# Prints those of the given packages that are neither installed nor provided by one that is.
missing_packages() {
  local present package
  # shellcheck disable=SC2016 # dpkg-query expands these
  present=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' | sed -n 's/^installed //p' | tr ' ,' '\n')
  for package in "$@"; do
    grep -qxF -- "${package%\?}" <<<"$present" && continue
    if [[ $package != *\? || -n $(candidate "${package%\?}") || -z $(candidate g++) ]]; then echo "$package"; fi
  done
}

# candidate PACKAGE: the version that is installed or would be, without its epoch; nothing if there is none.
candidate() { LC_ALL=C apt-cache policy -- "$1" 2>/dev/null | sed -n 's/^ *Candidate: \([0-9]*:\)\?\([0-9].*\)/\2/p' | head -n 1; }

# require_versions PACKAGE...: stops if this release of the system has one that is too old.
require_versions() {
  local entry package version old=()
  for entry in $(packages minimum); do
    package=${entry%=*}
    if [[ " $* " != *" $package "* || ($package == g++ && -n ${CXX:-}) ]]; then continue; fi
    version=$(candidate "$package")
    if [[ -z $version ]] || dpkg --compare-versions "$version" lt "${entry#*=}"; then
      old+=("$package ${entry#*=} (it has ${version:-none})")
    fi
  done
  ((${#old[@]} == 0)) || die "nothing was installed, since this system lacks: ${old[*]}"
}

# install_packages GROUP...
install_packages() {
  local wanted missing sudo=()
  mapfile -t wanted < <(packages "$@")
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    say "this is not Debian or Ubuntu, so nothing is installed for you. You need the equivalents of: ${wanted[*]%\?}"
    return
  fi
  mapfile -t missing < <(missing_packages "${wanted[@]}")
  if ((${#missing[@]} == 0)); then return; fi
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "packages are missing and there is no sudo. As root: apt-get install ${missing[*]%\?}"
    sudo=(sudo)
  fi
  "${sudo[@]}" apt-get update -qq >&2 || say "apt-get update failed; trying the package lists that are there"
  require_versions "${wanted[@]}"
  mapfile -t missing < <(missing_packages "${wanted[@]}" | tr -d '?')
  say "installing${sudo[*]:+ with sudo}: ${missing[*]}"
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null ||
    die "could not install: ${missing[*]}"
}

# Compilers to run at once: one a core, as far as there is a gigabyte of memory for each.
build_jobs() {
  local cores gigabytes
  cores=$(nproc)
  gigabytes=$(awk '/^MemAvailable/ { print int($2 / 1048576) }' /proc/meminfo)
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))}"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) && return
  printf '%s\n' "$output" >&2
  return 1
}

# configure DIRECTORY [CMAKE_OPTION...]: an existing build keeps its generator and its other options.
configure() {
  local directory=$1 generator=()
  shift
  if [[ ! -e $directory/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  quietly cmake -S "$root" -B "$directory" "${generator[@]}" "$@" || die "CMake could not configure $directory"
}

# build DIRECTORY [TARGET]
build() {
  cmake --build "$1" --target "${2:-all}" --parallel "$(build_jobs)" >&2 </dev/null || die "the build failed"
}

# run_steps KIND DEFAULT... -- NAME...: calls the function KIND_NAME for each name, or with none for each default.
run_steps() {
  local kind=$1 steps=() step started
  shift
  while [[ $1 != -- ]]; do steps+=("$1") && shift; done
  if (($# > 1)); then steps=("${@:2}"); fi
  for step in "${steps[@]}"; do
    declare -F "${kind}_$step" >/dev/null || die "there is no $kind named $step"
    started=$SECONDS
    say "==== $kind $step"
    "${kind}_$step"
    say "==== $kind $step passed in $((SECONDS - started)) s"
  done
}
