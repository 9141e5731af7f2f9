# shellcheck shell=bash disable=SC2034
# Sourced by the other scripts: where things are, and installing what the machine lacks.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$project/target}
# Checkouts may share one corpus beside them. Otherwise each has its own, which scripts/corpus assembles.
corpus=$project/../shared/corpus
[ -d "$corpus" ] || corpus=$project/corpus/files
corpus=${GLTF_CORPUS:-$corpus}
PATH=$PATH:$HOME/.cargo/bin

say() { echo "${0##*/}: $*" >&2; }

has_library() { PATH=$PATH:/sbin:/usr/sbin ldconfig -p | grep -F "$1" >/dev/null; }

has_vulkan_driver() {
  local drivers=(/{usr/share,usr/local/share,etc}/vulkan/icd.d/*.json) driver
  for driver in "${drivers[@]}"; do [ ! -e "$driver" ] || return 0; done
  return 1
}

# Takes "package:test" pairs, and installs each Debian package whose test fails.
# Where there is no apt, it names them and goes on, since they may be there under other names.
need() {
  [ "$(uname)" = Linux ] || return 0
  local missing=() pair sudo=()
  for pair in "$@"; do eval "${pair#*:}" >/dev/null 2>&1 || missing+=("${pair%%:*}"); done
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    say "install your system's equivalents of these Debian packages: ${missing[*]}"
    return 0
  fi
  say "installing ${missing[*]}"
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq >&2 || say "could not update the package lists; trying with the old ones"
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_build_tools() {
  need "build-essential:command -v cc"
  # The player's sound device.
  [ "$(uname)" != Linux ] || need "pkg-config:command -v pkg-config" "libasound2-dev:pkg-config --exists alsa"
  if ! command -v cargo >/dev/null; then
    local version
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$project/Cargo.toml")
    if command -v apt-get >/dev/null && need "rustup:command -v rustup" && command -v rustup >/dev/null; then
      say "installing Rust $version"
      rustup default "$version"
    else
      say "Rust $version or later is needed: see https://rustup.rs"
      exit 2
    fi
  fi
}

need_gpu() { need "libvulkan1:has_library libvulkan.so.1" "mesa-vulkan-drivers:has_vulkan_driver"; }

# What winit loads at run time under X11.
need_window_libraries() {
  need "libxkbcommon-x11-0:has_library libxkbcommon-x11.so.0" "libxcursor1:has_library libXcursor.so.1" \
    "libxi6:has_library libXi.so.6" "libx11-xcb1:has_library libX11-xcb.so.1"
}
