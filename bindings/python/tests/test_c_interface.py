"""Misuse of the C interface gets a status, never a crash."""

import ctypes
import json
import os
import subprocess
import sys
from ctypes import byref, c_double, c_int32, c_int64

import pytest
from support import TESTS

from panelbridge._native import library as _library

BAD_ARGUMENT, BAD_HANDLE = 2, 3
ON_A_JOB = [name for name, (_, arguments) in _library.SIGNATURES.items() if arguments[:1] == [c_int64]]


@pytest.fixture
def native():
    return _library.library()


@pytest.fixture
def job(native):
    handle = c_int64()
    assert native.pb_job_new(byref(handle)) == 0
    yield handle.value
    native.pb_job_free(handle)


def sound_argument(kind):
    if kind is ctypes.c_char_p:
        return ctypes.create_string_buffer(b"", 8)
    return byref(kind._type_()) if hasattr(kind, "contents") else 1


def last_error(native):
    message = ctypes.create_string_buffer(500)
    native.pb_last_error(message, len(message))
    return message.value.decode()


@pytest.mark.parametrize("name", ON_A_JOB)
def test_null_freed_and_invented_handles_are_errors(native, job, name):
    assert native.pb_job_free(job) == 0
    for handle in (0, job, job + 10 ** 6, -1, 2 ** 63 - 1, id(native)):
        arguments = map(sound_argument, _library.SIGNATURES[name][1][1:])
        assert getattr(native, name)(handle, *arguments) == BAD_HANDLE
        assert last_error(native)


@pytest.mark.parametrize("call", [
    lambda native, job: native.pb_job_new(None),
    lambda native, job: native.pb_set_number(job, None, 1),
    lambda native, job: native.pb_set_text(job, b"method", None),
    lambda native, job: native.pb_set_doubles(job, b"time", None, 3),
    lambda native, job: native.pb_set_doubles(job, b"time", byref(c_double()), -1),
    lambda native, job: native.pb_set_int32s(job, b"id", byref(c_int32()), -2 ** 63),
    lambda native, job: native.pb_set_texts(job, b"terms", b"no closing NUL", 5),
    lambda native, job: native.pb_wait(job, 0, byref(c_int32()), byref(c_double())),
    lambda native, job: native.pb_result_size(job, b"coef", byref(c_int32()), byref(c_int64())),
])
def test_bad_arguments_and_calls_out_of_turn_are_errors(native, job, call):
    assert call(native, job) == BAD_ARGUMENT
    assert last_error(native)


def test_results_are_not_written_past_a_short_buffer(native, job):
    for name, text in ((b"task", b"simulate"), (b"design", b"wang2013-1")):
        native.pb_set_text(job, name, text)
    native.pb_set_number(job, b"n", 10)
    assert native.pb_run(job) == 0
    numbers = (c_double * 100)()
    assert native.pb_result_doubles(job, b"column.time", numbers, 2) == BAD_ARGUMENT
    assert not any(numbers[2:])
    assert native.pb_result_doubles(job, b"unknown", numbers, 100) == BAD_ARGUMENT
    assert native.pb_run(job) == BAD_ARGUMENT

    message = ctypes.create_string_buffer(b"x" * 9)
    assert native.pb_last_error(message, 4) > 4
    assert message.raw[3:] == b"\0xxxxx\0"


def test_ten_thousand_hostile_requests_give_a_finite_fit_a_flagged_fit_or_a_data_error():
    # The cap on the heap makes a runaway allocation a failure of this test, and not of the machine.
    done = subprocess.run([sys.executable, TESTS / "hostile.py", "0", "10000"], capture_output=True, timeout=200,
                          env={**os.environ, "DOTNET_GCHeapHardLimit": "0x20000000"})
    assert done.returncode == 0, done.stderr
    outcomes = json.loads(done.stdout)
    assert set(outcomes) == {"finite", "flagged", "error"}
    assert outcomes["finite"] > 1000 and outcomes["error"] > 1000
