"""Results as text for a terminal."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import click

from .._reports import sentences
from .._reports.wording import estimate
from .._scenario.account import aligned

_WIDTH = 110
_COLUMNS = {
    "mean": "the average availability",
    "variance": "how much that varies between periods",
    "p_one": "the chance of no downtime",
    "p_target": "the chance of meeting the target",
    "interval": "where that chance lies, with 95% confidence",
    "expected_penalty": "the total of its fees to expect in a year",
}


def as_json(content: Any) -> str:
    """Strict JSON, which has null for a number that is not finite."""
    return json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2)


def paragraph(*parts: str) -> str:
    return textwrap.fill(" ".join(parts), _WIDTH, break_on_hyphens=False)


def describe(result: Any, opening: str = "") -> str:
    """The verdict, a line for each base, and what the columns mean."""
    s, running, rows = result.scenario, bool(result.assumptions), []
    for name, base in [*result.items(), *result._settled().items() - result.items()]:
        digits = 4 + max(0, -1 - int(math.log10(max(1 - base.mean, 1e-9))))  # 0.9531, but 0.99998731
        row = {"base": name, "mean": f"{base.mean:.{digits}f}", "variance": f"{base.variance:.3e}"}
        row |= {"p_one": f"{base.p_one:.4f}", "p_target": f"{base.p_target:.4f}"}
        if hasattr(base, "interval"):
            row["interval"] = "{:.4f} to {:.4f}".format(*base.interval("p_target"))
        if s._has_penalty:
            row["expected_penalty"] = (
                estimate(base.expected_penalty, s._currency) if name in result._settled() else ""
            )
        rows.append(row)
    verdict = opening or " ".join(sentences.verdict(result, running))
    columns = (
        _COLUMNS | {"expected_penalty": "the fee to expect for the running period"} if running else _COLUMNS
    )
    legend = "; ".join(f"{name} is {meaning}" for name, meaning in columns.items() if name in rows[0])
    each = " A row is for one system of that base." * (s.scope == "system")
    closing = paragraph(f"Columns: {legend}.{each}", sentences.route(result), *result.assumptions)
    return f"{verdict}\n{sentences.promise(result)}\n\n{table(rows)}\n\n{closing}"


def table(rows: Sequence[dict[Any, Any]], text: int = 1) -> str:
    """Aligned columns, of which the first `text` hold names."""
    return aligned([list(rows[0]), *(list(map(str, row.values())) for row in rows)], text)


def warn(message: object, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {' '.join(str(message).split())}", err=True)
