#!/bin/sh
# Writes to the folder given a wheel and a C archive for each core in build/cores, one R source package that carries
# them all, and the sdist.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
rm -rf "$1"
mkdir -p "$1"
out=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build_python() {
  # setuptools would pack whatever an earlier build left here.
  rm -rf "$root/bindings/python/build"
  PANELBRIDGE_NATIVE_DIR=$2 "${PYTHON:-/usr/bin/python3}" -m build "$1" --no-isolation --outdir "$out" \
    "$root/bindings/python" >"$work/log" 2>&1 || { cat "$work/log" && return 1; }
  rm -rf "$root/bindings/python/build"
}

mkdir "$work/cores"
for core in "$root"/build/cores/*/; do
  platform=$(basename "$core")
  echo "Packing $platform."
  build_python --wheel "$core"
  "$root/scripts/pack-c-archive.sh" "$core" "$platform" "$out"
  (cd "$core" && tar -cf - --owner=0 --group=0 libpanelbridge* licenses) | xz -3 >"$work/cores/$platform.tar.xz"
done

own_core=$root/build/cores/linux-x64
build_python --sdist "$own_core"
PANELBRIDGE_NATIVE_DIR=$own_core sh "$root/bindings/r/tools/source-package.sh" "$out" "$work/cores"
