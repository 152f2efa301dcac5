#!/bin/sh
# Writes a source package that builds by itself, given the .NET SDK, to the folder given.
# A second folder, if given, holds compiled cores for the package to carry, as PLATFORM.tar.xz: see configure.
# Building the vignette installs the package once: set PANELBRIDGE_NATIVE_DIR to spare compiling the core for that.
set -eu
package=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# This replaces the links in tools/core by the core's sources.
cp -RL "$package" "$work/panelbridge"
if [ $# -gt 1 ]; then cp -R "$2" "$work/panelbridge/tools/cores"; fi
if [ -n "${PANELBRIDGE_NATIVE_DIR:-}" ]; then
  PANELBRIDGE_NATIVE_DIR=$(cd "$PANELBRIDGE_NATIVE_DIR" && pwd)
  export PANELBRIDGE_NATIVE_DIR
  cp -R "$PANELBRIDGE_NATIVE_DIR/licenses" "$work/panelbridge/tools/core"
fi
mkdir -p "$1"
cd "$1"
# The vignette's install is thrown away, so it needs no byte code.
R_COMPILE_PKGS=0 R CMD build --no-manual "$work/panelbridge"
