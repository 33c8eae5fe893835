# What the scripts share. Source it.
# shellcheck shell=bash

# shellcheck disable=SC2034 # used by the scripts that source this
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() { echo "${0##*/}: $*" >&2; }

die() {
  say "error: $*"
  exit 1
}

# Ends a test script as skipped.
skip() {
  say "skipped: $*"
  exit 77
}

expect() { "$@" || die "this did not hold: $*"; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    die "this needs root, and there is no sudo: $*"
  fi
}

# One unreachable source should not stop an install from the others.
update_package_lists() {
  as_root apt-get update -qq >&2 || say "some package lists could not be updated"
}

# build_with_clang FOLDER FLAGS CMAKE_OPTION TARGET... builds for a sanitizer.
build_with_clang() {
  cmake -S "$root" -B "$1" -G Ninja --log-level=WARNING "$3" -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_COMPILER=clang++ \
    -DCMAKE_CXX_FLAGS="-O1 -g1 -DNDEBUG -D_GLIBCXX_ASSERTIONS $2 -fno-sanitize-recover=all" \
    -DCMAKE_EXE_LINKER_FLAGS=-no-pie >&2
  cmake --build "$1" --parallel "$(nproc)" --target "${@:4}" >&2
}

# Prints the path of some real footage. It comes out of a Debian package, which is downloaded and
# unpacked under build/ rather than installed.
footage() {
  local folder=$root/build/footage entry package file found
  local sources=(python3-imageio:cockatoo.mp4 opencv-doc:Megamind.avi)
  for entry in "${sources[@]}"; do
    if [[ -s $folder/${entry#*:} ]]; then
      echo "$folder/${entry#*:}"
      return
    fi
  done
  command -v apt-get >/dev/null || die "the footage comes from apt, which is not here; name a clip"

  for entry in "${sources[@]}"; do
    package=${entry%:*} file=${entry#*:}
    say "fetching $file from the package $package"
    rm -rf "$folder/unpacked"
    mkdir -p "$folder/unpacked"
    (
      cd "$folder/unpacked" || exit
      apt-get download -qq "$package" 2>/dev/null ||
        { update_package_lists && apt-get download -qq "$package"; } || exit
      dpkg-deb -x ./*.deb .
    ) >&2 || continue
    found=$(find "$folder/unpacked" -type f -name "$file" -print -quit)
    [[ -n $found ]] || continue
    mv "$found" "$folder/$file"
    rm -rf "$folder/unpacked"
    echo "$folder/$file"
    return
  done
  die "no package with footage could be downloaded; name a clip"
}

# Prints the path of an FFmpeg that has libvmaf, which Debian's lacks. It comes out of PyPI's
# imageio-ffmpeg, which is unpacked under build/.
ffmpeg_with_vmaf() {
  local folder=$root/build/imageio-ffmpeg
  [[ -d $folder ]] ||
    python3 -m pip install --quiet --no-deps --only-binary :all: --target "$folder" imageio-ffmpeg==0.6.0 >&2
  realpath -e "$folder"/imageio_ffmpeg/binaries/ffmpeg-*
}
