#!/bin/bash
# Builds the core for Apple silicon in the folder given, with no Apple SDK. `dotnet publish` cannot, so this repeats
# its compile for linux-arm64, which must have just been built, against the runtime pack for macOS.
set -euo pipefail
cross=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$cross/../.." && pwd)
out=$1
work=$root/build/cross/macos
linux_options=$root/build/cross/obj/PanelBridge.Exports/release_linux-arm64/native/PanelBridge.Exports.ilc.rsp
oldest_macos=12.0
mkdir -p "$work" "$out/licenses"

linux_pack=$(sed -n 's|^-r:\(.*\)/runtimes/linux-arm64/native/System.Private.CoreLib.dll$|\1|p' "$linux_options")
version=${linux_pack##*/}
packages=${linux_pack%/*/*}
pack=$packages/microsoft.netcore.app.runtime.nativeaot.osx-arm64/$version
native=$pack/runtimes/osx-arm64/native

restore_pack() {
  cat >"$work/Pack.csproj" <<EOT
<Project Sdk="Microsoft.NET.Sdk">
  <ItemGroup>
    <PackageDownload Include="Microsoft.NETCore.App.Runtime.NativeAOT.osx-arm64" Version="[$version]" />
  </ItemGroup>
</Project>
EOT
  dotnet restore "$work/Pack.csproj" --disable-build-servers --verbosity quiet --artifacts-path "$work"
}

compile() {
  {
    grep -vF "$linux_pack" "$linux_options" | sed -e "s|^-o:.*|-o:$work/core.o|" \
      -e "s|^--exportsfile:.*|--exportsfile:$work/exports|" -e 's|^--targetos:linux|--targetos:osx|' \
      -e 's|=linux-arm64$|=osx-arm64|' -e 's|Native.OpenSsl$|Native.Apple|'
    printf -- '-r:%s\n' "$native"/*.dll "$pack"/runtimes/osx-arm64/lib/*/*.dll
  } >"$work/ilc.rsp"
  "$packages/runtime.linux-x64.microsoft.dotnet.ilcompiler/$version/tools/ilc" "@$work/ilc.rsp"
}

# A stub tells the linker which names a system library has. The linker believes it, so the lists are kept by hand.
write_stub() {
  cat <<EOT
--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos ]
install-name: '$2'
exports:
  - targets: [ arm64-macos ]
    symbols: [ $(grep -v '^#' "$cross/$1" | xargs printf "'%s', " | sed 's/, $//') ]
...
EOT
}

link() {
  write_stub macos-libsystem.txt /usr/lib/libSystem.B.dylib >"$work/libSystem.tbd"
  write_stub macos-foundation.txt /System/Library/Frameworks/Foundation.framework/Versions/C/Foundation \
    >"$work/Foundation.tbd"
  ld64.lld-19 -dylib -arch arm64 -platform_version macos $oldest_macos $oldest_macos -dead_strip -S -x --error-limit=0 \
    -exported_symbols_list "$work/exports" -install_name @rpath/libpanelbridge.dylib -adhoc_codesign \
    -o "$out/libpanelbridge.dylib" "$work/core.o" "$native/libbootstrapperdll.o" \
    "$native"/lib{System.Native,System.Security.Cryptography.Native.Apple,Runtime.WorkstationGC}.a \
    "$native"/lib{eventpipe-disabled,standalonegc-disabled,aotminipal,stdc++compat}.a \
    "$work/libSystem.tbd" "$work/Foundation.tbd" ||
    { echo "If macOS $oldest_macos has a name that is undefined here, add it to $cross/macos-*.txt." >&2 && return 1; }
}

[ -d "$pack" ] || restore_pack
compile
link
install -m 644 "$pack/LICENSE.TXT" "$out/licenses/dotnet-LICENSE.txt"
install -m 644 "$pack/THIRD-PARTY-NOTICES.TXT" "$out/licenses/dotnet-NOTICES.txt"
