#!/bin/sh
# Runs R CMD check on the source package given, and fails on a warning too. tools/test.R runs the tests.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
R CMD check --no-manual --no-tests --output="$work" "$1"
! grep -E '^Status:.*(ERROR|WARNING)' "$work/panelbridge.Rcheck/00check.log"
