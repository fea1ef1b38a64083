"""A memory's logical error rate, predicted in a fraction of a second and without sampling.

A decoder can be misled when half of a logical operator's faults happen. The chance of that goes as
the product of sqrt(p) over them all, so we sum that product over the logical operators. The faults
are those that stim finds in one round, with their times forgotten.

The sum misses the many ways to choose that half and its times, and counts each failure under many
operators. Both errors grow exponentially with the operators' size, so the rate is a power of the
sum: one that tends to 1 as faults grow rare, and to 0 near the threshold. `benchmarks/predictor.py`
fits its three constants to measured rates, and shows how far off a prediction can be.
"""

from math import inf, log
from typing import NamedTuple

import numpy as np

from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.stages import Stage, staged_circuit
from bbs_stim.codes.code import Code
from bbs_stim.distance.logical_sums import logical_sums
from bbs_stim.error_model import ErrorMatrices, column_sums, error_matrices, merged
from bbs_stim.errors import InputError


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
    "relay-correlated": Calibration(0.071, 0.028, 0.070),  # checked on small codes alone
}
RATE_AT_NO_WIDTH = 0.03  # from which a family's rate falls exponentially with a strip's width

_NEAR_THRESHOLD = 0.9
_LEAST_SUPPRESSION = 0.5


def suppression(rate: float) -> float:
    """A measure of a rate that grows as a code's width, so that its qubits go as the square."""
    return max(_LEAST_SUPPRESSION, log(RATE_AT_NO_WIDTH / max(rate, 1e-300)))


def require_predictable(noise: Noise) -> None:
    """Refuse noise that is unlike any that the constants were fitted to."""
    if not isinstance(noise, Noise) or not noise.two_qubit or noise.erasure_fraction:
        raise InputError(
            f"Rates are predicted under circuit noise with no erasure, not {noise!r}. "
            "Choose uniform, ibm or si1000, with p above 0."
        )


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
    coordinates = np.array([*model.get_detector_coordinates().values()]).reshape(-1, 4)
    places, rows = np.unique(coordinates[:, [0, 1, 3]], axis=0, return_inverse=True)
    errors, times = error_matrices(model), coordinates[:, 2]
    begun_by_first, begun_by_last = (errors.checks[times <= t].getnnz(0) > 0 for t in (0, cycle))
    unseen = errors.checks.getnnz(0) == 0
    kept = np.flatnonzero(unseen | (begun_by_last & ~begun_by_first))  # no preparation or readout
    checks = column_sums(errors.checks[:, kept].T, rows.ravel(), len(places)).T.tocsr()
    faults = ErrorMatrices(checks, errors.observables[:, kept], errors.priors[kept] / cycle)
    return merged(faults)[0]
