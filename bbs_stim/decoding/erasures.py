"""The exact answer to a shot that its erased qubits explain.

An erased qubit's errors are as likely as not, so no other explanation is likelier than one made of
them alone, and linear algebra finds it. Belief propagation can miss it.
"""

import numpy as np
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.decoding.elimination import solve_within, with_events_column
from bbs_stim.decoding.heralds import Heralds
from bbs_stim.decoding.problem import Bytes
from bbs_stim.distance.tanner import Indices, Tanner, Words

_MOST_DETECTORS = 20_000  # that erasures reach; elimination takes the square of it in bits
_BYTES_PER_CALL = 50_000  # of events, since compiled code cannot be interrupted


class ErasureSolver:
    """Solves the shots of one heralded model."""

    def __init__(self, heralds: Heralds) -> None:
        model = heralds.model
        self._graph = with_events_column(model.checks, model.observables)
        self._width = (model.observables.shape[0] + 7) // 8
        self._herald_numbers = np.full(model.checks.shape[0], -1)
        self._herald_numbers[heralds.detectors] = np.arange(len(heralds.detectors))
        erased = heralds.outcomes.copy()
        erased.data[erased.data < 0.5 - 1e-9] = 0
        erased.eliminate_zeros()
        self._erased = erased.indptr.astype(np.uint32), erased.indices.astype(np.uint32)

    def solve(self, events: Bytes) -> tuple[Bytes, Bytes]:
        """Return bit-packed shots with the solved ones cleared, and the flips of those."""
        events, flips = events.copy(), np.zeros((len(events), self._graph.labels.shape[1]), "<u8")
        step = _BYTES_PER_CALL // events.shape[1] + 1
        for start in range(0, len(events), step):
            part = slice(start, start + step)
            _solve(self._graph, self._herald_numbers, *self._erased, events[part], flips[part])
        return events, flips.view(np.uint8)[:, : self._width]


@compiled()
def _solve(
    graph: Tanner,
    herald_numbers: NDArray[np.int64],
    erased_starts: Indices,
    erased: Indices,
    events: Bytes,
    flips: Words,
) -> None:
    errors, fired = np.empty(len(erased), np.uint32), np.empty(len(herald_numbers), np.uint32)
    reached_in = np.full(len(herald_numbers), -1)  # the last shot whose erasures flip the detector
    for shot in range(len(events)):
        error_count = fired_count = reached = np.intp(0)
        for detector in range(len(herald_numbers)):
            if not events[shot, detector >> 3] >> (detector & 7) & 1:
                continue
            herald = herald_numbers[detector]
            if herald < 0:
                fired[fired_count] = detector
                fired_count += 1
                continue
            for error in erased[erased_starts[herald] : erased_starts[herald + 1]]:
                errors[error_count] = error
                error_count += 1
                for edge in range(graph.column_starts[error], graph.column_starts[error + 1]):
                    reached += reached_in[graph.column_checks[edge]] != shot
                    reached_in[graph.column_checks[edge]] = shot
        solved = bool(reached <= _MOST_DETECTORS)
        for detector in fired[:fired_count]:
            solved &= reached_in[detector] == shot
        if solved:
            codewords, solved = solve_within(graph, errors[:error_count], fired[:fired_count])
            if solved:
                events[shot, :] = 0
                for word in range(flips.shape[1]):
                    flips[shot, word] = codewords.flips[-1, word]
