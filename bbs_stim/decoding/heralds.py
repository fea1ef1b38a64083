"""Erasure heralds: finding them in an error model, and what they say about one shot.

stim writes a heralded channel as one error for each of its outcomes I, X, Y and Z, all of which
flip the herald's detector. A decoder that takes that detector for a parity check wastes what it
says. So we take it out of the model, and let it set the priors of the channel's errors instead.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csr_matrix, hstack

from bbs_stim.error_model import (
    ErrorMatrices,
    Indices,
    Symptom,
    as_matrices,
    column_classes,
    combined,
    exactly_one,
    merged,
    symptoms_of,
)

_OUTCOME_COUNTS = (1, 2, 3, 4, 8, 16)  # the distinct effects of a channel on up to two qubits
_IDENTITY = Symptom((), ())

Channel = dict[Symptom, int]
"""For each of a herald's errors, its effect on the rest of the model, and its column."""


@dataclass(frozen=True, eq=False)
class Heralds:
    """A model's heralds, and the model of a shot in which none of them fired.

    Attributes:
        detectors: The heralds' detectors, in increasing order.
        model: The errors, each of which flips some other detector and no herald.
        outcomes: Entry (h, j) is the chance of the model's error j, given that herald h fired.
        likeliest: Column h is the effect of herald h's likeliest outcome. It is assumed when h
            fires, and `outcomes` are relative to it. None stands for the identity throughout.
    """

    detectors: Indices
    model: ErrorMatrices
    outcomes: "csr_matrix[np.float64]"
    likeliest: ErrorMatrices | None = None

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


def find_heralds(model: ErrorMatrices) -> Heralds | None:
    """The heralds of a model, if it has any.

    A herald is a detector whose few errors are the outcomes of one Pauli channel. The odd check of
    weight 1 or 2 on a code's boundary looks just the same. So we ask for more evidence: that such
    detectors are common, or that their outcomes are also errors of the model without a herald.
    """
    if model.priors.max(initial=0) > 0.5:
        return None
    channels = _channels(model)
    if not channels:
        return None
    count = model.checks.shape[0]
    groups = sum(len(channel) > 1 and _is_group(channel) for channel in channels.values())
    if groups > count / 3 or len(channels) > count / 2 or _mostly_ordinary(model, channels):
        return _split_off_heralds(model, channels)
    return None


def with_merged_errors(detectors: Indices, model: ErrorMatrices, outcomes: coo_matrix) -> Heralds:
    """Heralds whose errors may have equal symptoms, or flip no detector, and so need tidying."""
    seen = np.where(model.checks.getnnz(axis=0) > 0, model.priors.clip(min=1e-300), 0)
    rest, columns = merged(ErrorMatrices(model.checks, model.observables, seen))
    kept = columns[outcomes.col] >= 0
    places = outcomes.row[kept], columns[outcomes.col[kept]]
    chances = csr_matrix((outcomes.data[kept], places), (len(detectors), len(rest.priors)))
    return Heralds(detectors, rest, chances.minimum(0.5))


def _channels(model: ErrorMatrices) -> dict[int, Channel]:
    """The detectors that could be heralds. No two share an error, and a whole group goes first."""
    few = np.flatnonzero(np.isin(np.diff(model.checks.indptr), _OUTCOME_COUNTS))
    rows = model.checks[few]
    errors = zip(rows.indices.tolist(), symptoms_of(model.take(rows.indices)), strict=True)
    channels: dict[int, Channel] = {}
    for herald, (column, (detectors, observables)) in zip(
        np.repeat(few, np.diff(rows.indptr)).tolist(), errors, strict=True
    ):
        effect = Symptom(tuple(d for d in detectors if d != herald), observables)
        channels.setdefault(herald, {})[effect] = column
    groups = {herald: channel for herald, channel in channels.items() if _is_group(channel)}
    parts = {herald: channel for herald, channel in channels.items() if _is_on_one_qubit(channel)}
    chosen = _sharing_no_error(groups | parts) | _sharing_no_error(groups)
    return dict(sorted(chosen.items()))


def _is_group(channel: Channel) -> bool:
    """Whether the effects hold the identity, and the sum of any two."""
    return _IDENTITY in channel and _is_closed([each for each in channel if each != _IDENTITY])


def _is_on_one_qubit(channel: Channel) -> bool:
    """Whether the effects could be some of those of I, X, Y and Z."""
    effects = [each for each in channel if each != _IDENTITY]
    return len(effects) < 3 or (len(effects) == 3 and _is_closed(effects))


def _is_closed(effects: list[Symptom]) -> bool:
    return all(combined(pair) in effects for pair in combinations(effects, 2))


def _sharing_no_error(channels: dict[int, Channel]) -> dict[int, Channel]:
    uses = Counter(column for channel in channels.values() for column in channel.values())
    return {h: each for h, each in channels.items() if all(uses[c] == 1 for c in each.values())}


def _mostly_ordinary(model: ErrorMatrices, channels: dict[int, Channel]) -> bool:
    """Whether most outcomes also happen with no herald, as under any Pauli noise on the qubit."""
    effects = [(0.0, each) for channel in channels.values() for each in channel if each.detectors]
    extra = as_matrices(effects, model.checks.shape[0], model.observables.shape[0])
    both = _side_by_side(model, extra)
    own, theirs = np.split(column_classes(both.checks, both.observables), [len(model.priors)])
    return bool(np.isin(theirs, own).sum() > len(effects) / 2)


def _split_off_heralds(model: ErrorMatrices, channels: dict[int, Channel]) -> Heralds:
    """Weigh each outcome against its channel's likeliest, which is usually the identity.

    If the herald fired, one of the two happened. If not, the model allows that both did: that
    small chance is kept, so that nothing is lost if the detector is a parity check after all.
    """
    priors, shape = model.priors.tolist(), (model.checks.shape[0], model.observables.shape[0])
    likeliest, silent, heralds, fired = [], [], [], []
    for number, channel in enumerate(channels.values()):
        chances = {effect: priors[column] for effect, column in channel.items()}
        top = max(chances.values())
        base = min(effect for effect in chances if chances[effect] >= top * (1 - 1e-9))
        likeliest.append((top, base))
        del chances[base]
        for effect, chance in chances.items():
            odds = chance * (1 - top) / (top * (1 - chance))
            silent.append((top * chance / (1 - exactly_one(top, chance)), combined([effect, base])))
            heralds.append(number)
            fired.append(odds / (1 + odds))
    detectors = np.array(list(channels), np.intp)
    ordinary = np.flatnonzero(model.checks[detectors].getnnz(axis=0) == 0)
    errors = _side_by_side(as_matrices(silent, *shape), model.take(ordinary))
    places = np.array(heralds, np.intp), np.arange(len(silent))
    outcomes = coo_matrix((np.array(fired), places), (len(detectors), len(errors.priors)))
    found = with_merged_errors(detectors, errors, outcomes)
    if all(base == _IDENTITY for _, base in likeliest):
        return found
    return Heralds(detectors, found.model, found.outcomes, as_matrices(likeliest, *shape))


def _side_by_side(left: ErrorMatrices, right: ErrorMatrices) -> ErrorMatrices:
    return ErrorMatrices(
        hstack([left.checks, right.checks], format="csr"),
        hstack([left.observables, right.observables], format="csr"),
        np.append(left.priors, right.priors),
    )
