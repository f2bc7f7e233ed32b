"""Writing tables."""

import io
from collections.abc import Mapping
from typing import Any


def workbook(sheets: Mapping[str, Any]) -> bytes:
    """An xlsx file with a sheet for each DataFrame. Text stays text; an index is written if it has a name."""
    import pandas as pd

    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=any(frame.index.names))
    return buffer.getvalue()
