"""Erasure heralds: finding them in an error model, and what they say about one shot.

stim writes a heralded channel as one error for each of its outcomes I, X, Y and Z, all of which
flip the herald's detector. A decoder that takes that detector for a parity check wastes what it
says. So we take it out of the model, and let it set the priors of the channel's errors instead.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, pairwise
from operator import xor

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.error_model import ErrorMatrices, Symptom, exactly_one, symptoms_of, tabulate

_OUTCOME_COUNTS = (1, 2, 4, 8, 16)  # the distinct effects of a channel on up to two qubits
_LEAST_SHARE = 1 / 3
"""A weight-2 check on a boundary looks like a herald too. A model has heralds only if more than
this share of its detectors look so."""


@dataclass(frozen=True, eq=False)
class Heralds:
    """A model's heralds, and the model of a shot in which none of them fired.

    Attributes:
        detectors: The heralds' detectors, in increasing order.
        model: The errors, each of which flips some other detector and no herald.
        outcomes: Entry (h, j) is the chance of the model's error j, given that herald h fired.
    """

    detectors: NDArray[np.intp]
    model: ErrorMatrices
    outcomes: "csr_matrix[np.float64]"

    def priors(self, events: NDArray[np.uint8]) -> NDArray[np.float64]:
        """The probability of each error, given the heralds among one shot's unpacked events."""
        fired = self.outcomes[np.flatnonzero(events[self.detectors])]
        bias = 1 - 2 * self.model.priors  # the biases of independent flips multiply
        np.multiply.at(bias, fired.indices, 1 - 2 * fired.data)
        priors = self.model.priors.copy()
        priors[fired.indices] = (1 - bias[fired.indices]) / 2
        return priors

    def without_heralds(self, events: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """One shot's unpacked events, with the heralds cleared."""
        checks = events.copy()
        checks[self.detectors] = 0
        return checks

    def erasure_flips(self, events: NDArray[np.uint8]) -> int | None:
        """The observables flipped, as bits, if erased qubits alone explain a shot's events.

        An erased qubit's errors are as likely as not, so no other explanation is likelier.
        """
        count, pivots = self.model.observables.shape[0], dict[int, int]()

        def reduced(bits: int) -> int:
            while bits >> count and bits.bit_length() in pivots:
                bits ^= pivots[bits.bit_length()]
            return bits

        for error in np.flatnonzero(self.priors(events) >= 0.5 - 1e-9).tolist():
            if (bits := reduced(self._bits[error])) >> count:
                pivots[bits.bit_length()] = bits
        rest = reduced(_as_bits(np.flatnonzero(self.without_heralds(events)).tolist(), count))
        return None if rest >> count else rest

    @cached_property
    def _bits(self) -> list[int]:
        return [_symptom_bits(s, self.model.observables.shape[0]) for s in symptoms_of(self.model)]


def find_heralds(model: ErrorMatrices) -> Heralds | None:
    """The heralds of a model, if it has any.

    A herald is a detector whose few errors are the outcomes of one Pauli channel: the likeliest
    flips nothing else, and the effects of any two on the rest of the model add up to a third's.
    """
    checks = model.checks
    few = np.flatnonzero(np.isin(np.diff(checks.indptr), _OUTCOME_COUNTS))
    if len(few) <= _LEAST_SHARE * checks.shape[0] or model.priors.max() > 0.5:
        return None
    symptoms, chosen = symptoms_of(model), set(few.tolist())
    channels = {
        detector: errors
        for detector, (start, stop) in enumerate(pairwise(checks.indptr.tolist()))
        if detector in chosen
        and _is_channel(detector, errors := checks.indices[start:stop].tolist(), symptoms, model)
    }
    channels = {  # two heralds never share an error
        herald: errors
        for herald, errors in channels.items()
        if not any(d != herald and d in channels for e in errors for d in symptoms[e].detectors)
    }
    if len(channels) <= _LEAST_SHARE * checks.shape[0]:
        return None
    return _split_off_heralds(model, symptoms, channels)


def _is_channel(
    detector: int, errors: list[int], symptoms: list[Symptom], model: ErrorMatrices
) -> bool:
    count = model.observables.shape[0]
    chances = {
        _symptom_bits(symptoms[error], count) ^ 1 << detector + count: model.priors[error]
        for error in errors
    }
    closed = all(a ^ b in chances for a, b in combinations(chances, 2))
    return bool(closed and chances.get(0, 0) >= max(chances.values()) * (1 - 1e-9))


def _split_off_heralds(
    model: ErrorMatrices, symptoms: list[Symptom], channels: dict[int, list[int]]
) -> Heralds:
    """Weigh each outcome against the identity, which flips the herald alone.

    If the herald fired, one of the two happened. If not, the model allows that both did: that
    small chance is kept, so that nothing is lost if the detector is a parity check after all.
    """
    errors = dict(enumerate(zip(model.priors.tolist(), symptoms, strict=True)))
    fired: list[tuple[int, Symptom, float]] = []
    for number, (herald, members) in enumerate(channels.items()):
        identity = float(model.priors[members].max())
        for error in members:
            chance, (detectors, observables) = errors[error]
            effect = Symptom(tuple(d for d in detectors if d != herald), observables)
            errors[error] = identity * chance / (1 - exactly_one(identity, chance)), effect
            odds = chance * (1 - identity) / (identity * (1 - chance))
            fired.append((number, effect, odds / (1 + odds)))
    seen = (error for error in errors.values() if error[1].detectors)
    rest = tabulate(seen, model.checks.shape[0], model.observables.shape[0])
    columns = {symptom: column for column, symptom in enumerate(symptoms_of(rest))}
    fired = [entry for entry in fired if entry[1] in columns]
    places = [entry[0] for entry in fired], [columns[entry[1]] for entry in fired]
    outcomes = csr_matrix(([entry[2] for entry in fired], places), (len(channels), len(columns)))
    return Heralds(np.array(list(channels), dtype=np.intp), rest, outcomes)


def _symptom_bits(symptom: Symptom, observables: int) -> int:
    """A symptom as one integer: a bit for each observable, and above those for each detector."""
    return _as_bits(symptom.observables, 0) | _as_bits(symptom.detectors, observables)


def _as_bits(indices: "list[int] | tuple[int, ...]", offset: int) -> int:
    return reduce(xor, (1 << index + offset for index in indices), 0)
