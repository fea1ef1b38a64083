"""Error rates with 95% intervals, and the conversion from shots to rounds."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bbs_stim.sampling.binomial import binomial_limits

TAIL = 0.025
SIGMAS = 1.959964
"""A 95% interval reaches this many standard deviations each way."""


class Estimate(NamedTuple):
    """A value with its 95% confidence interval."""

    best: float
    low: float
    high: float

    def through(self, increasing: Callable[[float], float]) -> "Estimate":
        """The estimate of an increasing function of this value."""
        return Estimate(*map(increasing, self))

    def __str__(self) -> str:
        if self.best == 0:
            return f"< {scientific(self.high)}"
        return f"{scientific(self.best)} ({scientific(self.low)}, {scientific(self.high)})"


def scientific(value: float) -> str:
    """Three figures and a short exponent.

    >>> scientific(0.001234)
    '1.23e-3'
    """
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def binomial_estimate(errors: int, shots: int) -> Estimate:
    """The fraction of shots that fail, with its exact (Clopper-Pearson) interval.

    >>> print(binomial_estimate(0, 1000))
    < 3.68e-3
    """
    return Estimate(errors / max(shots, 1), *binomial_limits(errors, shots, TAIL))


def any_of(probability: float, tries: float) -> float:
    """The chance that any of `tries` independent events happens: 1 - (1 - probability)^tries."""
    return 1.0 if probability >= 1 else 0.0 - math.expm1(tries * math.log1p(-probability))


def flip_per_round(per_shot: float, rounds: int, k: int) -> float:
    """The chance q of a flip, for each of k observables in each round, that explains a shot rate.

    A shot fails when any observable has flipped an odd number of times, so
    1 - per_shot = ((1 + (1 - 2q)^rounds) / 2)^k. Observables that are wholly random give
    per_shot = 1 - 2^-k and q = 1/2; a higher count is chance, and gives 1/2 too.

    >>> round(any_of(flip_per_round(0.7, 12, 12), 12), 3)
    0.1
    """
    return any_of(2 * any_of(per_shot, 1 / k), 1 / rounds) / 2


def either(x: Estimate, z: Estimate) -> Estimate:
    """The chance of one or both of two independent failures, measured in separate experiments.

    Each end of the interval adds in quadrature what the two ends on that side would change.
    """
    best = x.best + z.best - x.best * z.best
    below = math.hypot((x.best - x.low) * (1 - z.low), (z.best - z.low) * (1 - x.low))
    above = math.hypot((x.high - x.best) * (1 - z.best), (z.high - z.best) * (1 - x.best))
    lowest, highest = (a + b - a * b for a, b in ((x.low, z.low), (x.high, z.high)))
    return Estimate(best, max(best - below, lowest), min(best + above, highest))
