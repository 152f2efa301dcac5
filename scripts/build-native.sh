#!/bin/sh
# Compiles the core to shared libraries for this machine's platform, in the folder given, with the runtime's
# notices in its subfolder licenses.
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

case $(uname -s) in
  Darwin) suffix=dylib ;;
  *) suffix=so ;;
esac

# The analyzers belong to `make lint`: a later SDK's new warning must not stop an install.
publish() {
  name=$1.$suffix
  shift
  work="$root/build/aot"
  dotnet publish "$root/src/Exports" --configuration Release --use-current-runtime --disable-build-servers \
    --verbosity quiet --artifacts-path "$work" --output "$work/$name" -p:LibraryName="$name" \
    -p:RunAnalyzers=false -p:TreatWarningsAsErrors=false "$@"
  # Replace by renaming: writing over a library that a process has loaded would crash it.
  cp "$work/$name/PanelBridge.Exports.$suffix" "$out/$name.new"
  mv "$out/$name.new" "$out/$name"
  mkdir -p "$out/licenses"
  install -m 644 "$work/$name"/licenses/* "$out/licenses"
}

publish libpanelbridge
if [ "$(uname -m)" = x86_64 ] && [ "${PANELBRIDGE_CPU:-}" != baseline ]; then
  publish libpanelbridge-v3 -p:IlcInstructionSet=x86-64-v3
fi
