#!/bin/sh
# build-native.sh FOLDER [RUNTIME [OPTION...]]
# Compiles the core to shared libraries in the folder, with the runtime's notices in its subfolder licenses.
# They are for this machine, unless a .NET runtime identifier and the options of `dotnet publish` for it are given.
# With PANELBRIDGE_CPU=baseline it leaves out the x86-64-v3 build.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
out=$(cd "$1" && pwd)

if ! dotnet --list-sdks 2>/dev/null | grep -Eq '^[1-9][0-9]+\.'; then
  echo "PanelBridge needs the .NET 10 SDK to build from source. Install it (https://dotnet.microsoft.com/download)" \
    "and put 'dotnet' on the PATH, or install a binary package instead." >&2
  exit 1
fi

if [ $# -gt 1 ]; then
  platform=$2 work=$root/build/cross
  shift 2
  set -- --runtime "$platform" "$@"
else
  platform=$(uname -sm) work=$root/build/aot
  set -- --use-current-runtime
fi

case $platform in
  Darwin*) suffix=dylib ;;
  win-* | MINGW* | MSYS* | CYGWIN*) suffix=dll ;;
  *) suffix=so ;;
esac

# The analyzers belong to `make lint`: a later SDK's new warning must not stop an install.
# LIBRARY_NAME is for scripts/cross/link-windows.sh. bindings/python/setup.py repeats the rest, for machines with no sh.
publish() {
  name=$1.$suffix
  shift
  rm -rf "${work:?}/$name"
  LIBRARY_NAME=$name dotnet publish "$root/src/Exports" --configuration Release --disable-build-servers \
    --verbosity quiet --artifacts-path "$work" --output "$work/$name" -p:LibraryName="$name" \
    -p:RunAnalyzers=false -p:TreatWarningsAsErrors=false "$@"
  # Replace by renaming: writing over a library that a process has loaded would crash it.
  cp "$work/$name/PanelBridge.Exports.$suffix" "$out/$name.new"
  mv "$out/$name.new" "$out/$name"
  mkdir -p "$out/licenses"
  install -m 644 "$work/$name"/licenses/* "$out/licenses"
}

publish libpanelbridge "$@"
case $platform in
  *x86_64 | *-x64)
    [ "${PANELBRIDGE_CPU:-}" = baseline ] || publish libpanelbridge-v3 "$@" -p:IlcInstructionSet=x86-64-v3
    ;;
esac
