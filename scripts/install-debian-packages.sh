#!/bin/sh
# Installs the Debian packages that are missing from the groups given: build, test, cross or emulators.
# With --list first, it prints the groups' packages instead. The group suites is what the bindings' tests need to run.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)

# The Debian names of the R packages in these fields of DESCRIPTION, less those that are part of R.
r_packages() {
  awk -v fields="^($1):" '/^[^ ]/ { wanted = $0 ~ fields; sub(/^[^:]*:/, "") } wanted' "$root/bindings/r/DESCRIPTION" |
    tr ',' '\n' | sed 's/(.*//; s/ //g' | tr '[:upper:]' '[:lower:]' |
    grep -Evx '|r|compiler|datasets|graphics|grdevices|grid|methods|parallel|splines|stats|stats4|tools|utils' |
    sed 's/^/r-cran-/'
}

packages() {
  case $1 in
    build)
      echo gcc libc6-dev binutils zlib1g-dev r-base-core r-base-dev r-cran-mass
      echo pandoc r-cran-knitr r-cran-rmarkdown
      echo python3 python3-venv python3-build python3-setuptools python3-wheel
      echo python3-numpy python3-pandas python3-patsy python3-tqdm python3-matplotlib
      r_packages 'Depends|Imports|LinkingTo'
      ;;
    test)
      echo git qpdf flake8 mypy shellcheck r-cran-lintr r-cran-roxygen2 r-cran-remotes r-cran-jsonlite
      echo python3-pytest python3-pytest-timeout python3-distributed python3-psutil python3-scipy
      echo python3-setuptools-whl python3-wheel-whl
      r_packages Suggests
      ;;
    cross)
      echo clang-14 llvm-14 lld-19 binutils-aarch64-linux-gnu gcc-mingw-w64-x86-64-win32 debian-archive-keyring xz-utils zip
      ;;
    emulators)
      echo wine wine64 qemu-user-static debootstrap iproute2
      ;;
    suites)
      echo r-base-core python3 python3-numpy python3-pandas python3-patsy python3-tqdm python3-matplotlib
      echo python3-pytest python3-pytest-timeout python3-distributed python3-psutil python3-scipy
      r_packages 'Depends|Imports|LinkingTo|Suggests'
      ;;
    *)
      echo "Unknown group '$1': use build, test, cross, emulators or suites." >&2
      exit 2
      ;;
  esac
}

if [ "${1:-}" = --list ]; then
  shift
  for group in "$@"; do packages "$group"; done
  exit 0
fi

wanted=$(for group in "$@"; do packages "$group"; done)
if ! command -v apt-get >/dev/null; then
  echo "This system has no apt-get, so nothing is installed. docs/installing.md lists what the build needs." >&2
  exit 0
fi

installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
missing=$(echo "$wanted" | tr ' ' '\n' | sort -u | grep -Fvx "$installed" | tr '\n' ' ')
[ -n "$missing" ] || exit 0

apt() {
  set -- env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

echo "Installing $missing"
# One unreachable source must not stop an install that the others can serve.
apt update || echo "apt-get update failed; trying the package lists that are here." >&2
# shellcheck disable=SC2086
apt install --yes --no-install-recommends $missing >/dev/null
