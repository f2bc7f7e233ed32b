"""Results as text for a terminal."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

import click


def as_json(content: Any) -> str:
    """Strict JSON, which has null for a number that is not finite."""
    return json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2)


def describe(result: Any) -> str:
    """A line for each base, then the verdict."""
    from .._reports.wording import count, duration, estimate, given

    scenario, rows = result.scenario, []
    for name, base in result.items():
        digits = 4 + max(0, -1 - int(math.log10(max(1 - base.mean, 1e-9))))  # 0.9531, but 0.99998731
        row = {"base": name, "mean": f"{base.mean:.{digits}f}", "variance": f"{base.variance:.3e}"}
        row |= {"p_one": f"{base.p_one:.4f}", "p_target": f"{base.p_target:.4f}"}
        if hasattr(base, "interval"):
            row["interval"] = "{:.4f} to {:.4f}".format(*base.interval("p_target"))
        if scenario.penalty_per_miss or scenario.penalty_per_point:
            row["expected_penalty"] = estimate(base.expected_penalty)
        rows.append(row)
    good = sum(base.p_target >= scenario.confidence for base in result.values())
    return (
        f"{table(rows)}\n\n"
        f"The chance of {given(scenario.target)} availability over {duration(scenario.horizon)} "
        f"reaches the wanted {given(scenario.confidence)} at {good} of {count(len(rows), 'base')}."
    )


def table(rows: Sequence[dict[Any, Any]], text: int = 1) -> str:
    """Aligned columns, of which the first `text` hold names."""
    lines = [list(rows[0]), *([" ".join(str(cell).split()) for cell in row.values()] for row in rows)]
    widths = [
        max(map(len, column)) * (1 if i >= text else -1) for i, column in enumerate(zip(*lines, strict=True))
    ]
    return "\n".join("  ".join("%*s" % cell for cell in zip(widths, line, strict=True)) for line in lines)  # noqa: UP031


def warn(message: object, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {' '.join(str(message).split())}", err=True)
