#!/bin/bash
# Runs the linters (lint), the test suites (test) or both, on what `make build` and `make dist` left.
# Every check runs even after one fails. The totals are printed last, and kept in build/totals.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
root=$PWD
python=$root/build/venv/bin/python
log=$root/build/check.log
passed=0 failed=0 skipped=0
report=""

# The sum of the numbers next to a word on a runner's closing lines, as in "3 passed" or "Passed: 3".
tally() {
  grep -E '^(Passed|Failed)! +-|^[0-9]+ (passed|failed|skipped|errors?)(,| in |$)' "$log" |
    grep -oE "[0-9]+ ($1)|$2: +[0-9]+" | grep -oE '[0-9]+' | awk '{ sum += $1 } END { print sum + 0 }'
}

# check KIND TITLE COMMAND...: a suite adds its own counts, and a single check counts once.
check() {
  local kind=$1 title=$2 started=$SECONDS good=1 bad=0 left=0
  shift 2
  printf '\n== %s\n' "$title"
  "$@" 2>&1 </dev/null | tee "$log"
  local status=$?
  if [ "$kind" = suite ]; then
    good=$(tally passed Passed) bad=$(tally 'failed|error' Failed) left=$(tally skipped Skipped)
  elif [ "$status" != 0 ]; then
    good=0
  fi
  # A crash, or a suite that ran nothing, is a failure even if no test says so.
  if [ "$bad" = 0 ] && { [ "$status" != 0 ] || [ "$good" = 0 ]; }; then bad=1; fi
  passed=$((passed + good)) failed=$((failed + bad)) skipped=$((skipped + left))
  report+=$(printf '%-22s %6d %6d %7d %7d' "$title" "$good" "$bad" "$left" $((SECONDS - started)))$'\n'
}

in_folder() { (cd "$1" && shift && "$@"); }

header_is_current() {
  dotnet run --project tools/HeaderGenerator -c Release | diff include/panelbridge.h - ||
    { echo "The header is out of date: run make header." && return 1; }
}

c_has_no_warnings() {
  cc -std=c11 -Wall -Wextra -Werror -pedantic -fsyntax-only -Iinclude tests/c/*.c &&
    cc -Wall -Wextra -Werror -pedantic -fsyntax-only -Iinclude -isystem "$(Rscript -e 'cat(R.home("include"))')" \
      bindings/r/src/*.c
}

r_cmd_check() {
  PANELBRIDGE_NATIVE_DIR=$root/build/native sh bindings/r/tools/check.sh "dist/panelbridge_$(cat VERSION).tar.gz"
}

run_lint() {
  check single "dotnet format" dotnet format PanelBridge.sln --verify-no-changes
  check single "C header" header_is_current
  check single "C warnings" c_has_no_warnings
  check single lintr Rscript bindings/r/tools/lint.R
  check single flake8 "$python" -m flake8
  check single mypy in_folder bindings/python "$python" -m mypy --cache-dir "$root/build/mypy"
  check single shellcheck shellcheck .ci/run scripts/*.sh bindings/r/configure bindings/r/tools/*.sh
}

run_test() {
  check suite "C# tests" dotnet test PanelBridge.sln -c Release
  check suite "Python tests" in_folder bindings/python "$python" -m pytest -q tests
  check suite "R tests" Rscript bindings/r/tools/test.R
  check single "R CMD check" r_cmd_check
  check suite "Integration tests" "$python" -m pytest -q -ra tests/integration
}

for group in "$@"; do
  case $group in
    lint | test) "run_$group" ;;
    *) echo "Unknown group '$group': use lint or test." >&2 && exit 2 ;;
  esac
done

printf '\n%-22s %6s %6s %7s %7s\n%s\n' check passed failed skipped seconds "$report"
if [ "$skipped" != 0 ]; then
  echo "Tests skipped: $skipped. Those that need reference data run when PANELBRIDGE_REFERENCE_DATA names its folder."
fi
echo "$passed passed, $failed failed" | tee build/totals
[ "$failed" = 0 ]
