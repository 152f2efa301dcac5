"""Speed and memory on large studies, as ratios measured in one run, beside their targets.

    scale.py [SECTION ...] [--only NAME,...]

With no section it runs them all. --only chooses estimators in `methods`, `checks` and `scaling`.
"""

import argparse
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import release
import sorting
import workloads
from measure import Cost, cost, in_turn, isolated, seconds
from report import Report
from workloads import BOOTSTRAP, CHECK, HEAVY, MEANS, OTHERS, REGRESSIONS, Workload, simulated, study_1

import panelbridge as pb

MILLION = 1_000_000
COMPARED = {"AEE, a million subjects": (REGRESSIONS["AEE"], MILLION),
            "1,000 bootstraps, 2,000 subjects": (BOOTSTRAP, 2000),
            "check, 1,000 draws, 10,000 subjects": (CHECK, 10_000)}


def million(report: Report) -> None:
    """AEE with default errors on a million subjects, against numpy.argsort of the time column"""
    orders = {"rows by subject": (study_1, 1.5, 110), "rows shuffled": (workloads.shuffled, None, None)}
    for name, (source, most_sorts, most_bytes) in orders.items():
        times = simulated(source, MILLION)["time"].to_numpy()
        fit = partial(replace(REGRESSIONS["AEE"], source=source).cost, MILLION)
        report.ratio(f"time, {name}", *in_turn(fit, partial(sorting.cost_here, times)), most_sorts)
        if source is study_1 and sorting.OTHER_PYTHON:
            pair = in_turn(fit, partial(sorting.cost_elsewhere, times))
            report.ratio(f"time, {name}, against NumPy {sorting.other_version()}", *pair)
        peak = fit().peak_bytes
        report.row(f"memory, {name}", f"{peak / 1e6:,.0f} MB / {len(times):,} visits", peak / len(times),
                   "bytes a visit", most_bytes)


def huge(report: Report) -> None:
    """AEE with default errors on ten million subjects"""
    def measure() -> tuple[Cost, int]:
        data = study_1(10 * MILLION)
        return cost(lambda: REGRESSIONS["AEE"].run(data)), len(data)

    fit, visits = isolated(measure)
    report.row("time", f"{visits:,} visits", fit.seconds, "s")
    report.row("memory above the data", f"{fit.peak_bytes / visits:.0f} bytes a visit", fit.peak_bytes / 1e6, "MB")


def memory(report: Report) -> None:
    """Peak memory above the data"""
    report.row("AEE, 100,000 subjects", "", REGRESSIONS["AEE"].cost(100_000).peak_bytes / 1e6, "MB", 300)
    report.row("check, 1,000 draws, 10,000 subjects", "", CHECK.cost(10_000).peak_bytes / 1e6, "MB", 1000)


def methods(report: Report) -> None:
    """Each method's time against AEE's, on 100,000 subjects, with default standard errors"""
    def measure(name: str, workload: Workload) -> None:
        report.ratio(name, *in_turn(partial(workload.cost, 100_000), partial(REGRESSIONS["AEE"].cost, 100_000)), 5)

    for name, workload in report.chosen(REGRESSIONS).items():
        if name != "AEE":
            report.attempt(name, partial(measure, name, workload))


def checks(report: Report) -> None:
    """A default fit's time against the same without its checks of assumptions, on 100,000 subjects"""
    def measure(name: str, workload: Workload) -> None:
        pair = in_turn(partial(workload.cost, 100_000), partial(workload.cost, 100_000, checks=False))
        report.ratio(name, *pair, 1.1 if name == "AEE" else 2)

    for name, workload in report.chosen(REGRESSIONS).items():
        report.attempt(name, partial(measure, name, workload))


def scaling(report: Report) -> None:
    """Ten times the subjects"""
    def measure(name: str, workload: Workload, n: int) -> None:
        small, large = workload.cost(n), workload.cost(10 * n)
        name = f"{name}, from {n:,}"
        report.ratio(f"{name}: time", large.seconds, small.seconds, 13)
        report.row(f"{name}: memory", f"{large.peak_bytes / 1e6:,.1f} MB / {small.peak_bytes / 1e6:,.1f} MB",
                   large.peak_bytes / max(small.peak_bytes, 1), "times", 11)

    for candidates, n in (({**REGRESSIONS, **MEANS, **OTHERS}, 100_000), (HEAVY, 1000)):
        for name, workload in report.chosen(candidates).items():
            report.attempt(name, partial(measure, name, workload, n))


