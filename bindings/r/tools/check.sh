#!/bin/sh
# Runs R CMD check on the source package given, and fails on a warning too. tools/test.R runs the tests.
# Further arguments are options of the check.
set -eu
package=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The check reads the indexes of CRAN and Bioconductor. An empty one in their place keeps it off the network.
mkdir -p "$work/src/contrib"
: >"$work/src/contrib/PACKAGES"
echo "options(repos = c(CRAN = 'file://$work'))" >"$work/profile"
export R_REPOSITORIES="$work/repositories"
printf 'menu_name\tURL\tdefault\tsource\twin.binary\tmac.binary\n' >"$R_REPOSITORIES"
for name in CRAN BioCsoft BioCann BioCexp; do
  printf '%s\t%s\t%s\tTRUE\tTRUE\tFALSE\tFALSE\n' $name $name "file://$work" >>"$R_REPOSITORIES"
done
# Rebuilding the vignette runs its code, so that is not run a second time. The install needs no byte code.
export _R_CHECK_VIGNETTES_SKIP_RUN_MAYBE_=true R_COMPILE_PKGS=0
R_PROFILE_USER="$work/profile" R CMD check --no-manual --no-tests --output="$work" "$@" "$package"
! grep -E '^Status:.*(ERROR|WARNING)' "$work/panelbridge.Rcheck/00check.log"
