"""Figures as pictures for a page."""

import base64
import io
import warnings
from typing import Any

import matplotlib as mpl


def rendered(ax: Any, kind: str) -> bytes:
    """As "png", or as "svg", whose text the reader's own fonts draw in any script."""
    picture = io.BytesIO()
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"]) if kind == "svg" else None
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ialib"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        ax.figure.savefig(picture, format=kind, metadata=blank)
    return picture.getvalue()


def as_address(ax: Any) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(rendered(ax, 'svg')).decode()}"
