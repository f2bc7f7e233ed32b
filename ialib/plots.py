"""The figures that the course and the report share. Names are drawn as they are, never as formulas."""

from __future__ import annotations

from collections.abc import Mapping as _Mapping
from typing import TYPE_CHECKING as _TYPE_CHECKING

import matplotlib.pyplot as _plt
import numpy as _np
from matplotlib import font_manager as _fonts
from matplotlib import ticker as _ticker

from ._errors import InputError as _InputError

if _TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._allocation.optimize import Plan
    from ._result import Availability

__all__ = ["downtime", "investment", "style", "survival"]

# Okabe and Ito's palette, with the yellow last because it is faint on white.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442"]
_DASHES = ["-", "--", "-.", ":"]
_GUIDE = "#555555"
# For the letters that matplotlib's own font lacks, on Linux, Windows and macOS.
_FALLBACKS = [
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei"),
    *("Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Hiragino Sans", "Arial Unicode MS"),
]


def style() -> None:
    """Give all later figures one colour-blind-safe style."""
    installed = {font.name for font in _fonts.fontManager.ttflist}
    _plt.rc(
        "font", size=10, family=["DejaVu Sans", *filter(installed.__contains__, _FALLBACKS), "sans-serif"]
    )
    _plt.rc("figure", figsize=(7, 3.8), dpi=90)
    _plt.rc("figure.constrained_layout", use=True)
    _plt.rc("axes", prop_cycle=_plt.cycler(color=_COLOURS), grid=True, axisbelow=True, titlesize=11)
    _plt.rc("axes.spines", top=False, right=False)
    _plt.rc("grid", color="#e4e4e4")
    _plt.rc("lines", linewidth=1.8)
    _plt.rc("legend", edgecolor="none", framealpha=0.85)
    _plt.rc("image", cmap="cividis")


def survival(
    curves: _Mapping[str, Availability], target: float | None = None, ax: Axes | None = None
) -> Axes:
    """P(A ≥ y) against the level y, a curve for each label, with the target marked."""
    if not curves:
        raise _InputError("plots.survival: there are no curves to draw")
    ax = ax or _plt.subplots()[1]
    low = min(1.0 if target is None else target, *(a.quantile(0.02) for a in curves.values()))
    low = max(0.0, low - 0.08 * (1 - low)) if low < 1 else 0.99
    levels = _np.linspace(low, 1, 401)
    lines = []
    for i, (label, a) in enumerate(curves.items()):
        dashes = _DASHES[(i + i // len(_COLOURS)) % len(_DASHES)]
        lines += ax.plot(levels, a.survival(levels), linestyle=dashes, label=str(label).replace("$", r"\$"))
    labels = list(curves)
    if target is not None:
        labels.append(f"target {100 * target:.10g}%")
        lines.append(ax.axvline(target, color=_GUIDE, linewidth=1, label=labels[-1]))
    ax.set(xlim=(low, 1), ylim=(0, 1.02))
    ax.set(xlabel="Availability in one period, y", ylabel="Chance of reaching it, P(A ≥ y)")
    ax.xaxis.set_major_formatter(_percent())
    ax.yaxis.set_major_formatter(_percent())
    # The labels are filled in afterwards, because a legend drops those that start with an underscore.
    legend = ax.legend(lines, ["-"] * len(lines), loc="best", ncols=1 + len(lines) // 11)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=_short(label, 48), parse_math=False)
    return ax


def downtime(availability: Availability, top: int = 10, ax: Axes | None = None) -> Axes:
    """The `top` items that cause the most downtime, and the rest together, as bars."""
    shares = availability.downtime_share.sort_values(ascending=False, kind="stable")
    names, values = [_short(name, 36) for name in shares.index], list(shares)
    colours = [_COLOURS[0]] * len(names)
    if len(names) > top + 1:
        names[top:] = [f"the other {len(names) - top:,} items"]
        values[top:] = [sum(values[top:])]
        colours[top:] = ["#999999"]
    ax = ax or _plt.subplots(figsize=(7, 0.9 + 0.27 * len(names)))[1]
    bars = ax.barh(range(len(names)), values, color=colours)
    ax.bar_label(bars, [f"{value:.1%}" for value in values], padding=3)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set(xlabel="Share of the downtime", xlim=(0, 1.12 * max(values) or 1), ylim=(len(names) - 0.4, -0.6))
    ax.xaxis.set_major_formatter(_percent())
    ax.yaxis.grid(False)
    return ax


def investment(plan: Plan, ax: Axes | None = None) -> Axes:
    """The chance of meeting the target against the value of the stock, beside VARI-METRIC's plans."""
    ax = ax or _plt.subplots()[1]
    curve = plan.curve()
    for method, label, marker in [("ialib", "ialib", "o"), ("vari-metric", "VARI-METRIC", "s")]:
        points = curve[curve["method"] == method].sort_values("cost")
        look = {"marker": marker, "markersize": 3, "linewidth": 1.2}
        ax.plot(points["cost"], points["probability"], label=label, **look)  # type: ignore[arg-type]
    reached = min(base.p_target for base in plan.result.values())
    ax.plot(plan.cost, reached, "*", color="black", markersize=13, label="the plan")
    wanted = plan.scenario.confidence
    ax.axhline(wanted, color=_GUIDE, linewidth=1, label=f"wanted {100 * wanted:.10g}%")
    ax.set(xlabel="Value of the stock (currency of the prices)", ylim=(0, 1.02))
    ax.set(ylabel="Chance of meeting the target,\nworst base")
    ax.xaxis.set_major_locator(_ticker.MaxNLocator(6))
    ax.xaxis.set_major_formatter("{x:,.12g}")
    ax.yaxis.set_major_formatter(_percent())
    ax.legend(loc="best")
    return ax


def _percent() -> _ticker.Formatter:
    return _ticker.FuncFormatter(lambda share, _: f"{round(100 * share, 9):.10g}%")


def _short(name: object, length: int) -> str:
    """One line that leaves room for the figure. The middle goes, since part numbers differ at the end."""
    text = " ".join(str(name).split())
    return text if len(text) <= length else f"{text[: length - 11]}…{text[-10:]}"
