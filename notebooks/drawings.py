"""The course's diagrams, whose code teaches nothing."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from course import show

_UP, _DOWN, _WAITING = "#cfe3f0", "#003c5e", "#d55e00"
_State = tuple[int, int, int]  # waiting, in transit, in repair


def _arrow(ax: Axes, start: complex, end: complex, label: str, bend: float = 0, gap: float = 26) -> None:
    look = {"arrowstyle": "-|>", "shrinkA": gap, "shrinkB": gap, "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops={**look, "color": "black"})
    at = start + (end - start) * (0.5 - 0.5j * bend)
    ax.text(at.real, at.imag, label, ha="center", va="center", bbox={"facecolor": "white", "linewidth": 0})


def repair_loop() -> None:
    """Draw the depot, its repair shop and the bases, with the three counts of the item chain."""
    ax = plt.subplots(figsize=(8, 3.5))[1]
    boxes = {
        "Repair shop\nR parts in repair": 0 + 0j,
        "Depot's shelf, s₀ spares\nBO of our orders wait": 0 + 2.4j,
        "Our base\ns spares, one system": 7 + 2.4j,
        "N − 1 other\nbases": 7 + 0j,
    }
    for text, at in boxes.items():
        look = {"boxstyle": "round,pad=0.6", "facecolor": _UP, "linewidth": 0}
        ax.text(at.real, at.imag, text, ha="center", va="center", bbox=look)
    _arrow(ax, 0j, 2.4j, "repaired")
    _arrow(ax, 1.5 + 2.6j, 5.6 + 2.6j, "TR parts in transit", gap=0)
    _arrow(ax, 5.6 + 2.2j, 1.5 + 2.2j, "an order for each failure", gap=0)
    _arrow(ax, 6.2 + 1.9j, 1.2 + 0.25j, "the broken part", gap=0)
    _arrow(ax, 6 - 0.15j, 1.2 - 0.15j, "their broken parts (they order too)", gap=0)
    ax.set(xlim=(-1.7, 8.6), ylim=(-0.6, 3), aspect="equal")
    ax.axis("off")
    show("A loop: broken parts go from the bases to the repair shop, then to the depot's shelf, then back.")


def small_chain(states: Sequence[str], moves: Mapping[tuple[int, int], str]) -> None:
    """Draw a chain in a row. Its last state is down, and `moves` labels each (from, to) with its rate."""
    ax = plt.subplots(figsize=(2.2 * len(states), 1 + 0.45 * len(states)))[1]
    for n, name in enumerate(states):
        down = n == len(states) - 1
        ax.scatter(n, 0, 2300, _DOWN if down else _UP)
        ax.text(n, 0, name, ha="center", va="center", color="white" if down else "black")
    for (start, end), rate in moves.items():
        _arrow(ax, start + 0j, end + 0j, rate, bend=-0.4)
    ax.set(xlim=(-0.3, len(states) - 0.7), ylim=(-0.17 * len(states), 0.3), aspect="equal")
    ax.axis("off")
    arrows = ", ".join(f"{states[a]} to {states[b]} at rate {rate}" for (a, b), rate in moves.items())
    show(f"A Markov chain: {arrows}.")


def periods(outages: pd.DataFrame, availability: Mapping[int, float], horizon: float, target: float) -> None:
    """Draw a row for each period that `availability` names, with its outages coloured by their cause."""
    fig, ax = plt.subplots(figsize=(7, 1.2 + 0.3 * len(availability)))
    times = outages[["start", "sent", "end"]].to_numpy()
    for row, (period, share) in enumerate(availability.items()):
        start, sent, end = np.clip(times - period * horizon, 0, horizon).T / 24
        ax.barh(row, horizon / 24, height=0.7, color=_UP)
        for begins, ends, colour in [(sent, end, _DOWN), (start, sent, _WAITING)]:
            ax.barh(row, (ends - begins)[ends > begins], left=begins[ends > begins], height=0.7, color=colour)
        note = f"A = {share:.1%}" + ", missed" * int(share < target)
        ax.text(1.01, row, note, va="center", transform=ax.get_yaxis_transform())
    ax.set(xlabel="Time into the period (days)", xlim=(0, horizon / 24), ylabel="Period")
    ax.set_yticks(range(len(availability)), [str(period + 1) for period in availability])
    ax.set_ylim(len(availability) - 0.4, -0.6)
    ax.grid(False)
    keys = [plt.Rectangle((0, 0), 1, 1, color=colour) for colour in (_UP, _DOWN, _WAITING)]
    fig.legend(keys, ["up", "part on its way", "depot is out of stock"], loc="outside upper center", ncols=3)
    show("Periods of one radar, a bar each. Most outages are short waits for shipping.")


def histogram(samples: np.ndarray, target: float) -> None:
    """Draw the availabilities of many periods, with the perfect ones apart: they are an atom, not a bin."""
    low = min(float(np.quantile(samples, 0.001)), target - 0.05)
    width = max(round((1 - low) / 60, 2), 0.005)
    edges = np.arange(1, max(low, 0) - width, -width)[::-1]
    shares = np.histogram(samples[samples < 1], edges)[0] / len(samples)
    met = edges[:-1] + width / 2 >= target
    ax = plt.subplots()[1]
    for label, chosen, colour in [("target met", met, "C0"), ("target missed", ~met, "C1")]:
        ax.bar(edges[:-1][chosen], shares[chosen], 0.9 * width, align="edge", color=colour, label=label)
    ax.plot([1, 1], [0, np.mean(samples == 1)], "o-", color="C2", markevery=[1], label="no downtime at all")
    ax.axvline(target, color="grey", linewidth=1, label="target")
    ax.axvline(samples.mean(), color="black", linewidth=1, linestyle=":", label="mean")
    ax.set(xlabel=f"Availability in one period, in bins of {width:.1%}", ylabel="Share of the periods")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper left")
    show("A histogram of availability: a hump below 100%, and a thin tail far to the left.")


def state_diagram(arrows: dict[_State, list[tuple[int, _State, float]]], base_stock: int) -> None:
    """Draw an item chain from its numbered transitions: a column for each R, a row for each (BO, TR)."""
    rows = sorted({state[:2] for state in arrows}, key=lambda owed: (owed[1] - owed[0], owed))
    place = {state: complex(state[2], 0.8 * rows.index(state[:2])) for state in arrows}
    fig, ax = plt.subplots(figsize=(8.5, 4.4))

    def label(text: str, at: complex, colour: str, face: str, pad: float) -> None:
        box = {"boxstyle": f"circle,pad={pad}", "facecolor": face, "linewidth": 0}
        ax.text(at.real, at.imag, text, ha="center", va="center", color=colour, bbox=box, zorder=4)

    for state, exits in arrows.items():
        start = place[state]
        if state[0] + state[1] <= base_stock:
            label("up", start, "black", _UP, 0.85)
        else:
            label("down", start, "white", _DOWN, 0.25)
        for number, to, _ in exits:
            end, colour = place[to], "C1" if number <= 3 else "C2" if number == 7 else "C0"
            bend = 0.2 if to[:2] == state[:2] else 0.0
            look = {"arrowstyle": "-|>", "shrinkA": 18, "shrinkB": 18, "connectionstyle": f"arc3,rad={bend}"}
            ax.annotate(
                "", (end.real, end.imag), (start.real, start.imag), arrowprops={**look, "color": colour}
            )
            along = 0.66 if number == 5 else 0.5  # clear of the row that it crosses
            label(str(number), start + (end - start) * (along - 0.5j * bend), "black", "white", 0.1)
    most = max(state[2] for state in arrows)
    ax.set(xlabel="Parts in repair at the depot, R", xticks=range(most + 1), xlim=(-0.3, most + 0.3))
    ax.set(ylabel="Owed to the tagged base", ylim=(-0.3, 0.8 * len(rows) - 0.5), aspect="equal")
    ax.set_yticks(0.8 * np.arange(len(rows)), [f"{bo} waiting\n{tr} in transit" for bo, tr in rows])
    ax.grid(False)
    keys = [plt.Line2D([], [], color=colour) for colour in ("C1", "C0", "C2")]
    fig.legend(
        keys, ["failure: 1, 2, 3", "repair: 4, 5, 6", "arrival: 7"], loc="outside upper center", ncols=3
    )
    show("An item chain in three rows, with numbered arrows for failures, repairs and arrivals.")
