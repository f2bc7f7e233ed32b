"""Random numbers that belong to a failure, and not to the order in which events happen.

Each potential failure gets a *ticket*, from which all that follows is drawn: where it strikes, who repairs
the part, and how long each step takes. Two simulations that differ in stock thus meet the same failures with
the same times, and their difference has little noise. A library's generator cannot do that, since it hands
out its numbers in the order of asking. This is SplitMix64: Steele, Lea and Flood, "Fast splittable
pseudorandom number generators", OOPSLA 2014.
"""

import math

import numpy as np

from .._jit import hot

EXPONENTIAL, DETERMINISTIC, UNIFORM, LOGNORMAL = range(4)  # in the order of the scenario's DISTRIBUTIONS
UNIFORM_SPREAD = 0.1  # ±10%, as in section 5.2 of the paper
LOGNORMAL_CV = 0.5  # standard deviation over mean
_SIGMA = math.sqrt(math.log1p(LOGNORMAL_CV**2))

Ticket = np.uint64
_STEP = Ticket(0x9E3779B97F4A7C15)
_FIRST, _SECOND = Ticket(0xBF58476D1CE4E5B9), Ticket(0x94D049BB133111EB)


@hot
def derived(ticket: Ticket, number: int) -> Ticket:
    """The ticket's `number`-th offspring."""
    z = ticket + Ticket(number + 1) * _STEP
    z = (z ^ (z >> Ticket(30))) * _FIRST
    z = (z ^ (z >> Ticket(27))) * _SECOND
    return z ^ (z >> Ticket(31))


@hot
def uniform(ticket: Ticket, number: int) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(derived(ticket, number) >> Ticket(12))) + 0.5) * 2.0**-52


@hot
def _normal(ticket: Ticket) -> float:
    """By the transform of Box and Muller."""
    return math.sqrt(-2.0 * math.log(uniform(ticket, 0))) * math.cos(2.0 * math.pi * uniform(ticket, 1))


@hot
def gamma(ticket: Ticket, cv: float) -> float:
    """With mean 1 and this coefficient of variation, by the method of Marsaglia and Tsang (2000)."""
    shape = 1 / (cv * cv)
    d = shape + 2 / 3  # for shape + 1, which the power of a uniform number brings back to `shape`
    while True:
        ticket = derived(ticket, 4)
        x = _normal(ticket)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(uniform(ticket, 2)) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v * uniform(ticket, 3) ** (1 / shape) / shape


@hot
def duration(ticket: Ticket, number: int, distribution: int) -> float:
    """A time with mean 1."""
    if distribution == DETERMINISTIC:
        return 1.0
    u = uniform(ticket, number)
    if distribution == EXPONENTIAL:
        return -math.log(u)
    if distribution == UNIFORM:
        return 1.0 + UNIFORM_SPREAD * (2.0 * u - 1.0)
    return math.exp(_SIGMA * (_normal(derived(ticket, number)) - _SIGMA / 2))


@hot
def remainder(ticket: Ticket, distribution: int) -> float:
    """What is left of such a time at a random moment: a uniform share of a length-biased draw."""
    whole = duration(ticket, 0, distribution)
    if distribution == EXPONENTIAL:
        return whole
    if distribution == UNIFORM:
        whole = math.sqrt((1 - UNIFORM_SPREAD) ** 2 + 4 * UNIFORM_SPREAD * uniform(ticket, 0))
    elif distribution == LOGNORMAL:
        whole *= math.exp(_SIGMA**2)
    return whole * uniform(ticket, 1)
