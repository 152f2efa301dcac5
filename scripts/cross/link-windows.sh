#!/bin/bash
# The linker that `dotnet publish` calls for Windows, as link-windows.sh @link.rsp. It links with lld and mingw-w64's
# import libraries in place of Microsoft's SDK.
set -euo pipefail
cross=$(dirname "$0")
mingw=/usr/x86_64-w64-mingw32/lib
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

arguments=()
# xargs splits at spaces outside quotes, once the byte-order mark is gone and the slashes lean one way.
while read -r argument; do
  case $argument in
    /SOURCELINK:* | /NATVIS:* | /CETCOMPAT | /DEBUG | /DEFAULTLIB:* | /NODEFAULTLIB:*) ;;
    /OUT:*) output=${argument#/OUT:} ;;
    /DEF:*) grep -v LIBRARY "${argument#/DEF:}" | sed 's/^\xef\xbb\xbf//' >"$work/exports.def" ;;
    */*) arguments+=("$argument") ;;
    *.lib) arguments+=("$mingw/lib${argument%.lib}.a") ;;
  esac
done < <(sed 's/^\xef\xbb\xbf//; s|\\|/|g' "${1#@}" | xargs printf '%s\n')

clang-14 --target=x86_64-pc-windows-msvc -O2 -ffreestanding -fno-stack-protector -Wall -Wextra -Werror \
  -c "$cross/windows-glue.c" -o "$work/glue.obj"

# mingw-w64 would supply its own slower and less exact forms of these.
{
  echo "LIBRARY api-ms-win-crt-math-l1-1-0.dll"
  echo EXPORTS
  for function in acos acosh asin asinh atan atan2 atanh cbrt ceil cos cosh exp floor fma fmod log log10 log2 modf pow \
    sin sinh sqrt tan tanh; do
    printf '%s\n' "$function" "${function}f"
  done
} >"$work/math.def"
llvm-dlltool-14 -m i386:x86-64 -d "$work/math.def" -l "$work/math.lib"

# A DLL records its own file name, and a program that links to it looks for that name.
library=$work/$LIBRARY_NAME
lld-link-19 /NODEFAULTLIB /MACHINE:X64 /BREPRO "/OUT:$library" "/DEF:$work/exports.def" \
  /ALTERNATENAME:__chkstk=___chkstk_ms "$work/glue.obj" "$work/math.lib" "${arguments[@]}" \
  "$mingw/libucrt.a" "$mingw/libmingwex.a" "$(x86_64-w64-mingw32-gcc -print-libgcc-file-name)"
mv "$library" "$output"
