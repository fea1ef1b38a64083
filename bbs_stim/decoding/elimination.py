"""Solving for one shot's events within a chosen list of errors.

The events become one more column, after the others. If elimination finds that it depends on them,
its codeword is a solution.
"""

import numpy as np
from scipy.sparse import csr_matrix, hstack

from bbs_stim.compiled import compiled
from bbs_stim.distance.information_sets import Codewords, eliminate
from bbs_stim.distance.tanner import Indices, Tanner, tanner_graph


def with_events_column(
    checks: "csr_matrix[np.uint8]", observables: "csr_matrix[np.uint8]"
) -> Tanner:
    """The graph of a model, with room in a last column for any shot's events."""
    room = csr_matrix(np.ones((checks.shape[0], 1), np.uint8))
    no_flips = csr_matrix(np.zeros((observables.shape[0], 1), np.uint8))
    return tanner_graph(
        hstack([checks, room], format="csr"), hstack([observables, no_flips], format="csr")
    )


@compiled()
def solve_within(graph: Tanner, errors: Indices, fired: Indices) -> tuple[Codewords, bool]:
    """Eliminate `errors` in order. Say whether they explain `fired`, as the last codeword does."""
    last = len(graph.labels) - 1
    start = graph.column_starts[last]
    for index in range(len(fired)):
        graph.column_checks[start + index] = fired[index]
    graph.column_starts[last + 1] = start + len(fired)
    order = np.empty(len(errors) + 1, np.uint32)
    for index in range(len(order)):
        order[index] = errors[index] if index < len(errors) else last
    codewords = eliminate(graph, order, np.zeros(1, np.uint8))
    return codewords, len(codewords.dependent) > 0 and codewords.dependent[-1] == last
