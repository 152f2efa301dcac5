#!/bin/bash
# Makes the Debian tree of the name given in build/roots, unless it is there with the same packages.
#   sysroot-amd64, sysroot-arm64  bullseye's C library, to link against and to run on
#   bullseye                      its Python
#   arm64                         this release's Python and R for Arm, to run under qemu
#   sid                           a chroot with today's Python and R; making it needs root
#   sid-extras                    pandas 3, to lay over sid's pandas 2
#   checkbashisms                 a script that R CMD check --as-cran wants
set -euo pipefail
scripts=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$scripts/../build/roots"
roots=$(cd "$scripts/../build/roots" && pwd -P)
name=$1
root=$roots/$name
keyring=/usr/share/keyrings/debian-archive-keyring.gpg

debian_index() { apt-get indextargets --format "\$($1)" 'Origin: Debian' 'Label: Debian' | sed -n 1p; }

# apt with lists and a cache of its own, which knows of no installed package. All other settings are the machine's.
private_apt() {
  apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" \
    -o Dir::State="$work/state" -o Dir::State::status="$work/status" -o Dir::Cache="$work/cache" \
    -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/none" "$@"
}

read_package_lists() {
  mkdir -p "$work/state/lists/partial" "$work/cache/archives/partial" "$work/none"
  touch "$work/status"
  echo "deb [signed-by=$keyring] $mirror $suite main" >"$work/sources.list"
  private_apt update --error-on=any
}

unpack_downloads() {
  for package in "$work"/cache/archives/*.deb; do
    dpkg-deb --fsys-tarfile "$package" | tar -x -C "$root" --keep-directory-symlink --exclude=./usr/share/doc
  done
  # An absolute link would lead out of the tree, to this machine's file.
  find "$root" -type l -lname '/*' | while read -r link; do
    ln -sfn "$(realpath -ms --relative-to="$(dirname "$link")" "$root$(readlink "$link")")" "$link"
  done
}

unpack_alone() {
  read_package_lists
  (cd "$work/cache/archives" && private_apt download "$@")
  unpack_downloads
}

unpack_with_dependencies() {
  read_package_lists
  private_apt install --yes --download-only --no-install-recommends "$@"
  unpack_downloads
}

bootstrap() {
  local IFS=,
  debootstrap --variant=minbase --keyring=$keyring --include="$*" "$suite" "$root" "$mirror" >"$root.log" 2>&1 ||
    { tail "$root.log" && return 1; }
  rm -f "$root"/var/cache/apt/archives/*.deb
}

suite=$(debian_index CODENAME)
architecture=amd64
case $name in
  sysroot-amd64 | sysroot-arm64)
    maker=unpack_alone suite=bullseye architecture=${name#sysroot-}
    packages="libc6 libc6-dev linux-libc-dev libgcc-10-dev libgcc-s1"
    ;;
  bullseye) maker=unpack_with_dependencies suite=bullseye packages=python3 ;;
  arm64)
    maker=unpack_with_dependencies architecture=arm64
    packages=$("$scripts/install-debian-packages.sh" --list suites)
    ;;
  sid)
    maker=bootstrap suite=sid
    # Debian 12 has neither pyarrow nor marginaleffects, so they are tested here.
    packages="$("$scripts/install-debian-packages.sh" --list suites) gcc libc6-dev make pandoc qpdf python3-pyarrow
      r-cran-marginaleffects"
    # debootstrap does not follow virtual packages, and pyarrow and knitr each depend on one.
    packages="$packages libre2-11 node-normalize.css"
    ;;
  sid-extras) maker=unpack_alone suite=experimental packages="python3-pandas python3-pandas-lib" ;;
  checkbashisms) maker=unpack_alone packages=devscripts ;;
  *)
    echo "There is no root named '$name'." >&2
    exit 2
    ;;
esac

packages=$(echo "$packages" | tr -s ' ' '\n' | sort -u)
[ "$(cat "$root.packages" 2>/dev/null)" != "$packages" ] || exit 0

mirror=$(debian_index REPO_URI)
if [ -z "$mirror" ]; then
  echo "apt knows of no Debian mirror. Run apt-get update first." >&2
  exit 1
fi
echo "Making build/roots/$name from Debian $suite."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# apt downloads as a user of its own.
chmod 755 "$work"
rm -rf --one-file-system "$root" "$root.packages"
mkdir -p "$root"
# shellcheck disable=SC2086
$maker $packages
echo "$packages" >"$root.packages"
