"""Where curves cross one another (thresholds), or a bare qubit's rate (pseudo-thresholds)."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from scipy.special import chdtri

from bbs_stim.rates.curves import Curve
from bbs_stim.rates.experiments import Experiment
from bbs_stim.rates.fits import Line, Normal, far_apart, usable
from bbs_stim.rates.intervals import Estimate

_CLOSE = 1.35  # a factor in p
_OTHER_SIZE_LABELS = {"L", "size", "width", "height", "dx", "dz", "num_detectors"}


@dataclass(frozen=True)
class Crossing:
    """The noise strength at which a code stops winning, or what little is known of it.

    Attributes:
        p: The crossing, if the data bracket it. Its interval covers sampling error only.
        above: The greatest p sampled at which the code clearly still wins, if there is one.
        below: The least p after that at which it clearly loses, if there is one.
        coarse: Whether the points on either side of the crossing are over a factor of 2 apart.
    """

    p: Estimate | None
    above: float | None
    below: float | None
    coarse: bool = False

    def __str__(self) -> str:
        if self.p is not None:
            return "{:.3%} ({:.3%}, {:.3%})".format(*self.p) + ", from distant points" * self.coarse
        sides = {"above": self.above, "below": self.below}
        known = " and ".join(f"{side} {p:.3%}" for side, p in sides.items() if p is not None)
        if self.above is not None and self.below is not None:
            return f"somewhere {known}"
        return f"not bracketed: {known}" if known else "not bracketed"


@dataclass(frozen=True)
class Threshold:
    """Where the rates per shot of two successive sizes in one family cross.

    The crossings of ever larger pairs tend to the family's threshold.
    """

    smaller: Curve
    larger: Curve
    crossing: Crossing


def pseudo_threshold(curve: Curve) -> Crossing:
    """Where the rate per logical qubit per round equals p, so that encoding breaks even."""
    gaps = {}
    for p, rate in usable(curve).items():
        height = Normal.log_of(rate.per("logical"))
        gaps[p] = Normal(height.mean - math.log(p), height.sigma)
    return _crossing(gaps)


def thresholds(curves: list[Curve]) -> list[Threshold]:
    """The crossing of each successive pair of sizes in each family."""
    return [
        Threshold(smaller, larger, _crossing(_gaps(smaller, larger)))
        for family in _families(curves)
        for smaller, larger in pairwise(family)
    ]


def _families(curves: list[Curve]) -> Iterator[list[Curve]]:
    """Curves alike in all but size, by increasing distance; of equal distances, the shortest code.

    Their rounds must be in proportion to the distance, or all the same, or all unlabelled.
    """
    families: dict[object, list[Curve]] = {}
    for curve in sorted(curves, key=lambda curve: curve.experiment.n or 0):
        e = curve.experiment
        if e.d is not None and (e.family is not None or e.is_foreign):
            rules = [("per distance", Fraction(e.rounds, e.d))] if e.rounds else []
            for rule in [*rules, ("fixed", e.rounds)]:
                families.setdefault((_without_size(e), curve.basis, rule), []).append(curve)
    for members in families.values():
        if members[0].experiment.is_foreign:  # which may have no n
            members.sort(key=lambda curve: curve.experiment.d or 0)
        growing = members[:1]
        for curve in members:
            if (curve.experiment.d or 0) > (growing[-1].experiment.d or 0):
                growing.append(curve)
        yield growing


def _without_size(e: Experiment) -> Experiment:
    e = replace(e, n=None, d=None, qubits=None, rounds=None, faults_to_fail=None)
    e = replace(e, settings=e.family_settings)
    if not e.is_foreign:  # its family stands for the code's name and circuit
        return replace(e, code=None, circuit=None)
    others = {key: value for key, value in e.other_labels.items() if key not in _OTHER_SIZE_LABELS}
    return replace(e, settings=json.dumps(others))


def _gaps(smaller: Curve, larger: Curve) -> dict[float, Normal]:
    """At each p that both have, how much worse the larger code is: a difference of log odds."""
    small, large = (
        {p: Normal.log_of(rate.per_shot.through(_odds)) for p, rate in usable(curve).items()
         if rate.per_shot.high < 1}
        for curve in (smaller, larger)
    )  # fmt: skip
    return {
        p: Normal(large[p].mean - small[p].mean, math.hypot(large[p].sigma, small[p].sigma))
        for p in small
        if p in large
    }


def _odds(probability: float) -> float:
    return probability / (1 - probability)


def _crossing(gaps: dict[float, Normal]) -> Crossing:
    """Fit a line in log p around the first place where the gap turns from negative to positive.

    A gap is the logarithm of the code's rate (or odds) over its rival's, at one p.
    """
    wins = [p for p, gap in gaps.items() if gap.interval().high < 0]
    losses = [p for p, gap in gaps.items() if gap.interval().low > 0]
    below = min((p for p in losses if p > min(wins, default=0)), default=None)
    above = max((p for p in wins if p < (below or math.inf)), default=None)
    unknown = Crossing(None, above, below)
    window = [p for p in gaps if (above or 0) <= p <= (below or math.inf)]
    if len(window) < 2:
        return unknown
    line = _line(gaps, _widened(gaps, window))
    if line.slope.mean < 0 or (root := line.root()) is None:
        return unknown
    found = root.through(lambda x: math.exp(min(x, 0)))
    # On a side with no clear point, only the points together can show that the sign has changed.
    least, greatest = found.best if above else found.low, found.best if below else found.high
    if not window[0] < least <= greatest < window[-1]:
        return unknown
    return Crossing(found, above, below, far_apart(gaps, found.best))


def _widened(gaps: dict[float, Normal], window: list[float]) -> list[float]:
    """The window and the points close by it, if one line suits them all.

    The window's ends were chosen because their gaps are clearly not 0, so a line through the
    window alone would tend to be too steep.
    """
    wider = [p for p in gaps if window[0] / _CLOSE <= p <= window[-1] * _CLOSE]
    line = _line(gaps, wider)
    misfit = sum(((gaps[p].mean - line.at(math.log(p)).mean) / gaps[p].sigma) ** 2 for p in wider)
    return wider if misfit <= chdtri(max(len(wider) - 2, 1), 0.05) else window


def _line(gaps: dict[float, Normal], window: list[float]) -> Line:
    return Line.through([math.log(p) for p in window], [gaps[p] for p in window])
