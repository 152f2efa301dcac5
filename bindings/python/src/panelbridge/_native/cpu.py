"""Whether this x86-64 CPU can run the x86-64-v3 build, which aborts the process on one that cannot.

The system cannot be asked: virtual machines leave features out of /proc/cpuinfo, and Windows names only some.
"""

import ctypes
import mmap
import sys
from ctypes import POINTER, c_size_t, c_uint32, c_void_p

EAX, EBX, ECX = 0, 1, 2
# The leaves of CPUID, in the order in which glibc's <sys/platform/x86.h> numbers them.
LEAVES = [1, 7, 0x80000001]
# The leaf, the register and the bit.
X86_64_V3 = {"FMA": (1, ECX, 12), "MOVBE": (1, ECX, 22), "AVX": (1, ECX, 28), "F16C": (1, ECX, 29), "BMI1": (7, EBX, 3),
             "AVX2": (7, EBX, 5), "BMI2": (7, EBX, 8), "LZCNT": (0x80000001, ECX, 5)}
OSXSAVE_BIT = 27
SSE_AND_AVX_STATE = 0b110

# Machine code that takes no arguments, so that it suits the calling conventions of both Windows and Linux.
PUSH_RBX, POP_RBX, LOAD_EAX, CLEAR_ECX, RETURN = b"\x53", b"\x5b", b"\xb8", b"\x31\xc9", b"\xc3"
CPUID, XGETBV = b"\x0f\xa2", b"\x0f\x01\xd0"
COPY_TO_EAX = {EAX: b"", EBX: b"\x89\xd8", ECX: b"\x89\xc8"}


def has_v3() -> bool:
    """From 2.33 on glibc knows, and heeds GLIBC_TUNABLES. Elsewhere the CPU is asked, if the system allows that."""
    if sys.platform == "linux":
        leaf_at = getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None)
        if leaf_at is not None:
            # A leaf is four registers of features that are present, then four of those that may be used.
            leaf_at.restype = POINTER(c_uint32)
            return all(leaf_at(LEAVES.index(leaf))[4 + register] >> bit & 1
                       for leaf, register, bit in X86_64_V3.values())
    try:
        return _cpu_reports_v3()
    except OSError:
        return False


def _cpu_reports_v3() -> bool:
    last_leaf = _cpuid(0, EAX)
    if last_leaf < 7 or not _cpuid(1, ECX) >> OSXSAVE_BIT & 1:
        return False
    saved_by_system = _execute(CLEAR_ECX + XGETBV + RETURN)
    if saved_by_system & SSE_AND_AVX_STATE != SSE_AND_AVX_STATE:
        return False
    return all(_cpuid(leaf, register) >> bit & 1 for leaf, register, bit in X86_64_V3.values())


def _cpuid(leaf: int, register: int) -> int:
    ask = LOAD_EAX + leaf.to_bytes(4, "little") + CLEAR_ECX + CPUID
    return _execute(PUSH_RBX + ask + COPY_TO_EAX[register] + POP_RBX + RETURN)


if sys.platform == "win32":
    COMMIT_AND_RESERVE, RELEASE, READ_WRITE, READ_EXECUTE = 0x3000, 0x8000, 0x04, 0x20

    def _execute(code: bytes) -> int:
        kernel = ctypes.WinDLL("kernel32")
        kernel.VirtualAlloc.restype = c_void_p
        page = c_void_p(kernel.VirtualAlloc(None, c_size_t(len(code)), COMMIT_AND_RESERVE, READ_WRITE))
        if page.value is None:
            raise OSError("No page is free.")
        try:
            ctypes.memmove(page, code, len(code))
            if not kernel.VirtualProtect(page, c_size_t(len(code)), READ_EXECUTE, ctypes.byref(c_uint32())):
                raise OSError("The page may not be executed.")
            return int(ctypes.CFUNCTYPE(c_uint32)(page.value)())
        finally:
            kernel.VirtualFree(page, c_size_t(0), RELEASE)
else:
    def _execute(code: bytes) -> int:
        with mmap.mmap(-1, mmap.PAGESIZE, flags=mmap.MAP_PRIVATE) as page:
            page.write(code)
            address = ctypes.addressof(ctypes.c_char.from_buffer(page))
            if ctypes.CDLL(None).mprotect(c_void_p(address), c_size_t(len(code)), mmap.PROT_READ | mmap.PROT_EXEC):
                raise OSError("The page may not be executed.")
            return int(ctypes.CFUNCTYPE(c_uint32)(address)())
