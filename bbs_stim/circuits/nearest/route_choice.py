"""Choosing among routed rounds by how far they let single faults spread.

Carried to the end of its round, a fault leaves errors on some data qubits and may flip the
measurement of some padding. Give each distinct outcome a column, forget when it happened and
whether a check's result was wrong, and the lightest logical operator of those columns is a lower
bound on the circuit distance.
"""

from itertools import count

import numpy as np

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Integers, Matrix, from_rows, rows_of
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.schedules.hooks import checks_and_logicals
from bbs_stim.codes.code import Code
from bbs_stim.distance.light_logicals import sampled_logicals

_FIRST_TRIALS, _MOST_TRIALS = 8, 128
_MOST_STEPS = 200_000_000
_FAULT_PROBABILITY = 0.1


def best_extraction_index(code: Code, extractions: list[Extraction]) -> int:
    """The index of the extraction whose lightest logical is heaviest, and then the shallowest.

    Logicals are sampled by seeded information sets, so the choice is a heuristic, but always the
    same one. Sampling can only overstate a distance, so the best so far is sampled again, harder.
    """
    distances = {memory: _sampled_distance(*checks_and_logicals(code, memory)) for memory in "XZ"}
    candidates = [_Candidate(code, extraction, distances) for extraction in extractions]
    while not (best := min(candidates, key=_Candidate.cost)).is_fully_sampled():
        best.sample(4 * best.trials)
    return candidates.index(best)


class _Candidate:
    """An extraction, and the lightest logical seen so far in each basis."""

    def __init__(self, code: Code, extraction: Extraction, distances: dict[str, int]) -> None:
        self.rounds = extraction.rounds
        self.problems = [propagated_faults(code, extraction, basis) for basis in distances]
        self.lightest = list(distances.values())
        counts = np.bincount(self.sample(_FIRST_TRIALS)).tolist()
        self.risk = sum(n * _FAULT_PROBABILITY**weight for weight, n in enumerate(counts))

    def sample(self, trials: int) -> Integers:
        """Look for logicals no heavier than those seen, and return their weights."""
        self.trials, found = trials, []
        for basis, problem in enumerate(self.problems):
            found.append(_sampled_weights(*problem, self.lightest[basis], trials))
            self.lightest[basis] = int(found[-1].min(initial=self.lightest[basis]))
        return np.concatenate(found)

    def is_fully_sampled(self) -> bool:
        """Whether it has had all the trials that it gets. A trial costs a step a pair of faults."""
        faults = max(checks.shape[1] for checks, _ in self.problems)
        return self.trials >= min(_MOST_TRIALS, _MOST_STEPS / faults**2)

    def cost(self) -> tuple[float, ...]:
        """Lower is better: the weaker basis's distance decides, then depth, then the stronger's.

        Ties go to a round that moves nothing, and last to the least `risk`: a sum of p^weight over
        the logicals of the first sample, scaled here for the number of gates that can fail.
        """
        weaker, stronger = sorted(self.lightest)
        depth = max(len(round_.layers) for round_ in self.rounds)
        gates = sum(len(layer) for round_ in self.rounds for layer in round_.layers)
        return -weaker, depth, -stronger, len(self.rounds), self.risk * gates ** (weaker / 2)


def _sampled_weights(checks: Matrix, logicals: Matrix, heaviest: int, trials: int) -> Integers:
    found = sampled_logicals(checks, logicals, heaviest, trials=trials, seed=0)
    return np.asarray((found >= 0).sum(axis=1))


def _sampled_distance(checks: Matrix, logicals: Matrix) -> int:
    return next(w for w in count(1) if len(_sampled_weights(checks, logicals, w, _FIRST_TRIALS)))


def propagated_faults(code: Code, extraction: Extraction, basis: str) -> tuple[Matrix, Matrix]:
    """The detectors and the observables (rows) that each distinct fault (column) flips.

    Going back through each round, `effects[q]` holds the rows that an error on chip qubit q would
    flip: the k observables, then the checks of this basis, then the padding's measurements.
    """
    checks, logicals = checks_and_logicals(code, basis)
    columns = zip(rows_of(logicals.T.tocsr()), rows_of(checks.T.tocsr()), strict=True)
    of_data = [frozenset([*flips, *(code.k + row for row in rows)]) for flips, rows in columns]
    outcomes = dict.fromkeys(of_data)
    flags = count(code.k + checks.shape[0])
    nothing: frozenset[int] = frozenset()
    for round_ in extraction.rounds:
        known = dict.fromkeys(round_.end.x_ancillas + round_.end.z_ancillas, nothing)
        known.update(zip(round_.end.data, of_data, strict=True))
        effects = [
            known.get(qubit, frozenset([next(flags)]) if basis == "Z" else nothing)
            for qubit in range(len(extraction.coordinates))
        ]
        outcomes.update(dict.fromkeys(effects))
        for name, control, target in (g for layer in reversed(round_.layers) for g in layer):
            if name == "CXSWAP":
                effects[control], effects[target] = effects[target], effects[control]
            both = effects[control] ^ effects[target]
            effects[control if basis == "Z" else target] = both
            outcomes[both] = None
    rows = [dict.fromkeys(outcome, 1) for outcome in outcomes if outcome]
    matrix = from_rows(rows, next(flags), finite_field(2)).T.tocsr()
    return matrix[code.k :], matrix[: code.k]
