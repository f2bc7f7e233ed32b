import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, linalg, sparse, special

from ialib import InputError, MarkovChain, markov

UP = [True, False]


def machine(fail, repair, initial=None):
    return MarkovChain([[-fail, fail], [repair, -repair]], UP, initial)


def with_diagonal(rates):
    return rates - np.diag(rates.sum(axis=1))


def random_chain(seed, n=6):
    random = np.random.default_rng(seed)
    return with_diagonal(random.exponential(size=(n, n))), np.arange(n) % 3 > 0, random.dirichlet(np.ones(n))


@pytest.mark.parametrize(
    ("fail", "repair", "horizon"), [(1, 4, 0.01), (1, 4, 3), (30, 70, 200), (1e-3, 1e6, 1e4)]
)
def test_two_states_equal_their_closed_forms(fail, repair, horizon):
    chain, a, x = machine(fail, repair), repair / (fail + repair), (fail + repair) * horizon
    variance = 2 * a * (1 - a) * (x + math.expm1(-x)) / x**2
    assert chain.moment(1, horizon) == pytest.approx(a, rel=1e-12)
    assert chain.moment(2, horizon) == pytest.approx(a**2 + variance, rel=1e-12)
    assert chain.p_one(horizon) == pytest.approx(a * math.exp(-fail * horizon), rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    ("fail", "repair", "levels"), [(2, 9, [0.1, 0.5, 0.9]), (3000, 9000, [0.74, 0.75, 0.76])]
)
def test_two_state_distribution_is_the_bessel_formula(fail, repair, levels):
    def exact(y):  # Takács: the Poisson(fail·y) repairs that uptime y brings must fit into 1 − y
        def density(t):
            z = 2 * math.sqrt(fail * y * repair * t)
            return math.sqrt(fail * y * repair / t) * special.ive(1, z) * math.exp(z - fail * y - repair * t)

        return math.exp(-fail * y) + integrate.quad(density, 0, 1 - y, epsabs=1e-12, limit=200)[0]

    found = machine(fail, repair, [1, 0]).survival(levels, 1.0)
    np.testing.assert_allclose(found, [exact(y) for y in levels], rtol=0, atol=1e-9)


@pytest.mark.parametrize("k", range(6))
def test_moments_equal_a_block_exponential(k):
    g, up, start = random_chain(k)
    blocks = np.kron(np.eye(k + 1), g) + np.kron(np.eye(k + 1, k=1), np.diag(up))
    expected = math.factorial(k) * start @ linalg.expm(2 * blocks)[:6, -6:].sum(axis=1) / 2**k
    for generator in (g, sparse.coo_matrix(g)):
        assert MarkovChain(generator, up, start).moment(k, 2) == pytest.approx(expected, rel=1e-11)


def test_the_distribution_has_the_moments_and_the_atom():
    chain = MarkovChain(*random_chain(1))
    x, w = np.polynomial.legendre.leggauss(40)
    y = (x + 1) / 2
    for k in (1, 2, 3):
        assert w / 2 @ (k * y ** (k - 1) * chain.survival(y, 2)) == pytest.approx(
            chain.moment(k, 2), rel=1e-11
        )
    assert chain.survival([-1, 0, 1, 2], 2) == pytest.approx([1, 1, chain.p_one(2), 0], rel=1e-11)


def test_doubling_agrees_with_the_series():
    chain = MarkovChain(*random_chain(2))
    forward = markov._discrete(chain.generator, chain._nu).T.tocsr()
    doubled = markov._by_doubling(forward, chain.up, 3, 50.0 * chain._nu) @ chain._start
    assert doubled[3].sum() == pytest.approx(chain.moment(3, 50), rel=1e-12)


def test_a_nearly_reducible_chain_keeps_every_digit():
    births, deaths = [1, 1e-18, 1e6, 1e-30, 2], [3, 1e-17, 1, 1e10, 1]
    weights = np.cumprod(
        [Fraction(1)] + [Fraction(b) / Fraction(d) for b, d in zip(births, deaths, strict=True)]
    )
    order = np.random.default_rng(0).permutation(6)
    g = with_diagonal(np.diag(births, 1) + np.diag(deaths, -1))[order][:, order]
    expected = (weights / weights.sum()).astype(float)[order]
    np.testing.assert_allclose(MarkovChain(g, order < 3).steady_state, expected, rtol=1e-13, atol=0)


def test_probabilities_may_span_more_than_a_float():
    g = with_diagonal(np.diag(np.full(399, 1e3), 1) + np.diag(np.ones(399), -1))
    for order in (slice(None), slice(None, None, -1)):
        pi = MarkovChain(g[order, order], np.arange(400) > 0).steady_state[order]
        assert pi[-2:] == pytest.approx([0.999e-3, 0.999], rel=1e-12)


def test_a_chain_without_a_narrow_band_gets_the_same_steady_state(monkeypatch):
    g, up, _ = random_chain(3)
    monkeypatch.setattr(markov, "_MOST_NUMBERS", 0)
    assert MarkovChain(g, up).steady_state == pytest.approx(
        linalg.null_space(g.T)[:, 0] / linalg.null_space(g.T).sum()
    )


def test_transient_states_and_several_closed_classes():
    assert machine(2, 0).steady_state.tolist() == [0, 1]
    assert machine(2, 0, [1, 0]).survival(0.5, 1) == pytest.approx(math.exp(-1))
    assert machine(0, 0, [0.3, 0.7]).moment(2, 5) == pytest.approx(0.3)
    with pytest.raises(InputError, match="2 closed classes"):
        machine(0, 0).moment(1, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovChain([[0, 0]], UP), "square"),
        (lambda: MarkovChain([[-1, 2], [1, -1]], UP), "row 0 sums to 1"),
        (lambda: MarkovChain([[-1, 1], [-1, 1]], UP), "row 1, column 0 is negative"),
        (lambda: MarkovChain([[-1, 1], [np.nan, 1]], UP), "finite"),
        (lambda: MarkovChain([[-1, 1], [1, -1]], [0, 1]), "True or False"),
        (lambda: machine(1, 1, [0.5, 0.6]), "sum to 1"),
        (lambda: machine(1, 1).moment(1.5, 1), "whole number"),
        (lambda: machine(1, 1).p_one(0), "positive"),
        (lambda: machine(1, 1).survival(np.nan, 1), "not a number"),
        (lambda: machine(1, 1).survival(0.5, 1e12), "too many steps"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
