"""The data errors that a step cannot detect, as problems for the distance solver."""

from collections.abc import Sequence
from typing import NamedTuple

from bbs_stim.algebra.binary_sets import dependencies, syndromes, total
from bbs_stim.algebra.matrices import Matrix
from bbs_stim.distance.light_logicals import every_logical, sampled_logicals
from bbs_stim.distance.solver import lightest_logical
from bbs_stim.logic.patches import Patch, Support

_QUICK_STEPS = 100_000
_SAMPLES = 10


class Protection(NamedTuple):
    """A failure is a set of errors that flips none of `checks` and some of `logicals`."""

    checks: Matrix
    logicals: Matrix

    def reaches(self, distance: int) -> bool:
        """Whether no failure has fewer errors, proved. Quick searches settle most cases."""
        if not self.logicals.shape[0]:
            return True
        found, complete = every_logical(*self, distance - 1, limit=1, max_steps=_QUICK_STEPS)
        if len(found) or complete:
            return not len(found)
        if len(sampled_logicals(*self, distance - 1, trials=_SAMPLES, seed=0)):
            return False
        return lightest_logical(*self).lower >= distance

    def distance(self, at_most: int) -> int:
        """The fewest errors in a failure, proved, or `at_most` if that is less."""
        return at_most if self.reaches(at_most) else lightest_logical(*self).lower


def protection(patch: Patch, basis: str, fixed: Sequence[Support]) -> Protection:
    """What guards a basis's logical operators just after, or just before, others are `fixed`.

    Those others are operators of the other basis, such as qubits that join or leave in it. Only
    products that commute with them have known values. The rows begin with the patch's checks, each
    left empty if it is not known by itself.
    """
    checks = [*patch.checks[basis].values()]
    operators = [*checks, *patch.logicals[basis]]
    flips = list(syndromes(operators, fixed))
    rows = [frozenset() if flip else check for check, flip in zip(checks, flips, strict=False)]
    logicals: list[Support] = []
    for members in dependencies(flips):
        if members[-1] >= len(checks):
            logicals.append(total(operators[i] for i in members))
        elif len(members) > 1:
            rows.append(total(operators[i] for i in members))
    return Protection(patch.matrix(rows), patch.matrix(logicals))
