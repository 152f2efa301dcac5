#!/bin/sh
# Writes a source package that builds by itself, given the .NET SDK, to the folder given.
# Building the vignette installs the package once: set PANELBRIDGE_NATIVE_DIR to spare compiling the core for that.
set -eu
package=$(cd "$(dirname "$0")/.." && pwd)
if [ -n "${PANELBRIDGE_NATIVE_DIR:-}" ]; then
  PANELBRIDGE_NATIVE_DIR=$(cd "$PANELBRIDGE_NATIVE_DIR" && pwd)
  export PANELBRIDGE_NATIVE_DIR
fi
mkdir -p "$1"
cd "$1"
# R CMD build replaces the links in tools/core by the core's sources.
R CMD build --no-manual "$package"
