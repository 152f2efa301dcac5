#!/bin/sh
# Builds the exports through DNNE, in build/dnne. DNNE_SOURCE may name a folder or feed that has the package.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=$root/build/dnne
set -- "$root/src/Exports" --disable-build-servers --verbosity quiet --artifacts-path "$root/build/dnne-work" -p:WithDnne=true
if [ -n "${DNNE_SOURCE:-}" ]; then set -- "$@" -p:RestoreAdditionalProjectSources="$DNNE_SOURCE"; fi

if ! dotnet restore "$@"; then
  echo "The DNNE package could not be restored, so nothing was built. Set DNNE_SOURCE to the full path of a folder," \
    "or to a NuGet feed, that has DNNE 2. No other target needs it." >&2
  exit 1
fi

# DNNE passes its compiler clang's options.
compiler=$(command -v clang || command -v clang-14) || { echo "DNNE needs clang on the PATH." >&2 && exit 1; }
rm -rf "$out"
dotnet build "$@" --no-restore --configuration Release --output "$out" -p:RunAnalyzers=false \
  -p:DnneCompilerCommand="$compiler"
