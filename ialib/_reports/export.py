"""What runs in the kernel after a report's last cell."""

import json
from pathlib import Path
from typing import Any

from ..report import Report
from . import workbook


def export(namespace: dict[str, Any], parameters: dict[str, Any], folder: str, xlsx: bool) -> None:
    """Leave the notebook's results in `folder`."""
    found = (value for value in namespace.values() if isinstance(value, Report))
    report = next(found, None) or Report.from_parameters({"periods": 0} | parameters)
    if xlsx:
        Path(folder, "results.xlsx").write_bytes(workbook.of_a_report(report._found, report._title))
    results = {"summary": report._found.summary(), "warnings": report._found.warnings}
    Path(folder, "results.json").write_text(json.dumps(results), encoding="utf-8")
