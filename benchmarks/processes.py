"""What a user meets in new processes: starting up, default thread settings, neighbours, and memory."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from . import fleets
from .speed import shown

ROOT = Path(__file__).parents[1]
_RELEASE = "7b86cff"
_TURNS = 5  # in which a pair is timed, since a machine's speed drifts
Timer = Callable[[], float]
_LARGE = {
    "5,000 items by the chains": "ialib.evaluate(fleets.more_items(fleets.case('case9'), 100), 'refined')",
    "simulating 500 items": "ialib.simulate(fleets.more_items(fleets.case('case9'), 10), 50_000)",
    "simulating 4,500 trams": "ialib.simulate(fleets.network('trams', systems=1500), 2000)",
}
_TIMER = """
import statistics, sys, time, ialib
from benchmarks import fleets
times = []
for seed in range({rounds} + 1):
    scenario = fleets.fresh(fleets.case("case9"), seed)
    start = time.perf_counter()
    {job}
    times.append(time.perf_counter() - start)
print(statistics.median(times[1:]))
"""


def _timed(job: str, rounds: int, copies: int = 1, folder: Path = ROOT, **environment: str) -> float:
    """The median time of a job on `case9`, in the slowest of some processes that run at once."""
    command = [sys.executable, "-c", _TIMER.format(job=job, rounds=rounds)]
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    running = [
        subprocess.Popen(command, cwd=folder, env=plain | environment, stdout=subprocess.PIPE)
        for _ in range(copies)
    ]
    return max(float(process.communicate()[0]) for process in running)


def as_users_get_it() -> Iterator[tuple[str, ...]]:
    yield "job", "time", "compared with", "time", "ratio", "at most"

    def row(name: str, ours: Timer, other: str, theirs: Timer, most: float) -> tuple[str, ...]:
        first, second = map(median, zip(*((ours(), theirs()) for _ in range(_TURNS)), strict=True))
        verdict = f"{most:g}×: {'met' if first <= most * second else 'missed'}"
        return name, shown(first), other, shown(second), f"{first / second:.2f}× the time", verdict

    evaluating = partial(_timed, "ialib.evaluate(scenario)['base 1'].p_target", 30)
    one_thread = partial(evaluating, OPENBLAS_NUM_THREADS="1")
    yield row("`evaluate`, default threads", evaluating, "one BLAS thread", one_thread, 1.5)
    yield row("two processes at once", partial(evaluating, copies=2), "one alone", evaluating, 1.5)
    with released(_RELEASE) as folder:
        if folder:
            simulating = partial(_timed, "ialib.simulate(scenario, 50_000, workers=1)", 3)
            yield row("simulating `case9`", simulating, "ialib 0.1", partial(simulating, folder=folder), 1.25)


@contextmanager
def released(commit: str) -> Iterator[Path | None]:
    """A folder with the project as it was, or None in a copy without its history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def start_up() -> Iterator[tuple[str, ...]]:
    yield "in a new process", "time"
    cli, case1 = ["-m", "ialib"], str(fleets.DATA / "cases" / "case1.toml")
    imports = "import numba, scipy.linalg, click"
    start_numba = "numba.core.registry.cpu_target.target_context.refresh()"
    with tempfile.TemporaryDirectory() as empty:
        yield (
            "first `ialib evaluate --method paper`",
            shown(_process([*cli, "evaluate", case1, "--method=paper"], empty)),
        )
        for command in ("evaluate", "optimize", "simulate"):
            yield f"first `ialib {command}`, which compiles", shown(_process([*cli, command, case1], empty))
        for name, arguments in {
            "`ialib --help`": [*cli, "--help"],
            "importing NumPy, SciPy's linear algebra, numba and click": ["-c", imports],
            "the same, and starting numba's runtime": ["-c", f"{imports}; {start_numba}"],
            "`ialib evaluate`, 10 items": [*cli, "evaluate", case1],
        }.items():
            yield name, shown(median(_process(arguments, empty) for _ in range(5)))
    for name, job in _LARGE.items() if sys.platform == "linux" else ():
        code = f"import ialib; from benchmarks import fleets; {job}; print(open('/proc/self/status').read())"
        status = subprocess.run(
            [sys.executable, "-c", code], check=True, capture_output=True, text=True
        ).stdout
        yield (
            f"peak memory, {name} (at most 1 GB)",
            f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MB",
        )


def _process(arguments: list[str], cache: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments],
        check=True,
        capture_output=True,
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
    )
    return time.perf_counter() - start
