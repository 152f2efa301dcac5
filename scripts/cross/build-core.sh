#!/bin/sh
# Builds the core for linux-x64, linux-arm64, win-x64 or osx-arm64 in build/cores, on Debian for x86-64.
set -eu
cross=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$cross/../.." && pwd)
platform=$1
out=$root/build/cores/$platform

build_for_linux() {
  "$cross/make-root.sh" "$1"
  "$root/scripts/build-native.sh" "$out" "$platform" -p:SysRoot="$root/build/roots/$1" \
    -p:CppCompilerAndLinker="$cross/link-linux.sh" -p:ObjCopyName=llvm-objcopy-14
}

rm -rf "$out"
# MSBuild does not know that the linkers here are inputs, so what they made is removed.
rm -rf "$root/build/cross/bin/PanelBridge.Exports/release_$platform/native"
case $platform in
  linux-x64) build_for_linux sysroot-amd64 ;;
  linux-arm64) build_for_linux sysroot-arm64 ;;
  win-x64)
    "$root/scripts/build-native.sh" "$out" "$platform" -p:CppLinker="$cross/link-windows.sh" \
      -p:DisableUnsupportedError=true -p:IlcUseEnvironmentalTools=true
    ;;
  osx-arm64) "$cross/build-macos.sh" "$out" ;;
  *)
    echo "Unknown platform '$platform': use linux-x64, linux-arm64, win-x64 or osx-arm64." >&2
    exit 2
    ;;
esac
