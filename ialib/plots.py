"""The figures that the course and the report share. Names are drawn as they are, never as formulas."""

from __future__ import annotations

from collections.abc import Mapping as _Mapping
from typing import TYPE_CHECKING as _TYPE_CHECKING

import matplotlib.pyplot as _plt
import numpy as _np
from matplotlib import font_manager as _fonts
from matplotlib import ticker as _ticker

from ._errors import InputError as _InputError
from ._reports import wording as _wording
from ._reports.sentences import LEVER_NAMES as _LEVER_NAMES

if _TYPE_CHECKING:
    from typing import Any

    from matplotlib.axes import Axes
    from pandas import DataFrame

    from ._allocation.plan import Plan
    from ._analysis.penalties import Penalties
    from ._analysis.results import Availability
    from ._scenario.scenario import Scenario

__all__ = ["downtime", "investment", "levers", "network", "penalties", "style", "survival"]

# Okabe and Ito's palette, with the yellow last because it is faint on white.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442"]
_DASHES = ["-", "--", "-.", ":"]
_GUIDE = "#555555"
_MOST_ROWS = 14  # of a drawing of the network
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
    """P(A ≥ y) against y, with the target marked: a curve for each label, or each base of a result."""
    if not curves:
        raise _InputError("plots.survival: there are no curves to draw")
    ax = ax or _plt.subplots()[1]
    low = min(1.0 if target is None else target, *(a.quantile(0.02) for a in curves.values()))
    low = max(0.0, low - 0.08 * (1 - low)) if low < 1 else 0.99
    levels = _np.r_[_np.linspace(0, low, 60)[1:-1], _np.linspace(low, 1, 401)]  # also for a wider axis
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
    _legend(ax, lines, labels)
    return ax


def downtime(availability: Availability, top: int = 10, ax: Axes | None = None) -> Axes:
    """The `top` items that cause the most downtime, and the rest together, as bars."""
    shares = availability.downtime_share[[item.parent is None for item in availability._scenario.items]]
    shares = shares.sort_values(ascending=False, kind="stable")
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
    """The contract's chance against the value of the stock, beside the plans that are ranked by the mean."""
    ax = ax or _plt.subplots()[1]
    curve = plan.curve()
    for ours, label, marker in [(True, "planned for the chance", "o"), (False, "planned for the mean", "s")]:
        points = curve[(curve["method"] == "ialib") == ours].sort_values("cost")
        look = {"marker": marker, "markersize": 3, "linewidth": 1.2}
        ax.plot(points["cost"], points["probability"], label=label, **look)  # type: ignore[arg-type]
    if present := plan._list.value(plan._list.owned):
        ax.plot(
            present, plan._present._chance, "D", color=_COLOURS[2], markersize=8, label="the present stock"
        )
    ax.plot(plan.cost, plan.result._chance, "*", color="black", markersize=13, label="the plan")
    wanted = plan.scenario.confidence
    ax.axhline(wanted, color=_GUIDE, linewidth=1, label=f"wanted {100 * wanted:.10g}%")
    ax.set(
        ylabel="Chance of meeting the target" + ",\nworst base" * (plan.scenario.scope != "fleet"),
        ylim=(0, 1.02),
    )
    _money_axis(ax, "Value of the stock", plan.scenario._currency)
    ax.yaxis.set_major_formatter(_percent())
    ax.legend(loc="best")
    return ax


def levers(gains: DataFrame, top: int = 6, ax: Axes | None = None) -> Axes:
    """What `ialib.levers` finds for its `top` items, as bars. One that is within its noise is hatched."""
    gains = gains.head(top)
    ax = ax or _plt.subplots(figsize=(7, 1.3 + 0.52 * len(gains)))[1]
    for n, (lever, (label, _)) in enumerate(_LEVER_NAMES.items()):
        places = _np.arange(len(gains)) + 0.2 * (n - 1.5)
        bars = ax.barh(places, 100 * gains[lever].fillna(0), 0.19, color=_COLOURS[n])
        ax.plot([], [], "s", color=_COLOURS[n], label=label)
        for bar, unclear in zip(bars, gains["unclear"], strict=True):
            if lever in unclear:
                bar.set(facecolor="white", edgecolor=_COLOURS[n], hatch="////")
    ax.set_yticks(range(len(gains)), [_short(name, 36) for name in gains.index], parse_math=False)
    ax.set(
        xlabel="Gain in the chance of meeting the target (percentage points)", ylim=(len(gains) - 0.5, -0.5)
    )
    ax.yaxis.grid(False)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def penalties(totals: Penalties, currency: str = "", ax: Axes | None = None) -> Axes:
    """The chance that what `ialib.penalties` finds exceeds each amount."""
    ax = ax or _plt.subplots(figsize=(7, 3.2))[1]
    amounts = _np.linspace(0, totals.quantile(0.999) or totals.samples.max() or 1, 400)
    ax.plot(amounts, 1 - _np.sort(totals.samples).searchsorted(amounts, "right") / len(totals.samples))
    ax.axvline(totals.mean, color=_GUIDE, linewidth=1, label="mean")
    ax.axvline(
        totals.quantile(0.95), color=_COLOURS[1], linewidth=1, linestyle="--", label="one contract in twenty"
    )
    ax.set(ylabel="Chance of paying more", ylim=(0, None))
    _money_axis(ax, f"All penalties over {_wording.count(totals.years, 'year')}", currency)
    ax.yaxis.set_major_formatter(_percent())
    ax.legend(loc="best")
    return ax


