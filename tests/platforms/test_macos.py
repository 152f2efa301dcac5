"""The library for Apple silicon: what can be read from its file, and its code under qemu with a loader of our own."""

import hashlib
import re
import struct
from pathlib import Path

import pytest
from probing import assert_agree, build_probe, run_probe
from support import ROOT, run
from targets import EXPORTS, arm_compiler, on_bullseye_for_arm, unpack_c_archive

CODE_DIRECTORY, AD_HOC, SHA_256 = 0xFADE0C02, 0x2, 2


@pytest.fixture(scope="module")
def dylib(tmp_path_factory):
    return unpack_c_archive("osx-arm64", tmp_path_factory.mktemp("macos")) / "lib" / "libpanelbridge.dylib"


def dump(dylib, option):
    return run("llvm-objdump-14", "--macho", option, dylib)


def listed(name):
    return set(re.sub(r"#.*", "", (ROOT / "scripts" / "cross" / name).read_text()).split())


def exported(dylib):
    trie = dump(dylib, "--exports-trie")
    return {name: int(address, 16) for address, name in re.findall(r"(0x\w+) +_(pb_\w+)", trie)}


def test_it_exports_the_headers_functions(dylib):
    assert set(exported(dylib)) == EXPORTS


def test_it_imports_only_listed_names_each_from_its_own_library(dylib):
    symbols = run("llvm-nm-14", "-m", "--undefined-only", dylib)
    imports = re.findall(r"external (\S+) \(from (\w+)\)", symbols)
    known = {"libSystem": listed("macos-libsystem.txt"), "Foundation": listed("macos-foundation.txt")}
    assert len(imports) == len(symbols.splitlines()) > 0
    assert [name for name, library in imports if name not in known[library]] == []


def test_its_load_commands(dylib):
    commands = dump(dylib, "--private-headers")
    assert re.search(r"ARM64 +ALL +0x00 +DYLIB .* NOUNDEFS .*TWOLEVEL", commands)
    assert re.search(r"platform macos\s+sdk 12.0\s+minos 12.0", commands)
    assert re.findall(r"^ +name (\S+)", commands, re.MULTILINE) == [
        "@rpath/libpanelbridge.dylib", "/usr/lib/libSystem.B.dylib",
        "/System/Library/Frameworks/Foundation.framework/Versions/C/Foundation"]
    assert "initprot rwx" not in commands
    assert all(int(address, 16) % 16384 == 0 for address in re.findall(r"vmaddr (\w+)", commands))


def test_its_signature_hashes_every_page(dylib):
    image = dylib.read_bytes()
    signature = int(re.search(r"LC_CODE_SIGNATURE\s+cmdsize 16\s+dataoff (\d+)", dump(dylib, "--private-headers"))[1])
    directory = signature + struct.unpack_from(">I", image, signature + 16)[0]
    magic, _, _, flags, hashes, _, _, pages, limit, size, kind, _, shift = struct.unpack_from(">9I4B", image, directory)
    assert (magic, flags & AD_HOC, kind, limit) == (CODE_DIRECTORY, AD_HOC, SHA_256, signature)
    signed, page = image[:limit], 1 << shift
    digests = b"".join(hashlib.sha256(signed[start:start + page]).digest() for start in range(0, limit, page))
    assert image[directory + hashes:][:pages * size] == digests


def test_every_export_has_an_unwind_entry(dylib):
    entries = re.findall(r"function offset=(\w+), encoding(?:\[\d+\])?=(\w+)", dump(dylib, "--unwind-info"))
    described = {int(offset, 16) for offset, encoding in entries if int(encoding, 16) != 0}
    assert [name for name, address in exported(dylib).items() if address not in described] == []


def test_the_probe_through_a_stand_in_loader(dylib, expected, tmp_path):
    probe = build_probe(arm_compiler(), tmp_path / "probe", "-ldl", "-Wl,--no-as-needed", "-lm",
                        loader=Path(__file__).parent.glob("macos-*.c"))
    assert_agree(run_probe([*on_bullseye_for_arm(), probe], dylib)[1], expected)
