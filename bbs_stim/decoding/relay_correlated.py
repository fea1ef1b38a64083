"""Relay-BP on the detectors of both bases."""
# mypy: ignore-errors

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import bmat, csr_matrix, identity

from bbs_stim.decoding.base import Predictor, Settings
from bbs_stim.decoding.bases import fingerprints, split_bases
from bbs_stim.decoding.problem import Bytes, Problem, pack, unpack
from bbs_stim.decoding.relay import Relay


@dataclass(frozen=True, kw_only=True)
class RelayCorrelated(Relay):
    """`Relay` on a model in which each error's effect on each basis is a variable of its own."""

    algorithm = "relay-correlated"
    detectors = "both"

    ms_scaling_factor: float = 0.98
    min_strength: float = -0.1
    max_strength: float = 0.3
    leg_iter: int = 30
    effort: int = 0
    max_iter: int = 1500

    @property
    def revision(self) -> int:
        return 0

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        second = split_bases(problem.checks)
        if second is None:
            return super()._predictor(problem)
        count, errors = problem.checks.shape
        effects, ties = [], []
        for basis in (~second, second):
            part = csr_matrix(problem.checks.multiply(basis[:, np.newaxis]), dtype=np.uint8)
            part.eliminate_zeros()
            keys = part.T.astype(np.uint64) @ fingerprints(count)
            distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
            effects.append(part[:, first[distinct > 0]])
            ties.append(csr_matrix((np.ones(errors), (which, np.arange(errors))))[distinct > 0])
        tied = bmat([[tie] for tie in ties])
        extra = tied.shape[0]
        checks = bmat([[None, bmat([effects])], [tied, identity(extra)]])
        observables = problem.observables.copy()
        observables.resize(observables.shape[0], errors + extra)
        rewired = replace(
            problem,
            checks=csr_matrix(checks, dtype=np.uint8),
            observables=observables,
            priors=np.append(problem.priors, np.full(extra, 0.5)),
        )
        predict, adjusted = super()._predictor(rewired)

        def padded(events: Bytes) -> Bytes:
            return predict(pack(unpack(events, count + extra)))

        return padded, adjusted
