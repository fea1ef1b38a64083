"""Ordered-statistics decoding (OSD) whose cost is in proportion to the size of the model.

ldpc's combination sweep takes the square of the number of errors, in time and in memory. But BP
fails only in a few places. So we make the same sweep in a neighbourhood of each, and keep the rest
of an answer as it is. The neighbourhood of a small model is the whole of it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.decoding.elimination import solve_within, with_events_column
from bbs_stim.decoding.problem import Bytes, Problem
from bbs_stim.decoding.serial_min_sum import Floats
from bbs_stim.distance.bits import highest_bit, inlined
from bbs_stim.distance.information_sets import Codewords
from bbs_stim.distance.tanner import Indices

_WHOLE_MODEL = 12_000  # errors
_NEIGHBOURHOOD = 4_000
_GROWTH_STEPS = 16


class LocalOsd:
    """The combination sweep of one problem."""

    def __init__(self, problem: Problem, order: int) -> None:
        self._rows, self._columns, self._order = problem.checks, problem.checks.tocsc(), order
        self._graph = with_events_column(problem.checks, problem.observables[:0])

    def improve(self, errors: Bytes, beliefs: Floats, weights: Floats) -> Bytes:
        """Return errors with the same events as the given ones, and no more weight.

        `beliefs` are BP's log-likelihood ratios, and `weights` those of the priors.
        """
        errors = errors.copy()
        for near in self._neighbourhoods(errors, beliefs):
            part = near[np.argsort(beliefs[near], kind="stable")].astype(np.uint32)
            current = part[errors[part] > 0]
            codewords, _ = solve_within(self._graph, part, self._events_of(current))
            found = _sweep(codewords, weights, self._order)
            if weights[found].sum() <= weights[current].sum():
                errors[current] = 0
                errors[found] = 1
        return errors

    def _events_of(self, errors: NDArray[np.integer]) -> Indices:
        detectors, counts = np.unique(self._columns[:, errors].indices, return_counts=True)
        return np.array(detectors[counts % 2 == 1], np.uint32)

    def _neighbourhoods(self, errors: Bytes, beliefs: Floats) -> Iterator[NDArray[np.intp]]:
        """Sets of errors around the detectors that BP's own answer leaves unexplained."""
        if len(errors) <= _WHOLE_MODEL:
            yield np.arange(len(errors))
            return
        unexplained = self._events_of(np.flatnonzero(errors != (beliefs <= 0)))
        while len(unexplained):
            part, inner = self._grown_from(int(unexplained[0]), errors, beliefs)
            unexplained = np.setdiff1d(unexplained, inner)
            yield part

    def _grown_from(
        self, detector: int, errors: Bytes, beliefs: Floats
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Keep adding the likeliest errors on the detectors reached, and those of the answer.

        Return them, and the detectors that the first steps reached.
        """
        part = waiting = np.empty(0, np.intp)
        inner = reached = fresh = np.array([detector])
        for step in range(_GROWTH_STEPS):
            waiting = np.setdiff1d(np.append(waiting, self._rows[fresh].indices), part)
            order = np.lexsort((beliefs[waiting], errors[waiting] == 0))
            added = waiting[order[: _NEIGHBOURHOOD // _GROWTH_STEPS]]
            fresh = np.setdiff1d(self._columns[:, added].indices, reached)
            part, reached = np.append(part, added), np.append(reached, fresh)
            inner = reached if step < 2 else inner
        return part, inner


@compiled()
def _sweep(codewords: Codewords, weights: Floats, order: int) -> Indices:
    """The lightest solution with one dependent error or none, or two of the first `order`.

    The last codeword is the solution with none.
    """
    last, support = len(codewords.dependent) - 1, np.empty(len(weights) + 2, np.uint32)
    least, lightest = np.inf, support[:0].copy()
    for index in range(last + 1):
        first = index - 1 if index else last
        for other in range(1 + (first if 0 < index <= order else 0)):
            size = _solution(codewords, first, other - 1 if other else last, support)
            weight = 0.0
            for error in support[:size]:
                weight += weights[error]
            if weight < least:
                least, lightest = weight, support[:size].copy()
    return lightest


@inlined
def _solution(codewords: Codewords, first: int, second: int, support: Indices) -> int:
    """List the errors of the last codeword plus two more, where the last stands for none."""
    information, dependent, coefficients, _ = codewords
    last, size = len(dependent) - 1, 0
    for word in range(coefficients.shape[1]):
        bits = coefficients[last, word]
        for added in (first, second):
            if added != last:
                bits ^= coefficients[added, word]
        while bits:
            support[size] = information[64 * word + highest_bit(bits)]
            bits ^= np.uint64(1) << np.uint64(highest_bit(bits))
            size += 1
    for added in (first, second):
        if added != last:
            support[size] = dependent[added]
            size += 1
    return size
