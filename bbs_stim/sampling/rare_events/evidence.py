"""From direct shots and repeats to a rate: its interval, and whether it can be trusted."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bbs_stim.sampling.binomial import binomial_limits
from bbs_stim.sampling.rare_events.fault_sets import Floats
from bbs_stim.sampling.rare_events.repeats import CUTS, Counts, Repeat, Survey

FEWEST_REPEATS = 12
_QUANTILE = 0.985  # not 0.975: repeats are skewed, and stop when they happen to agree
_MARGIN = 0.1  # no end of an interval is nearer than this power of the precision
_LARGEST_SHARE = 0.3
_WIDEST = 10.0  # the factor by which a part with no usable spread is taken to be uncertain


class Verdict(NamedTuple):
    """A rate per kept shot and its 95% interval. If there is a `doubt`, `best` is NaN."""

    best: float
    low: float
    high: float
    method: str
    doubt: str | None = None


class _Part(NamedTuple):
    mean: float
    low: float
    high: float


@dataclass
class Evidence:
    """All the work done on one rate, and the CPU time that it took."""

    seed: int
    direct: Counts = field(default_factory=Counts)
    survey: Survey | None = None
    repeats: list[Repeat] = field(default_factory=list)
    seconds: float = 0.0

    def verdict(self, precision: float) -> Verdict:
        """The answer so far. It has no doubt only if `high / low` is at most `precision`."""
        shots, errors, discards = self.direct
        limits = binomial_limits(errors, shots - discards)
        found = Verdict(errors / max(shots - discards, 1), *limits, "direct")
        if self.survey and self.survey.can_fail is False and not errors:
            return Verdict(0.0, 0.0, 0.0, "exact")
        if self.repeats and found.high > precision * found.low:
            found = self._rare_event_verdict(found, margin=precision**_MARGIN)
        if found.doubt is None and found.high > precision * found.low:
            wide = f"the interval spans more than a factor of {precision:g}"
            found = found._replace(doubt=wide if found.low else "no shot has failed")
        return found._replace(best=math.nan) if found.doubt else found

    def _rare_event_verdict(self, direct: Verdict, margin: float) -> Verdict:
        """The repeats' interval if they pass every check, and else just what is sure."""
        unsure, done = direct._replace(method="rare-event"), len(self.repeats)
        if done < FEWEST_REPEATS:
            return unsure._replace(doubt=f"{done} of {FEWEST_REPEATS} repeats are done")
        sizes, listed, rest, split = map(np.array, zip(*self.repeats, strict=True))
        sampled, again = _mean(listed[:, 0], sizes), _mean(split - rest[:, 0], sizes)
        # If splitting misses much of what is listed, it may miss as much of the rest.
        misses = again.high < sampled.low and sampled.mean > 0.02 * _mean(split, sizes).mean
        shortfall = sampled.mean / max(again.mean, sampled.mean / _WIDEST) if misses else 1
        totals = [
            _total(listed[:, cut], rest[:, cut], sizes, shortfall) for cut in range(len(CUTS))
        ]
        # A method errs by missing failures, so the cut that has shown the most is believed.
        cut = int(np.argmax([total.low for total in totals]))
        best, low, high = totals[cut]
        high = max(high, totals[0].high, *(total.mean for total in totals))
        shots, errors, discards = self.direct
        least, most = binomial_limits(errors, shots, tail=1e-4)
        shares = sizes * (listed + rest)[:, cut]
        doubts = {
            "no repeat has met a failure": best == 0,
            "one repeat holds too much of the total": shares.max() > _LARGEST_SHARE * shares.sum(),
            "the two methods disagree": again.low > 2 * sampled.high + 0.1 * best,
            "the repeats disagree with the direct shots": high < least or most < low,
            "postselection has kept no shot": shots == discards,
        }
        if doubt := next((text for text, holds in doubts.items() if holds), None):
            return unsure._replace(low=max(direct.low, min(sampled.low, direct.high)), doubt=doubt)
        low, high = min(low, best / margin), max(high, best * margin)
        fewest, most = binomial_limits(shots - discards, shots) if discards else (1, 1)
        rates = best / (1 - discards / shots), low / most, high / fewest
        best, low, high = (min(rate, 1.0) for rate in rates)
        return Verdict(best, low, high, "rare-event")


def _total(listed: Floats, rest: Floats, sizes: Floats, shortfall: float) -> _Part:
    """The sum of two independent parts, the second of which may be `shortfall` times too low."""
    first, second = _mean(listed, sizes), _mean(rest, sizes)
    best = first.mean + second.mean
    below = math.hypot(first.mean - first.low, second.mean - second.low)
    above = math.hypot(first.high - first.mean, second.high * shortfall - second.mean)
    return _Part(best, best - below, best + above)


def _mean(values: Floats, sizes: Floats) -> _Part:
    """The mean of some repeats, weighted by their sizes, with Student's interval.

    It is symmetric on a log scale, since a mean that falls short also shows too little spread.
    """
    if (mean := float(np.average(values, weights=sizes))) <= 0:
        return _Part(0.0, 0.0, 0.0)
    freedom = len(values) - 1
    error = math.sqrt(np.average((values / mean - 1) ** 2, weights=sizes) / freedom)
    factor = max(1 - float(stdtrit(freedom, _QUANTILE)) * error, 1 / _WIDEST)
    return _Part(mean, mean * factor, mean / factor)
