#!/bin/bash
# Runs the linters (lint), the test suites (test) or both, on what `make build` and `make dist` left.
# Every check runs even after one fails. The totals are printed last, and kept in build/totals.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
root=$PWD
python=$root/build/venv/bin/python
logs=$root/build/checks
groups=" $* "

# The sum of the numbers next to a word on a runner's closing lines, as in "3 passed" or "Passed: 3".
tally() {
  grep -E '^(Passed|Failed)! +-|^[0-9]+ (passed|failed|skipped|errors?)(,| in |$)' "$1" |
    grep -oE "[0-9]+ ($2)|$3: +[0-9]+" | grep -oE '[0-9]+' | awk '{ sum += $1 } END { print sum + 0 }'
}

# check GROUP KIND TITLE COMMAND...: a suite adds its own counts, and a single check counts once.
# Each lane goes through the whole list, and runs the checks that it is the first to claim.
check() {
  local kind=$2 title=$3 log="$logs/$3/log" started=$SECONDS good=1 bad=0 skipped=0
  [[ $groups == *" $1 "* ]] && mkdir "$logs/$title" 2>/dev/null || return 0
  shift 3
  "$@" >"$log" 2>&1 </dev/null
  local status=$?
  if [ "$kind" = suite ]; then
    good=$(tally "$log" passed Passed) bad=$(tally "$log" 'failed|error' Failed) skipped=$(tally "$log" skipped Skipped)
  elif [ "$status" != 0 ]; then
    good=0
  fi
  # A crash, or a suite that ran nothing, is a failure even if no test says so.
  if [ "$bad" = 0 ] && { [ "$status" != 0 ] || [ "$good" = 0 ]; }; then bad=1; fi
  printf '\n== %s\n%s\n' "$title" "$(cat "$log")"
  printf '%-18s %6d %6d %7d %7d\n' "$title" "$good" "$bad" "$skipped" $((SECONDS - started)) >"$logs/$title/counts"
}

in_folder() { (cd "$1" && shift && "$@"); }

header_is_current() {
  dotnet run --project tools/HeaderGenerator -c Release | diff include/panelbridge.h - ||
    { echo "The header is out of date: run make header." && return 1; }
}

# The analyzers and style rules run in every build, with warnings as errors.
csharp_is_formatted() { dotnet tool restore && dotnet csharpier check .; }

c_has_no_warnings() {
  cc -std=c11 -Wall -Wextra -Werror -pedantic -fsyntax-only -Iinclude -Ibindings/r/src tests/c/*.c &&
    cc -Wall -Wextra -Werror -pedantic -fsyntax-only -Iinclude -isystem "$(Rscript -e 'cat(R.home("include"))')" \
      bindings/r/src/*.c
}

r_cmd_check() {
  PANELBRIDGE_NATIVE_DIR=$root/build/native sh bindings/r/tools/check.sh "dist/panelbridge_$(cat VERSION).tar.gz"
}

# These share build/dotnet, so they stay in one lane.
dotnet_checks() {
  check test suite "C# tests" dotnet test PanelBridge.sln -c Release
  check lint single "C header" header_is_current
  check lint single CSharpier csharp_is_formatted
}

# The longest come first, so that the lanes end together.
other_checks() {
  check test suite "Integration tests" "$python" -m pytest -q tests/integration
  check test suite "R tests" Rscript bindings/r/tools/test.R
  check test suite "Python tests" in_folder bindings/python "$python" -m pytest -q tests
  check test single "R CMD check" r_cmd_check
  check lint single lintr Rscript bindings/r/tools/lint.R
  check lint single mypy in_folder bindings/python "$python" -m mypy --cache-dir "$root/build/mypy"
  check lint single flake8 "$python" -m flake8
  check lint single "C warnings" c_has_no_warnings
  check lint single shellcheck shellcheck .ci/run scripts/{,cross/}*.sh bindings/r/{configure,cleanup}* bindings/r/tools/*.sh
}

if ! [[ $groups =~ ^(\ (lint|test))+\ $ ]]; then
  echo "Usage: $0 [lint] [test]" >&2
  exit 2
fi
rm -rf "$logs"
mkdir -p "$logs"
echo "Running checks two at a time. Each prints when it ends."
# A pipeline, unlike a background job, lets Ctrl-C stop both lanes.
{ { dotnet_checks && other_checks; } >&3 | other_checks; } 3>&1

printf '\n%-18s %6s %6s %7s %7s\n' check passed failed skipped seconds
for claimed in "$logs"/*; do
  cat "$claimed/counts" || printf '%-18s %6d %6d %7d %7d\n' "${claimed##*/}" 0 1 0 0
done | tee "$logs.table"
read -r passed failed skipped < <(awk '{ p += $(NF-3); f += $(NF-2); s += $(NF-1) } END { print p, f, s }' "$logs.table")
if [ "$skipped" != 0 ]; then
  echo "Tests skipped: $skipped. Those that need reference data run when PANELBRIDGE_REFERENCE_DATA names its folder."
fi
echo "$passed passed, $failed failed" | tee build/totals
[ "$failed" = 0 ]
