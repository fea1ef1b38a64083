"""The light failures of a schedule: weighed for the optimiser, and bounded for the record.

A failure is a set of faults that flips an observable and no detector. Without its measurement
errors and its timing, it is a logical operator of the hook-extended code. That is either a minimal
one, or a minimal one and at least two columns more (one more, if some hook flips no check). So a
failure weighs at least as much as a minimal operator plus the measurement errors that this needs,
or plus 2 if that is less. Nothing in the argument depends on the number of rounds.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.hook_logicals import all_operators
from bbs_stim.circuits.schedules.hook_timing import HEAVIEST_TIMED, measurement_errors
from bbs_stim.circuits.schedules.hooks import HookedCode, hooked_code
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.solver import lightest_logical, require_witness
from bbs_stim.distance.tanner import Supports

_SPARE_COLUMNS = 2


@dataclass(frozen=True, eq=False)
class Memory:
    """One basis's memory. `cycle[r, g]` is gate g's layer in round r; all have the same hooks."""

    gates: Gates
    cycle: Integers
    basis: str
    _lists: dict[tuple[int, int], tuple[Supports, int]] = field(default_factory=dict)

    @cached_property
    def hooked(self) -> HookedCode:
        return hooked_code(self.gates, self.cycle[0], self.basis)

    def operators(self, weight: int, max_steps: int) -> tuple[Supports, int]:
        """What `all_operators` says of this memory, worked out once."""
        if (weight, max_steps) not in self._lists:
            self._lists[weight, max_steps] = all_operators(self.hooked, weight, max_steps)
        return self._lists[weight, max_steps]

    def least_faults(self, supports: Supports, max_weight: int) -> Integers:
        """A lower bound on each operator's faults, refined only until it exceeds `max_weight`."""
        weights, needed, _ = self._timed(supports, max_weight, _SPARE_COLUMNS)
        return weights + needed

    def lightest_failure(self, supports: Supports, known: int) -> int:
        """The weight of the lightest failure that the operators give, if it is below `known`."""
        weights, needed, room = self._timed(supports, known - 1, _SPARE_COLUMNS + 1)
        faults = np.where(needed < room, weights + needed, known)
        if faults.min(initial=known) == known:
            return known
        support = supports[faults.argmin()]
        witness = dict.fromkeys(support[support >= 0].tolist(), 1)
        require_witness(self.hooked.checks, self.hooked.logicals, witness, finite_field(2))
        return int(faults.min())

    def bounds(self, upper: int, max_steps: int) -> tuple[int, int]:
        """Bounds on the circuit distance, given that some failure has `upper` faults."""
        checks, logicals = self.hooked.checks, self.hooked.logicals
        flipped, shortest_path = checks.getnnz(axis=0), 1
        if flipped.max() <= 2:  # as in a surface code, whose bound is then quick at any size
            shortest_path = lightest_logical(checks, logicals, workers=1).lower
        if shortest_path >= upper:
            return upper, upper
        supports, reach = self.operators(upper - 1, max_steps)
        upper = self.lightest_failure(supports, upper)
        lightest = int((supports >= 0).sum(axis=1).min(initial=upper))
        spare = _SPARE_COLUMNS if flipped[self.gates.code.n :].all() else 1
        lower = min(upper, reach + 1, lightest + spare, max(lightest, HEAVIEST_TIMED))
        return max(lower, shortest_path), upper

    def _timed(self, supports: Supports, max_weight: int, most: int) -> tuple[Integers, ...]:
        """Each operator's weight, the measurement errors it needs, and the cap on that count."""
        weights = (supports >= 0).sum(axis=1)
        room = np.clip(max_weight + 1 - weights, 0, most) * (weights < HEAVIEST_TIMED)
        needed = measurement_errors(self.gates, self.cycle, self.basis, self.hooked, supports, room)
        return weights, needed, room
