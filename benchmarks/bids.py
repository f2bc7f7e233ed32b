"""Fleets of the size of a real bid, in CPU time on one core, beside an earlier release."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import fleets
from .processes import ROOT, released

_RELEASE = "5ab71be"
_TRAINS = fleets.DATA / "examples" / "trains.toml"
_LARGE = {"items": str(Path(__file__).parent / "data" / "trains_2000.csv"), "target": 0.92}
_RELEASED_SPENDING, _LARGE_SPENDING = 1_159_479, 15_380_488  # the latter is that of a plan from moments alone
_CHECKED_PERIODS = 400_000
_JOB = """
import json, resource, time, warnings, ialib
warnings.simplefilter("ignore")
small = ialib.load({navy!r}, precision=0.05)
{warm_up}
scenario, start = ialib.load({file!r}, **{settings!r}), time.process_time()
{job}
facts = dict(seconds=time.process_time() - start, memory=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
{afterwards}
print(json.dumps(facts))
"""
_EVALUATE = {
    "warm_up": "ialib.evaluate(small)",
    "job": "errors = [ialib.evaluate(scenario, seed=n, workers=1).error for n in range(3)]",
    # The work that an error of exactly 0.003 would take, since work goes as one over its square.
    "afterwards": "facts['seconds'] *= sum((error / 0.003) ** 2 for error in errors) / 9",
}
_OPTIMIZE = {
    "warm_up": "ialib.optimize(small)",
    "job": "plan = ialib.optimize(scenario, owned='move', workers=1)",
    "afterwards": f"fleet = ialib.simulate(plan.scenario, {_CHECKED_PERIODS}, seed=99).fleet\n"
    "facts |= dict(spend=plan.spend, interval=fleet.interval('p_target'))",
}
_NEEDED = {"Northgate": 11, "Eastfield": 9, "Harbour": 7, "Upland": 6}
_STANDBY = {"target": 0.98, "bases": [{"name": name, "systems_needed": k} for name, k in _NEEDED.items()]}
_LEVERS = {"warm_up": "ialib.levers(small)", "job": "ialib.levers(scenario, workers=1)", "afterwards": ""}


def times() -> Iterator[tuple[str, ...]]:
    yield "job", "time", "units", "must reach", "aim", "peak memory"
    with released(_RELEASE) as folder:
        if folder is None:
            return
        unit, large_unit = (_run(_EVALUATE, settings, folder) for settings in ({}, _LARGE))
    yield _row(f"`evaluate` of {_RELEASE} on `trains`", unit, unit)
    yield _row("`evaluate`, to the same error", _run(_EVALUATE, {}), unit, 1 / 3, 1 / 10)
    plan = _run(_OPTIMIZE, {})
    yield _row('`optimize(owned="move")`', plan, unit, 4, 2)
    yield _row(
        "the same, where 33 of the 36 trains are needed",
        _run(_OPTIMIZE, _STANDBY),
        unit,
        3 * plan["seconds"] / unit["seconds"],
    )
    yield _row("`levers`", _run(_LEVERS, {}), unit, 2, 1 / 2)
    yield _row("`ialib report --optimize`", _report(), unit, 8, 4)
    yield _row(f"`evaluate` of {_RELEASE} on `trains_2000`", large_unit, large_unit)
    large_plan = _run(_OPTIMIZE, _LARGE)
    yield _row('`optimize(owned="move")`', large_plan, large_unit, 8, 3)
    for name, found, other in (
        ("trains", plan, _RELEASED_SPENDING),
        ("trains_2000", large_plan, _LARGE_SPENDING),
    ):
        low, high = found["interval"]
        print(
            f"The plan for {name} spends {found['spend']:,.0f}, {found['spend'] / other - 1:+.1%} against "
            f"{other:,}. A plain simulation on another seed gives it a chance of {low:.4f} to {high:.4f}.",
            file=sys.stderr,
        )


def _row(name: str, facts: dict[str, Any], unit: dict[str, Any], *limits: float) -> tuple[str, ...]:
    units = facts["seconds"] / unit["seconds"]
    verdicts = [f"{limit:.2g}: {'met' if units <= limit else 'missed'}" for limit in limits]
    verdicts += [""] * (2 - len(limits))
    return name, f"{facts['seconds']:.1f} s", f"{units:.2f}", *verdicts, f"{facts['memory'] / 1024:.0f} MB"


def _run(job: dict[str, str], settings: dict[str, Any], folder: Path = ROOT) -> dict[str, Any]:
    navy = str(fleets.DATA / "examples" / "navy.toml")
    code = _JOB.format(navy=navy, file=str(_TRAINS), settings=settings, **job)
    quiet = os.environ | {"TQDM_DISABLE": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=quiet))


def _report() -> dict[str, Any]:
    """The command with its kernel, from start to end. The memory is that of the larger of the two."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ialib", "report", str(_TRAINS)]
        command += ["--out", out, "--optimize", "--workers=1"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, "the report failed"
    return {"seconds": usage.ru_utime + usage.ru_stime, "memory": usage.ru_maxrss}
