"""Erasure heralds: finding them in an error model, and what they say about one shot.

stim writes a heralded channel as one error for each of its outcomes I, X, Y and Z, all of which
flip the herald's detector. A decoder that takes that detector for a parity check wastes what it
says. So we take it out of the model, and let it set the priors of the channel's errors instead.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csr_matrix, hstack, vstack

from bbs_stim.error_model import ErrorMatrices, Indices, exactly_one, merged

Hashes = NDArray[np.uint64]

_OUTCOME_COUNTS = (1, 2, 3, 4, 8, 16)  # the distinct effects of a channel on up to two qubits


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
    checks = model.checks
    counts = np.diff(checks.indptr)
    if model.priors.max(initial=0) > 0.5 or not np.isin(counts, _OUTCOME_COUNTS).any():
        return None
    if checks.getnnz(axis=0).max() <= 2:  # a graph as it stands, in which a herald is a good check
        return None
    symptoms, effects = _hashes(model)
    groups, on_one_qubit = _channels(checks, effects)
    heralds = _sharing_no_error(checks, groups | on_one_qubit) | _sharing_no_error(checks, groups)
    outcomes = effects[np.repeat(heralds, counts) & (effects != 0)]
    telling = np.unique(np.repeat(np.arange(len(counts)), counts)[effects != 0])
    if _are_from_channels(checks[telling[heralds[telling]]], model.priors) and (
        np.mean(heralds & groups & (counts > 1)) > 1 / 3
        or np.mean(heralds) > 1 / 2
        or np.isin(outcomes, symptoms).sum() > len(outcomes) / 2
    ):
        return _split_off_heralds(model, np.flatnonzero(heralds))
    return None


def with_merged_errors(detectors: Indices, model: ErrorMatrices, outcomes: coo_matrix) -> Heralds:
    """Heralds whose errors may have equal symptoms, or flip no detector, and so need tidying."""
    seen = np.where(model.checks.getnnz(axis=0) > 0, model.priors.clip(min=1e-300), 0)
    rest, columns = merged(ErrorMatrices(model.checks, model.observables, seen))
    kept = columns[outcomes.col] >= 0
    places = outcomes.row[kept], columns[outcomes.col[kept]]
    chances = csr_matrix((outcomes.data[kept], places), (len(detectors), len(rest.priors)))
    return Heralds(detectors, rest, chances.minimum(0.5))


def _hashes(model: ErrorMatrices) -> tuple[Hashes, Hashes]:
    """Hash each error's symptom, and for each entry of the checks that symptom less the detector.

    The hash of a sum is the XOR of the hashes.
    """
    columns = vstack([model.checks, model.observables], format="csr").tocsc()
    numbers = np.random.PCG64(0).random_raw(columns.shape[0])
    symptoms = np.bitwise_xor.reduceat(numbers[columns.indices], columns.indptr[:-1])
    own = np.repeat(numbers[: model.checks.shape[0]], np.diff(model.checks.indptr))
    return symptoms, symptoms[model.checks.indices] ^ own


def _channels(checks: "csr_matrix[np.uint8]", effects: Hashes) -> NDArray[np.bool_]:
    """Two rows that mark the detectors whose errors could be the outcomes of a channel.

    In the first, their effects form a group. In the second, they could be some of I, X, Y and Z.
    """
    marks = groups, on_one_qubit = np.zeros((2, checks.shape[0]), bool)
    for count in _OUTCOME_COUNTS:
        rows = np.flatnonzero(np.diff(checks.indptr) == count)
        own = np.sort(effects[checks.indptr[rows, np.newaxis] + np.arange(count)])
        groups[rows] = np.all([(np.sort(own ^ own[:, [i]]) == own).all(1) for i in range(count)], 0)
        three_of_four = (own[:, 0] == 0) | (np.bitwise_xor.reduce(own, axis=1) == 0)
        on_one_qubit[rows] = (count < 3) | (count == 3) & three_of_four
    return marks


def _are_from_channels(rows: "csr_matrix[np.uint8]", priors: NDArray[np.float64]) -> bool:
    """Whether nearly all of the detectors have equally likely errors, or fire equally often.

    The detector of a flag or padding qubit has few errors too, but they pile up from many gates.
    """
    if rows.shape[0] == 0:
        return False
    chances, starts, counts = priors[rows.indices], rows.indptr[:-1], np.diff(rows.indptr)
    totals = np.add.reduceat(chances, starts)
    even = np.isclose(totals, counts * np.maximum.reduceat(chances, starts), rtol=1e-9, atol=0)
    usual = np.isclose(totals, np.median(totals), rtol=1e-9, atol=0)
    return bool((even & (counts % 2 == 0)).mean() > 0.8 or usual.sum() > max(0.8 * len(totals), 4))


def _sharing_no_error(checks: "csr_matrix[np.uint8]", rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those of the marked detectors that have no error in common with another."""
    shared = checks[rows].getnnz(axis=0) > 1
    return np.asarray(rows & (checks @ shared.astype(np.intp) == 0))


def _split_off_heralds(model: ErrorMatrices, detectors: Indices) -> Heralds:
    """Weigh each outcome against its channel's likeliest, which is usually the identity.

    If the herald fired, one of the two happened. If not, the model allows that both did: that
    small chance is kept, so that nothing is lost if the detector is a parity check after all.
    """
    entries = model.checks[detectors].tocoo()
    heralds, errors, starts = entries.row, entries.col, np.unique(entries.row, True)[1]
    sizes = model.checks.getnnz(axis=0) + model.observables.getnnz(axis=0)
    chances, tops = model.priors[errors], np.maximum.reduceat(model.priors[errors], starts)
    bases = errors[
        np.lexsort((sizes[errors], chances < tops[heralds] * (1 - 1e-9), heralds))[starts]
    ]
    others = errors != bases[heralds]
    heralds, chances, top = heralds[others], chances[others], tops[heralds[others]]
    one, other = model.take(errors[others]), model.take(bases[heralds])
    ordinary = model.take(np.flatnonzero(entries.getnnz(axis=0) == 0))
    quiet = ErrorMatrices(
        hstack([_sum(one.checks, other.checks), ordinary.checks], format="csr"),
        hstack([_sum(one.observables, other.observables), ordinary.observables], format="csr"),
        np.append(top * chances / (1 - exactly_one(top, chances)), ordinary.priors),
    )
    fired = chances * (1 - top) / exactly_one(top, chances)
    shape = len(detectors), len(quiet.priors)
    outcomes = coo_matrix((fired, (heralds, np.arange(len(heralds)))), shape)
    found = with_merged_errors(detectors, quiet, outcomes)
    if (sizes[bases] == 1).all():
        return found
    likeliest = model.take(bases)
    likeliest.checks.data[likeliest.checks.indptr[detectors]] = 0  # the herald itself stays
    likeliest.checks.eliminate_zeros()
    return replace(found, likeliest=likeliest)


def _sum(left: Any, right: Any) -> "csr_matrix[np.uint8]":
    """Add over GF(2)."""
    return csr_matrix(left != right, dtype=np.uint8)
