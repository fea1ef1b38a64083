"""A memory's logical error rate, predicted in a fraction of a second and without sampling.

A decoder can be misled when half of a logical operator's faults happen. The chance of that goes as
the product of sqrt(p) over them all, so we sum that product over the logical operators. The faults
are those that stim finds in one round, with their times forgotten.

The sum misses the many ways to choose that half and its times, and counts each failure under many
operators. Both errors grow exponentially with the operators' size, so the rate is a power of the
sum: one that tends to 1 as faults grow rare, and to 0 near the threshold. `benchmarks/predictor.py`
fits its three constants to measured rates, and shows how far off a prediction can be.
"""

from collections import defaultdict
from math import inf, log
from typing import NamedTuple

import numpy as np

from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.stages import Stage, staged_circuit
from bbs_stim.codes.code import Code
from bbs_stim.distance.logical_sums import logical_sums
from bbs_stim.error_model import ErrorMatrices, Symptom, combined, decomposed_errors, tabulate


class Calibration(NamedTuple):
    """A block fails at `prefactor` sum^g a round, with g = log(p / `threshold`) / log(p / `scale`).

    Here p is the chance of a typical fault, which many gates and idle steps add up to.
    """

    prefactor: float
    threshold: float
    scale: float


class FailureSum(NamedTuple):
    """The sum over one basis's logical operators, and the chance of a typical fault."""

    total: float
    typical_fault: float

    def rate(self, k: int, calibration: Calibration) -> float:
        """The failure rate per logical qubit per round that this stands for."""
        prefactor, threshold, scale = calibration
        if not 0 < self.total < inf:
            return self.total
        p = min(self.typical_fault, _NEAR_THRESHOLD * threshold)
        return float(prefactor * self.total ** (log(p / threshold) / log(p / scale)) / k)


CALIBRATIONS = {
    "relay": Calibration(0.071, 0.022, 0.070),
    "relay-correlated": Calibration(0.071, 0.028, 0.070),
}
_NEAR_THRESHOLD = 0.9


def predicted_rates(
    code: Code,
    extraction: Extraction,
    noise: Noise,
    decoder: str = "relay",
    *,
    effort: int = 1,
    seed: int = 0,
) -> tuple[float, float]:
    """The failure rates of the X and of the Z memory, per logical qubit per round.

    The time goes as `effort`, and the scatter between seeds falls with it. A rate is infinite if no
    failure was found although there are faults, so that a code too hard to judge never ranks first.
    """
    x, z = (failure_sum(code, extraction, noise, basis, effort, seed) for basis in "XZ")
    return x.rate(code.k, CALIBRATIONS[decoder]), z.rate(code.k, CALIBRATIONS[decoder])


def failure_sum(
    code: Code, extraction: Extraction, noise: Noise, basis: str, effort: int = 1, seed: int = 0
) -> FailureSum:
    """The sum, over the logical operators of a round's faults, of the product of their sqrt(p)."""
    faults = faults_of_a_round(code, extraction, noise, basis)
    if not faults.observables.nnz:
        return FailureSum(0.0, 0.0)
    p = faults.priors
    weights = np.sqrt(p * (1 - p))
    sums = logical_sums(faults.checks, faults.observables, weights, effort=effort, seed=seed)
    return FailureSum(float(sums.sum()) or inf, float(p @ p / p.sum()))


def faults_of_a_round(
    code: Code, extraction: Extraction, noise: Noise, basis: str
) -> ErrorMatrices:
    """The faults of an average round. A check's detectors of all times add up to a single row."""
    cycle, data = len(extraction.rounds), dict.fromkeys(range(code.n), basis)
    stage = Stage(extraction, cycle + 1, joining=data, leaving=data, logicals=(code.lx, code.lz))
    circuit = staged_circuit([stage], noise, basis)
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    places: dict[tuple[float, ...], int] = {}
    rows, times = [], []
    for x, y, time, kind in model.get_detector_coordinates().values():
        rows.append(places.setdefault((x, y, kind), len(places)))
        times.append(time)
    chances: dict[Symptom, float] = defaultdict(float)
    for probability, pieces in decomposed_errors(model):
        detectors, observables = combined(pieces)
        if not detectors or 1 <= times[detectors[0]] <= cycle:  # not preparation or readout
            odd: set[int] = set()
            for detector in detectors:
                odd ^= {rows[detector]}
            chances[Symptom(tuple(sorted(odd)), observables)] += probability / cycle
    faults = ((min(chance, 0.5), symptom) for symptom, chance in chances.items())
    return tabulate(faults, len(places), code.k)