def windows(report: Report) -> None:
    """AEE on 100,000 subjects with gaps, 1,000 strata or exact times, against a plain fit and a tenth the size"""
    n = 100_000
    for name, workload in workloads.WINDOWS.items():
        own, plain = in_turn(partial(workload.cost, n), partial(REGRESSIONS["AEE"].cost, n))
        report.ratio(f"{name} against plain", own, plain, None if name == "exact" else 3)
        report.ratio(f"{name}, from {n // 10:,} subjects", own, workload.cost(n // 10).seconds, 13)


def ranges(report: Report) -> None:
    """Counts known only as a range against AEE on known counts, on 100,000 subjects, with default standard errors"""
    n = 100_000
    for name, (workload, most) in workloads.RANGES.items():
        report.ratio(name, *in_turn(partial(workload.cost, n), partial(REGRESSIONS["AEE"].cost, n)), most)


def model_checks(report: Report) -> None:
    """A fit and its check with 1,000 draws, on 10,000 subjects"""
    pair = in_turn(partial(CHECK.cost, 10_000, method="AEE"), partial(CHECK.cost, 10_000))
    report.ratio("AEE against FZSW", *pair, 2)


def tests(report: Report) -> None:
    """Tests between two groups against an AEE fit, on 100,000 subjects"""
    n = 100_000
    for name, workload in workloads.TESTS.items():
        report.ratio(name, *in_turn(partial(workload.cost, n), partial(REGRESSIONS["AEE"].cost, n)), 3)


def marginal(report: Report) -> None:
    """A table of two arms' marginal means at three times against its AEE fit, on 100,000 subjects"""
    data = simulated(study_1, 100_000)

    def cost_of(formula: str, is_table: bool) -> Cost:
        def measure() -> Cost:
            fit = partial(pb.panel_reg, formula, data)
            return cost(partial(fit().marginal_means, "x3", times=[3, 6, 9]) if is_table else fit)

        return isolated(measure)

    for formula in (workloads.STUDY_1, "count ~ (x1 + x2) * x3"):
        report.ratio(f"`{formula}`", *in_turn(partial(cost_of, formula, True), partial(cost_of, formula, False)), 3)


def wide(report: Report) -> None:
    """AEE with a wide design against a plain fit, on 100,000 subjects"""
    n = 100_000
    for name, (workload, most) in workloads.LARGE_DESIGNS.items():
        report.ratio(name, *in_turn(partial(workload.cost, n), partial(REGRESSIONS["AEE"].cost, n)), most)
        report.row(f"{name}: memory above the data", "", workload.cost(n).peak_bytes / 1e6, "MB")


def bands(report: Report) -> None:
    """Bands against a plain fit, on 100,000 subjects"""
    n = 100_000
    data = simulated(study_1, n)
    plain = partial(REGRESSIONS["AEE"].cost, n)

    def at_every_jump() -> Cost:
        return isolated(lambda: cost(REGRESSIONS["AEE"].run(data).baseline_frame))

    report.ratio("a fit's band at every jump", *in_turn(at_every_jump, plain), 5)
    report.ratio("two mean curves with bands", *in_turn(partial(workloads.TWO_CURVES.cost, n), plain), 2.5)


def earlier(report: Report) -> None:
    """AEE on unrounded times: the time of the release, built beside this checkout, against ours"""
    for name, (_, _, least) in release.CALLS.items():
        pair = in_turn(partial(release.cost_in_release, name), partial(release.cost_now, name))
        report.ratio(name, *pair, least=least)


def threads(report: Report) -> None:
    """The speed of two threads against one"""
    for name, (workload, n) in COMPARED.items():
        one, two = in_turn(partial(workload.cost, n, threads=1), partial(workload.cost, n, threads=2))
        report.ratio(name, one, two, least=None if workload is CHECK else 1.7)


def builds(report: Report) -> None:
    """The speed of the build that this CPU gets against the baseline build"""
    build = isolated(lambda: str(pb._native.library.library().pb_build().decode()))
    for name, (workload, n) in COMPARED.items():
        baseline, chosen = in_turn(partial(workload.cost, n, cpu="baseline"), partial(workload.cost, n))
        report.ratio(f"{name}: {build}", baseline, chosen)


def response(report: Report) -> None:
    """The wait after Ctrl-C, and for a refusal"""
    small, large = simulated(study_1, 2000), simulated(study_1, MILLION)
    long_work: dict[str, Callable[[], object]] = {
        "a bootstrap": lambda: BOOTSTRAP.run(small, R=MILLION),
        "a bootstrap of a million subjects": lambda: BOOTSTRAP.run(large),
        "a check": lambda: REGRESSIONS["FZSW"].run(small).check(R=MILLION),
    }
    for name, work in long_work.items():
        report.row(f"Ctrl-C in {name}", "", isolated(partial(seconds_to_stop, work)), "s", 1)
    rows = pd.DataFrame(np.broadcast_to(1.0, (100 * MILLION + 1, 3)), columns=["id", "time", "count"], copy=False)
    too_much: dict[str, Callable[[], object]] = {
        "visits": lambda: pb.panel_reg("count ~ 1", rows),
        "columns": lambda: pb.panel_reg("count ~ C(id)", large),
        "replicates": lambda: BOOTSTRAP.run(large, R=MILLION + 1),
    }
    for name, work in too_much.items():
        report.row(f"too many {name}", "", isolated(partial(seconds, partial(refuse, work))), "s", 1)


def seconds_to_stop(work: Callable[[], object], delay: float = 2) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sent = time.perf_counter() + delay
    threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - sent
    raise RuntimeError("The work ended before it could be interrupted.")


def refuse(work: Callable[[], object]) -> None:
    try:
        work()
    except pb.PanelDataError:
        return
    raise RuntimeError("The input was not refused.")


SECTIONS = {section.__name__: section
            for section in (million, huge, memory, methods, checks, scaling, windows, ranges, tests, marginal,
                            wide, bands, earlier, model_checks, threads, builds, response)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--only", default="", help=", ".join({**REGRESSIONS, **MEANS, **OTHERS, **HEAVY}))
    arguments = parser.parse_args()
    only = [name for name in arguments.only.split(",") if name]
    if unknown := {*arguments.sections} - {*SECTIONS} | {*only} - {*REGRESSIONS, *MEANS, *OTHERS, *HEAVY}:
        parser.error(f"unknown: {', '.join(sorted(unknown))}")

    report = Report(only)
    print(f"panelbridge {pb.__version__}, NumPy {np.__version__}, pandas {pd.__version__}, {os.cpu_count()} cores")
    for name in arguments.sections or SECTIONS:
        report.heading(str(SECTIONS[name].__doc__))
        report.attempt(name, partial(SECTIONS[name], report))
    print(f"\n{sum(report.verdicts)} of {len(report.verdicts)} targets met")


if __name__ == "__main__":
    main()
