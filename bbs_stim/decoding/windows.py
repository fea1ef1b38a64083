"""Decoding a long memory in sliding windows (after Gong et al., arXiv:2403.18901).

A window holds the detectors of some consecutive layers, and the errors that flip them. Its end is
open: an error that reaches beyond it loses the later detectors. The errors found in its first
layers are *committed*, and the next window starts after those, with their events undone.

So a window is a `Problem` like any other. Its observables are what its committed errors flip: the
real observables, and then the detectors of the next window's first layer.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix, vstack

from bbs_stim.decoding.base import Predictor
from bbs_stim.decoding.heralds import with_merged_errors
from bbs_stim.decoding.problem import Bytes, Problem, bits_at, heralded_problem, pack, reduce_model
from bbs_stim.decoding.time_layers import NEVER, first_layers
from bbs_stim.error_model import ErrorMatrices, Indices


class Plan(NamedTuple):
    """How to cut a problem into windows.

    Attributes:
        layers: Each detector's layer.
        window: The layers in a window.
        commit: How many of them it commits. The rest are its *buffer*.
        carried: The detectors on which committed errors are undone. Where that is only one basis,
            an error is committed at the time of its half in that basis. Its other half stays in
            the next window as an error of its own, so the other basis need never be explained.
    """

    layers: Indices
    window: int
    commit: int
    carried: NDArray[np.bool_]


class _Window(NamedTuple):
    detectors: Indices  # of the whole problem, layer by layer and then the heralds
    problem: Problem
    predict: Predictor


@dataclass(frozen=True, eq=False)
class SlidingWindows:
    """A predictor for a whole problem, made of one for each window."""

    problem: Problem
    windows: list[_Window]

    @classmethod
    def of(
        cls, problem: Problem, plan: Plan, set_up: Callable[[Problem], Predictor]
    ) -> "SlidingWindows":
        """Cut a problem up. Equal windows, like those of a memory's loop, are set up only once."""
        windows, known = [], dict[bytes, tuple[Problem, Predictor]]()
        for detectors, errors, outcomes in _cut(problem, plan):
            key = _digest(errors, outcomes)
            if key not in known:
                part = _window_problem(errors, outcomes)
                known[key] = part, set_up(part)
            windows.append(_Window(detectors, *known[key]))
        return cls(problem, windows)

    def __call__(self, events: Bytes) -> Bytes:
        self.problem.require_possible(events)
        width = len(self.problem.assumed_flips)
        flips, carry = np.zeros((len(events), width), np.uint8), events[:, :0]
        for detectors, problem, predict in self.windows:
            seen = pack(bits_at(events, detectors))
            seen[:, : carry.shape[1]] ^= carry
            seen = problem.made_possible(seen)  # a wrong commit may have left no explanation
            carry = events[:, :0]
            if seen.any():
                committed = predict(np.ascontiguousarray(seen))
                flips ^= committed[:, :width]
                carry = committed[:, width:]
        return flips


def _cut(problem: Problem, plan: Plan) -> Iterator[tuple[Indices, ErrorMatrices, csr_matrix]]:
    """Yield each window's detectors, its errors, and its heralds' chances of those errors."""
    layers, window, commit, carried = plan
    first = first_layers(problem.checks, layers)
    times = first_layers(problem.checks, np.where(carried, layers, NEVER))
    times = np.where(times == NEVER, first, times)  # when each error is committed
    checks = problem.checks.tocsc()
    observables: Any = problem.observables.tocsc()
    observables.resize(8 * len(problem.assumed_flips), len(first))  # the carry starts a new byte
    heralds, outcomes = np.empty(0, np.intp), csc_matrix((0, len(first)))
    if problem.heralds is not None:
        heralds, outcomes = problem.heralds.detectors, problem.heralds.outcomes.tocsc()
    detectors_in, errors_in, count = _by_layer(layers), _by_layer(first), int(layers.max()) + 1
    for start in range(0, max(count - window, 0) + commit, commit):
        stop = start + window
        cut = start + commit if stop < count else count
        detectors, following = detectors_in(start, stop), detectors_in(cut, cut + 1)
        errors = errors_in(start - 1, stop)
        past, columns = times[errors] < start, checks[:, errors].tocsr()
        committed = ~past & (times[errors] < cut)
        seen = _without(columns[detectors], carried[detectors], past)
        carry = _without(columns[following], ~carried[following], committed)
        flips = vstack([observables[:, errors].tocsr(), carry], format="csr")
        flips = _without(flips, np.ones(flips.shape[0], bool), ~committed)
        chances = outcomes[:, errors].tocsr()
        present = np.flatnonzero(np.diff(chances.indptr))
        seen.resize(len(detectors) + len(present), len(errors))
        model = ErrorMatrices(seen, flips, problem.priors[errors])
        yield np.append(detectors, heralds[present]), model, chances[present]


def _window_problem(errors: ErrorMatrices, outcomes: csr_matrix) -> Problem:
    """Merge the errors that the window's ends have made alike."""
    if not outcomes.shape[0]:
        return reduce_model(errors)
    heralds = np.arange(errors.checks.shape[0])[-outcomes.shape[0] :]
    return heralded_problem(with_merged_errors(heralds, errors, outcomes.tocoo()))


def _by_layer(layers: Indices) -> Callable[[int, int], Indices]:
    """A function that lists the indices from one layer up to another, layer by layer."""
    order = np.argsort(layers, kind="stable")
    ordered = layers[order]
    return lambda start, stop: order[slice(*np.searchsorted(ordered, [start, stop]))]


def _without(matrix: Any, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> Any:
    """Drop the entries of a CSR matrix that are both in such a row and in such a column."""
    matrix.data[np.repeat(rows, np.diff(matrix.indptr)) & columns[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return matrix


def _digest(errors: ErrorMatrices, outcomes: csr_matrix) -> bytes:
    digest = sha256(errors.priors.tobytes())
    for matrix in (errors.checks, errors.observables, outcomes):
        for array in (np.array(matrix.shape), matrix.indptr, matrix.indices, matrix.data):
            digest.update(array.tobytes())
    return digest.digest()
