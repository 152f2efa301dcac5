#!/bin/sh
# The linker that `dotnet publish` calls for a Linux library that must load on glibc 2.17.
set -eu
wrappers=$(dirname "$0")/old-glibc.c
wraps=$(sed -n 's/^WRAP([a-z]*, \([a-z0-9]*\),.*/,--wrap=\1/p' "$wrappers" | tr -d '\n')
exec clang-14 -O2 -fPIC -ffunction-sections -Wall -Wextra -Werror "$wrappers" "-Wl$wraps" "$@"
