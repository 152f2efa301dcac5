#!/bin/sh
# Rewrites PublicAPI.Unshipped.txt: what the core makes public beyond its last release.
set -eu
cd "$(dirname "$0")/../src/Managed"
list=PublicAPI.Unshipped.txt
echo '#nullable enable' >$list

# The analyzer names each public symbol that neither list holds.
report=$(dotnet build -c Release -p:RunAnalyzers=true -p:TreatWarningsAsErrors=false) ||
  { echo "$report" && exit 1; }
echo "$report" | sed -n "s/.*warning RS0016: Symbol '\(.*\)' is not part of the declared public API.*/\1/p" |
  LC_ALL=C sort -u >>$list
