"""From direct shots and repeats to a rate: its interval, and whether it can be trusted."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bbs_stim.sampling.binomial import binomial_limits
from bbs_stim.sampling.rare_events.repeats import Counts, Repeat, Survey

FEWEST_REPEATS = 12
_QUANTILE = 0.985  # not 0.975: repeats are skewed, and stop when they happen to agree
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
            found = self._rare_event_verdict(found)
        if found.doubt is None and found.high > precision * found.low:
            wide = f"the interval spans more than a factor of {precision:g}"
            found = found._replace(doubt=wide if found.low else "no shot has failed")
        return found._replace(best=math.nan) if found.doubt else found

    def _rare_event_verdict(self, direct: Verdict) -> Verdict:
        """The repeats' interval if they pass every check, and else just what is sure."""
        unsure = direct._replace(method="rare-event")
        if len(self.repeats) < FEWEST_REPEATS:
            return unsure._replace(
                doubt=f"{len(self.repeats)} of {FEWEST_REPEATS} repeats are done"
            )
        listed, rest, again, uncapped = map(self._part, Repeat._fields[1:])
        best = listed.mean + rest.mean
        if again.high < listed.low and listed.mean > 0.02 * best:
            # Splitting misses much of what is listed, so may miss as much of the rest.
            rest = rest._replace(
                high=rest.high * listed.mean / max(again.mean, listed.mean / _WIDEST)
            )
        low = best - math.hypot(listed.mean - listed.low, rest.mean - rest.low)
        high = best + math.hypot(listed.high - listed.mean, rest.high - rest.mean)
        shots, errors, discards = self.direct
        least, most = binomial_limits(errors, shots, tail=1e-4)
        largest = max(each.chains * (each.listed + each.rest) for each in self.repeats)
        doubts = {
            "no repeat has met a failure": best == 0,
            "one repeat holds too much of the total": largest
            > _LARGEST_SHARE * best * sum(each.chains for each in self.repeats),
            "importance sampling has met failures that splitting misses": uncapped.mean > 2 * high,
            "the two methods disagree": again.low > 2 * listed.high + 0.1 * best,
            "the repeats disagree with the direct shots": high < least or most < low,
            "postselection has kept no shot": shots == discards,
        }
        if doubt := next((text for text, holds in doubts.items() if holds), None):
            return unsure._replace(low=max(direct.low, min(listed.low, direct.high)), doubt=doubt)
        kept = 1 - discards / shots
        fewest, most = binomial_limits(shots - discards, shots) if discards else (1, 1)
        return Verdict(min(best / kept, 1), low / most, min(high / fewest, 1), "rare-event")

    def _part(self, name: str) -> _Part:
        """The mean of a field of the repeats, weighted by their sizes, with Student's interval.

        It is symmetric on a log scale, since a mean that falls short also shows too little spread.
        """
        sizes = np.array([each.chains for each in self.repeats])
        values = np.array([getattr(each, name) for each in self.repeats])
        if (mean := float(np.average(values, weights=sizes))) == 0:
            return _Part(0.0, 0.0, 0.0)
        freedom = len(values) - 1
        error = math.sqrt(np.average((values / mean - 1) ** 2, weights=sizes) / freedom)
        factor = max(1 - float(stdtrit(freedom, _QUANTILE)) * error, 1 / _WIDEST)
        return _Part(mean, mean * factor, mean / factor)
