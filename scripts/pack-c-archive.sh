#!/bin/sh
# pack-c-archive.sh LIBRARIES PLATFORM FOLDER: packs the libraries, the header and an example for C programmers.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
name=panelbridge-$(cat "$root/VERSION")
archive=$(cd "$3" && pwd)/$name-$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir -p "$work/$name/lib"
cp -R "$1"/libpanelbridge* "$1/licenses" "$work/$name/lib"
cd "$root"
cp -R include LICENSE THIRD-PARTY-NOTICES docs/c-interface.md docs/requests.md tests/c/client.c "$work/$name"
cd "$work"
case $2 in
  win-*) zip --quiet --recurse-paths "$archive.zip" "$name" ;;
  *) tar -czf "$archive.tar.gz" "$name" ;;
esac