def network(scenario: Scenario, ax: Axes | None = None) -> Axes:
    """Who supplies whom, from the depot on the left to the bases on the right. Like bases share a box."""
    boxes: list[tuple[int, float, str, bool]] = []  # column, row, text, and whether it is of bases
    links: list[
        tuple[int, float, float, str]
    ] = []  # the supplier's column and row, the other's row, and the time

    def draw(supplier: str | None, text: str, column: int, most: int) -> float:
        """Lay out what lies below a site in at most so many rows, and return the site's own row."""
        hubs = [[hub] for hub in scenario.hubs if hub.supplied_by == supplier]
        groups = hubs + _wording.same_settings(
            [base for base in scenario.bases if base.supplied_by == supplier]
        )
        shown = groups if len(groups) <= most else groups[: most - 1]
        rows = []
        for n, (site, *_) in enumerate(shown):
            if n < len(hubs):
                row = draw(site.name, _short(site.name, 16), column + 1, max(most // len(shown), 1))
            else:
                boxes.append((column + 1, row := next(free_rows), _of_bases(shown[n]), True))
            rows.append((row, _wording.duration(site.ship_time)))
        if rest := sum(map(len, groups[len(shown) :])):
            boxes.append((column + 1, row := next(free_rows), f"{rest} {'more ' * bool(shown)}sites", True))
            rows.append((row, ""))
        own = (rows[0][0] + rows[-1][0]) / 2 if rows else next(free_rows)
        boxes.append((column, own, text, False))
        links.extend((column, own, row, time) for row, time in rows)
        return own

    free_rows = iter(range(10**6))
    draw(None, "Depot", 0, _MOST_ROWS)
    height, width = next(free_rows), max(box[0] for box in boxes)
    ax = ax or _plt.subplots(figsize=(7, 0.35 + 0.6 * height))[1]
    size = 9 if width < 3 else max(27 / (width + 1), 3)
    for column, start, end, time in links:
        ax.plot(
            [column, column + 0.35, column + 0.35, column + 1],
            [start, start, end, end],
            color=_GUIDE,
            linewidth=1,
        )
        ax.text(column + 0.38, end - 0.04, time, va="bottom", fontsize=size - 1, color=_GUIDE)
    for column, row, text, of_bases in boxes:
        box = {
            "boxstyle": "round,pad=0.4",
            "facecolor": "#eaf6f2" if of_bases else "#cfe3f0",
            "edgecolor": _GUIDE,
        }
        place: dict[str, Any] = (
            {"x": column - 0.2, "ha": "left"} if of_bases else {"x": column, "ha": "center"}
        )
        ax.text(y=row, s=text, va="center", fontsize=size, bbox=box, parse_math=False, **place)
    ax.set(xlim=(-0.25, width + 0.35 * (width + 1)), ylim=(height - 0.5, -0.5))
    ax.set_axis_off()
    return ax


def _of_bases(group: list[Any]) -> str:
    base, names = group[0], [_short(site.name, 16) for site in group]
    text = f"{_wording.count(base.systems, 'system')}{' each' * (len(group) > 1)}"
    text += f", {_wording.duration(base.away_time)} away" * bool(base.home_time)
    return f"{', '.join(names) if len(names) < 3 else f'{len(names)} bases: {names[0]}, …'}\n{text}"


def _money_axis(ax: Axes, label: str, currency: str) -> None:
    ax.set_xlabel(f"{label} ({currency.upper() or 'currency of the prices'})", parse_math=False)
    ax.xaxis.set_major_locator(_ticker.MaxNLocator(6))
    ax.xaxis.set_major_formatter("{x:,.12g}")


def _legend(ax: Axes, lines: list[Any], labels: list[str]) -> None:
    """The labels are filled in afterwards, because a legend drops those that start with an underscore."""
    legend = ax.legend(lines, ["-"] * len(lines), loc="best", ncols=1 + len(lines) // 11)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=_short(label, 48), parse_math=False)


def _percent() -> _ticker.Formatter:
    return _ticker.FuncFormatter(lambda share, _: f"{round(100 * share, 9):.10g}%")


def _short(name: object, length: int) -> str:
    """One line that leaves room for the figure. The middle goes, since part numbers differ at the end."""
    text = " ".join(str(name).split())
    return text if len(text) <= length else f"{text[: length - 11]}…{text[-10:]}"
