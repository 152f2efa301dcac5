"""The library never harms the Python that hosts it. Risky cases run in a process of their own, under a time-out."""

import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import MODELS, TESTS, fit_model, fitted, python_command, run_python

import panelbridge as pb
from panelbridge._native import library as _library
from panelbridge._native import progress as _progress

ENDLESS = {
    "bootstrap": "support.fit_model('AEE', data, se='Bootstrap', R=1_000_000, progress=True)",
    "check": "support.fit_model('FZSW', data).check(R=1_000_000, progress=True)",
    "executor": "support.fit_model('AEE', data, se='Bootstrap', R=1_000_000, executor=pool, chunks=5000, "
                "progress=True)",
}


def test_importing_loads_neither_the_library_nor_matplotlib():
    assert run_python("""
        print("libpanelbridge" in open("/proc/self/maps").read(), "matplotlib" in sys.modules)
        support.study()
        print(len({line.split()[-1] for line in open("/proc/self/maps") if "libpanelbridge" in line}))
    """).split() == ["False", "False", "1"]


@pytest.mark.parametrize("environment", [{"PANELBRIDGE_CPU": "baseline"}, {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA"}],
                         ids=["asked for", "an older CPU"])
def test_the_baseline_build_is_loaded(environment):
    assert run_python("print(pb._native.library.library().pb_build().decode())", **environment) == "baseline\n"


def test_a_library_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(_library, "__version__", "99.0")
    with pytest.raises(ImportError, match=f"99.0 found version {pb.__version__}"):
        _library._load(_library.library_path())


def test_a_missing_library_is_explained(tmp_path):
    with pytest.raises(ImportError, match="Reinstall"):
        _library._load(tmp_path / "libpanelbridge.so")


def test_the_sigpipe_handler_survives_a_first_call_from_any_thread():
    assert run_python("""
        import signal, threading
        signal.signal(signal.SIGPIPE, lambda *_: print("handled"))
        first = threading.Thread(target=support.fit_model, args=["AEE"], kwargs={"se": "Bootstrap"})
        first.start(), first.join()
        signal.raise_signal(signal.SIGPIPE)
    """) == "handled\n"


def test_children_forked_after_a_threaded_fit_give_the_same_numbers():
    assert run_python("""
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor
        data = support.study(2000)

        def errors(_, **options):
            return support.fit_model("AEE", data, se="Bootstrap", R=40, seed=1, threads=2, **options).bse.tolist()

        expected = errors(0)
        fork = multiprocessing.get_context("fork")
        with fork.Pool(2) as pool:
            print(pool.map(errors, range(4)) == [expected] * 4)
        with ProcessPoolExecutor(2, fork) as executor:
            print(errors(0, executor=executor) == expected)
        print(errors(0) == expected)
    """).split() == ["True"] * 3


@pytest.mark.parametrize("other_thread", ["absent", "idle", "busy", "forking"])
def test_children_that_use_threads_give_the_same_numbers(other_thread):
    done = subprocess.run([sys.executable, TESTS / "forking.py", other_thread, "1"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [line.split()[1] for line in done.stdout.splitlines()] == ["0"] * 4, done.stdout + done.stderr


def test_a_forked_child_keeps_to_one_core_and_to_its_environment_and_can_be_interrupted():
    assert run_python("""
        import multiprocessing, os, signal, subprocess
        data = support.study(2000)

        def count_threads(*_):
            raise KeyboardInterrupt(len(os.listdir("/proc/self/task")))

        def interrupted():
            support.fit_model("AEE", data)
            idle = len(os.listdir("/proc/self/task"))
            signal.signal(signal.SIGALRM, count_threads)
            signal.alarm(1)
            try:
                support.fit_model("AEE", data, se="Bootstrap", R=1_000_000)
            except KeyboardInterrupt as interrupt:
                return interrupt.args[0] - idle, subprocess.check_output("env") == environment

        environment = subprocess.check_output("env")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.apply(interrupted))
    """).split() == ["1", "True"]


def test_a_forked_child_that_cannot_copy_the_library_says_so(tmp_path):
    assert "spawn" in run_python(f"""
        import multiprocessing, pathlib
        support.study()
        pb._native.library.library_path = lambda: pathlib.Path({str(tmp_path)!r}) / "removed.so"
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                pool.apply(support.study)
            except ImportError as error:
                print(error)
    """)


def test_a_large_job_hands_its_memory_back_in_the_parent_and_in_a_forked_child():
    kept = run_python("""
        import ctypes, multiprocessing, psutil
        def megabytes_kept(_):
            before = psutil.Process().memory_info().rss
            pb.simulate("general", n=500_000, seed=1)
            # NumPy's freed arrays are malloc's to give back. The core's heap is not.
            ctypes.CDLL(None).malloc_trim(0)
            return (psutil.Process().memory_info().rss - before) / 1e6

        print(megabytes_kept(0))
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.map(megabytes_kept, range(2)))
    """).split()
    # The core's copy of the rows alone is over 100 MB.
    assert len(kept) == 3 and max(map(float, kept)) < 60


@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_stops_the_work_and_leaves_the_session_usable(work):
    # The bar shows that the work is under way. Left alone, it would take many times the time-out.
    code = f"""
        import signal, time
        from concurrent.futures import ThreadPoolExecutor
        signal.signal(signal.SIGINT, signal.default_int_handler)
        data, pool = support.study(5000), ThreadPoolExecutor(1)
        try:
            {ENDLESS[work]}
        except KeyboardInterrupt:
            pool.shutdown()
            busy = time.process_time()
            time.sleep(0.3)
            print("idle" if time.process_time() - busy < 0.15 else "busy", support.fit_model("AEE").converged)
    """
    with subprocess.Popen(python_command(code), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            assert b"%|" in child.stderr.read(8)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=20)[0].split() == [b"idle", b"True"]
        finally:
            child.kill()


@pytest.mark.parametrize(("progress", "terminal", "shown"), [
    (True, False, True), (False, True, False), (None, False, False), (None, True, True),
])
def test_the_bar_shows_when_asked_for_or_in_a_terminal(monkeypatch, capsys, progress, terminal, shown):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    with _progress.Progress(progress) as bar:
        bar.show(0.1)
        assert capsys.readouterr().err == ""
        monkeypatch.setattr(_progress, "QUIET_SECONDS", -1)
        bar.show(0.5)
    assert (" 50%|" in capsys.readouterr().err) == shown


def test_other_threads_run_during_a_fit(data, monkeypatch):
    waiting, ticks = threading.Event(), []
    native = _library.library()
    wait = native.pb_wait

    def watched_wait(*arguments):
        waiting.set()
        status = wait(*arguments)
        waiting.clear()
        return status

    monkeypatch.setattr(native, "pb_wait", watched_wait)
    with ThreadPoolExecutor(1) as pool:
        fit = pool.submit(fit_model, "AEE", data, se="Bootstrap", R=3000, threads=1)
        while not fit.done():
            ticks.append(waiting.is_set())
            time.sleep(0.001)
    assert fit.result().converged and sum(ticks) > 10


def test_concurrent_fits_equal_serial_ones(data):
    def outcome(task):
        model, subject = task
        try:
            frame = data.assign(time=data["time"].mask(data["id"] == subject))
            return fit_model(model, frame, se="Bootstrap", R=4, seed=1).tidy().to_dict()
        except pb.PanelDataError as error:
            return str(error)

    tasks = [(model, subject) for k, model in enumerate(MODELS) for subject in (None, k + 1, None)]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(outcome, tasks)) == list(map(outcome, tasks))


def test_memory_stays_flat_over_ten_thousand_fits_half_of_them_failing():
    early, late, failures = map(int, run_python("""
        import psutil
        good = support.study(100)
        bad = good.assign(time=-good["time"])
        failures = 0
        for k in range(10_000):
            try:
                pb.panel_reg("count ~ x1", bad if k % 2 else good)
            except pb.PanelDataError:
                failures += 1
            if k in (4_999, 9_999):
                print(psutil.Process().memory_info().rss)
        print(failures)
    """).split())
    assert failures == 5_000
    # Keeping each fit's 20 kB of arrays would add 100 MB.
    assert late - early < 10e6


def test_under_a_limit_on_address_space_a_huge_fit_fails_and_the_session_carries_on():
    assert run_python("""
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        import numpy as np
        print(support.fit_model("AEE", se="Bootstrap", R=50).converged)
        # The arrays fit in what the runtime leaves to Python, but the core's work on them does not fit in its share.
        rows = np.arange(40_000_000, dtype=np.int32)
        try:
            pb._native.job.run({"id": rows, "time": rows[::-1] + 1, "response": rows % 3})
        except MemoryError as error:
            print("core" if "memory" in str(error).lower() else error)
        del rows
        print(support.fit_model("AEE", se="Bootstrap", R=50).converged)
    """, OPENBLAS_NUM_THREADS="1").split() == ["True", "core", "True"]


@pytest.mark.parametrize(("megabytes_left", "outcomes"), [
    (1500, ["fit", "fit", "fit"]), (270, ["fit", "refused", "fit"]), (100, ["refused", "refused", "fit"]),
])
def test_a_first_call_with_most_of_the_address_space_in_use_fits_or_is_refused(megabytes_left, outcomes):
    assert run_python(f"""
        import mmap, multiprocessing, psutil, resource
        def attempt():
            try:
                support.fit_model("AEE", se="Bootstrap", R=50)
                print("fit", flush=True)
            except MemoryError as error:
                print("refused" if "ulimit -v" in str(error) else error, flush=True)

        in_use = mmap.mmap(-1, 4 << 30, prot=0)
        limit = psutil.Process().memory_info().vms + ({megabytes_left} << 20)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        attempt()
        child = multiprocessing.get_context("fork").Process(target=attempt)
        child.start(), child.join()
        in_use.close()
        attempt()
    """, OPENBLAS_NUM_THREADS="1").split() == outcomes


def test_too_many_rows_are_refused_before_any_is_read():
    ones = np.broadcast_to(np.int8(1), (100_000_001, 3))
    with pytest.raises(pb.PanelDataError, match="limit of 100,000,000 visits"):
        pb.panel_reg("count ~ 1", pd.DataFrame(ones, columns=["id", "time", "count"], copy=False))


@pytest.mark.parametrize("terms", ["C(id)", "C(id % 40) * C(id // 40)"])
def test_too_many_columns_are_refused(terms):
    with pytest.raises(pb.PanelDataError, match="limit of 1,000"):
        pb.panel_reg(f"count ~ {terms}", pb.simulate("wang2013-1", n=1200, seed=1))


def test_too_many_draws_are_refused():
    with pytest.raises(pb.PanelDataError, match="1,000,000"):
        fitted("FZSW").check(R=1_000_001)
