"""The paper's method as one would first write it, with dense SciPy or with Storm, one item at a time.

It shares no code with ialib, so the tests also use it as a check. Bases are alike, with no repair of
their own.
"""

import numpy as np
from scipy import integrate, linalg, stats

import ialib

STEPS = 400  # of Simpson's rule; good to about 1e-6 with 120 hours of shipping in a year


def item_chain(scenario: ialib.Scenario, item: ialib.Item) -> tuple[np.ndarray, np.ndarray]:
    """The generator and the up states: transitions 1 to 7."""
    n, base, depot, stock = len(scenario.bases), scenario.bases[0], item.depot_stock, item.base_stock
    rate, most = base.operating_hours / 8760 / item.mtbf, depot + n * stock + n
    states = [
        (b, t, r)
        for r in range(most + 1)
        for b in range(min(stock + 1, max(r - depot, 0)) + 1)
        for t in range(stock + 2 - b)
    ]
    index = {state: i for i, state in enumerate(states)}
    g = np.zeros((len(states), len(states)))
    for (b, t, r), i in index.items():
        mine = b / max(r - depot, 1)
        moves = [
            ((b, t + 1, r + 1) if r < depot else (b + 1, t, r + 1), rate),
            ((b, t, r + 1), (n - 1) * rate),
            ((b - 1, t + 1, r - 1), r / item.repair_time * mine),
            ((b, t, r - 1), r / item.repair_time * (1 - mine)),
            ((b, t - 1, r), t / base.ship_time),
        ]
        for state, speed in moves:
            if state in index:
                g[i, index[state]] += speed
                g[i, i] -= speed
    return g, np.array([b + t <= stock for b, t, _ in states])


def steady_state(g: np.ndarray) -> np.ndarray:
    return linalg.solve(np.vstack([g.T[:-1], np.ones(len(g))]), np.eye(len(g))[-1])


def with_scipy(scenario: ialib.Scenario) -> tuple[float, float, float, float]:
    """The mean, the variance, P(A = 1) and P(A ≥ target)."""
    horizon = scenario.horizon
    mean, p_one, both_up = 1.0, 1.0, np.ones(STEPS + 1)
    for item in scenario.items:
        g, up = item_chain(scenario, item)
        pi = steady_state(g)
        step, row = linalg.expm(g * horizon / STEPS), pi * up
        for k in range(STEPS + 1):
            both_up[k] *= row @ up
            row = row @ step
        mean *= pi @ up
        p_one *= pi[up] @ linalg.expm(g[np.ix_(up, up)] * horizon).sum(axis=1)
    t = np.linspace(0, 1, STEPS + 1)
    variance = 2 * integrate.simpson((1 - t) * (both_up - mean**2), x=t)
    first, second = (mean - p_one) / (1 - p_one), (variance + mean**2 - p_one) / (1 - p_one)
    alpha = (1 - first) * first**2 / (second - first**2) - first
    fitted = stats.beta.sf(scenario.target, alpha, alpha * (1 / first - 1))
    return mean, variance, p_one, p_one + (1 - p_one) * fitted


def with_storm(scenario: ialib.Scenario) -> tuple[float, float]:
    """The mean and P(A = 1).

    Storm is given less to do: it has no query for the variance, and its steady-state solver did not finish on
    these chains in ten minutes with its default settings, so SciPy supplies the steady state.
    """
    import stormpy
    from stormpy import datastructures, models

    mean = p_one = 1.0
    fails = stormpy.parse_property(f'P=? [F<={scenario.horizon} "down"]')
    for item in scenario.items:
        g, up = item_chain(scenario, item)
        builder = datastructures.SparseMatrixBuilder[float]()
        for i, j in np.argwhere(g > 0).tolist():
            builder.add_next_value(i, j, g[i, j])
        labels = models.StateLabeling(len(g))
        for name, states in {"init": [0], "down": np.flatnonzero(~up).tolist()}.items():
            labels.add_label(name)
            labels.set_states(name, datastructures.BitVector(len(g), states))
        model = models.SparseCtmc(
            models.SparseModelComponents(builder.build(), labels, rate_transitions=True)
        )
        pi = steady_state(g)
        mean *= pi @ up
        result = stormpy.model_checking(model, fails)
        p_one *= 1 - pi @ [result.get_value(i) for i in range(len(g))]
    return mean, p_one
