"""ldpc's serial min-sum, in a time that is linear in the number of edges.

For each message, ldpc looks through all the errors of its detector. But the errors are updated in
order, so the least of the others is the lesser of two running minima: that of the new messages from
earlier errors, and that of the old ones from later errors.
"""

import numpy as np
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.decoding.problem import Bytes, Problem
from bbs_stim.distance.tanner import Indices

Floats = NDArray[np.float64]

_LARGEST_MESSAGE = 1e6  # a detector with one error would otherwise send infinity


class SerialMinSum:
    """Belief propagation on one problem."""

    def __init__(self, problem: Problem, max_iter: int, scaling: float) -> None:
        columns = problem.checks.tocsc()
        self._edges = columns.indptr.astype(np.uint32), columns.indices.astype(np.uint32)
        self._degrees, self._max_iter, self._scaling = np.diff(columns.indptr), max_iter, scaling

    def __call__(self, events: Bytes, weights: Floats) -> tuple[Floats, bool]:
        """Return each error's log-likelihood ratio, and whether those up to 0 explain the shot."""
        beliefs, messages = weights.copy(), np.repeat(weights, self._degrees)
        for _ in range(self._max_iter):
            if _iterate(*self._edges, events, weights, self._scaling, messages, beliefs):
                return beliefs, True
        return beliefs, False


@compiled()
def _iterate(
    starts: Indices,
    detectors: Indices,
    events: Bytes,
    weights: Floats,
    scaling: float,
    messages: Floats,
    beliefs: Floats,
) -> bool:
    """Update `messages`, which go from errors to detectors, and `beliefs`. Say if BP converged."""
    replies, least = np.empty(len(messages)), np.full(len(events), _LARGEST_MESSAGE)
    negative, unexplained = events.copy(), events.copy()
    for edge in range(len(messages) - 1, -1, -1):
        detector = detectors[edge]
        replies[edge] = least[detector]  # for now, the least from later errors
        least[detector] = min(least[detector], abs(messages[edge]))
        negative[detector] ^= messages[edge] <= 0
    least.fill(_LARGEST_MESSAGE)
    for error in range(len(weights)):
        belief = weights[error]
        for edge in range(starts[error], starts[error + 1]):
            detector = detectors[edge]
            negative[detector] ^= messages[edge] <= 0
            size = scaling * min(replies[edge], least[detector])
            replies[edge] = -size if negative[detector] else size
            belief += replies[edge]
        beliefs[error] = belief
        for edge in range(starts[error], starts[error + 1]):
            detector, messages[edge] = detectors[edge], belief - replies[edge]
            negative[detector] ^= messages[edge] <= 0
            least[detector] = min(least[detector], abs(messages[edge]))
            unexplained[detector] ^= belief <= 0
    return not unexplained.any()
