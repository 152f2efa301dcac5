"""Runs one request in the core. docs/requests.md lists the names."""

import ctypes
from collections.abc import Mapping
from ctypes import POINTER, byref, c_double, c_int32, c_int64
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import PanelDataError
from .library import DATA_ERROR, OK, OUT_OF_MEMORY, TEXTS, library
from .progress import Progress

Array = NDArray[Any]
# Values are numbers, texts, lists of texts, or one-dimensional arrays of float64, int32 or int64.
Request = dict[str, Any]
# Values are lists of texts or arrays of float64.
Result = dict[str, Any]

POLL_MILLISECONDS = 50
LENDERS: dict[Any, tuple[str, Any]] = {
    np.dtype(np.float64): ("pb_set_doubles", POINTER(c_double)),
    np.dtype(np.int32): ("pb_set_int32s", POINTER(c_int32)),
    np.dtype(np.int64): ("pb_set_int64s", POINTER(c_int64)),
}


def run(request: Mapping[str, Any], progress: bool | None = None) -> Result:
    native = library()
    job = c_int64()
    _raise_for(native.pb_job_new(byref(job)))
    try:
        for name, value in request.items():
            _set(job, _encode(name), value)
        _raise_for(native.pb_start(job))
        _wait(job, progress)
        return {name: _read(job, name) for name in _read(job, "names")}
    finally:
        # After Ctrl-C this also cancels the work and waits, so the lent arrays outlive it.
        native.pb_job_free(job)


def _wait(job: c_int64, progress: bool | None) -> None:
    finished, done = c_int32(), c_double()
    with Progress(progress) as bar:
        while not finished.value:
            _raise_for(library().pb_wait(job, POLL_MILLISECONDS, byref(finished), byref(done)))
            bar.show(1 if finished.value else done.value)


def _set(job: c_int64, name: bytes, value: Any) -> None:
    native = library()
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError(f"The array {name!r} is not contiguous.")
        function, pointer = LENDERS[value.dtype]
        status = getattr(native, function)(job, name, value.ctypes.data_as(pointer), value.size)
    elif isinstance(value, str):
        status = native.pb_set_text(job, name, _encode(value))
    elif isinstance(value, list):
        packed = _pack(value)
        status = native.pb_set_texts(job, name, packed, len(packed))
    else:
        status = native.pb_set_number(job, name, value)
    _raise_for(status)


def _read(job: c_int64, name: str) -> Any:
    native, key = library(), _encode(name)
    kind, length = c_int32(), c_int64()
    _raise_for(native.pb_result_size(job, key, byref(kind), byref(length)))
    if kind.value == TEXTS:
        buffer = ctypes.create_string_buffer(length.value)
        _raise_for(native.pb_result_texts(job, key, buffer, length))
        return buffer.raw.decode().split("\0")[:-1]
    numbers = np.empty(length.value)
    _raise_for(native.pb_result_doubles(job, key, numbers.ctypes.data_as(POINTER(c_double)), length))
    return numbers


def _pack(texts: list[str]) -> bytes:
    joined = "\0".join([*texts, ""])
    if joined.count("\0") == len(texts):
        return joined.encode(errors="backslashreplace")
    return b"".join(_encode(text) + b"\0" for text in texts)


def _encode(text: str) -> bytes:
    return text.replace("\0", "\\x00").encode(errors="backslashreplace")


def _raise_for(status: int) -> None:
    if status == OK:
        return
    message = ctypes.create_string_buffer(library().pb_last_error(None, 0))
    library().pb_last_error(message, len(message))
    error = {DATA_ERROR: PanelDataError, OUT_OF_MEMORY: MemoryError}.get(status, RuntimeError)
    raise error(message.value.decode(errors="replace"))
