"""Which faults explain some detection events, in any error model."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, hstack

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, rank
from bbs_stim.distance.solver import lightest_logical
from bbs_stim.error_model import ErrorMatrices
from bbs_stim.formats.check_matrices import supports_of
from bbs_stim.peers.result_bits import Bits

_SECONDS = 1


class Fault(NamedTuple):
    """The detectors that a fault fires, the logicals that it flips, and how often it happens."""

    detectors: list[int]
    flips: set[int]
    probability: float


def faults_of(model: ErrorMatrices, columns: Iterable[int]) -> list[Fault]:
    """The faults in some columns of an error model."""
    chosen = list(columns)
    fired, flips = (supports_of(m[:, chosen].T.tocsr()) for m in (model.checks, model.observables))
    return list(map(Fault, fired, map(set, flips), model.priors[chosen].tolist()))


def can_explain(model: ErrorMatrices, events: Bits) -> bool:
    """Whether some set of faults causes exactly these events."""
    binary = finite_field(2)
    return rank(_with_events(model, events), binary) == rank(model.checks, binary)


def short_explanation(model: ErrorMatrices, events: Bits) -> list[Fault] | None:
    """The fewest faults found in a second that cause these events, if any do."""
    if not can_explain(model, events):
        return None
    checks = _with_events(model, events)
    last_column = csr_matrix(([1], ([0], [checks.shape[1] - 1])))
    found = lightest_logical(checks, last_column, timeout=_SECONDS, workers=1)
    return faults_of(model, sorted(found.witness)[:-1])


def _with_events(model: ErrorMatrices, events: Bits) -> Matrix:
    """The faults' symptoms, with the events as one more column."""
    return csr_matrix(hstack([model.checks, csr_matrix(events[:, None].astype(np.uint8))]))
