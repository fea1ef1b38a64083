"""The error model in the form that every decoder here works on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from ldpc import mod2
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.decoding.heralds import Heralds
from bbs_stim.error_model import ErrorMatrices, exactly_one
from bbs_stim.errors import InputError

Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Problem:
    """Errors that each flip their own non-empty set of detectors, with probability in (0, 1/2].

    An error likelier than not is assumed to have happened, and its column stands for its absence.
    `assumed_events` and `assumed_flips` are the bit-packed detectors and observables that the
    assumed errors flip. Where there are `heralds`, they set the priors of each shot, and errors
    that differ in their observables alone keep a column each.
    """

    checks: "csr_matrix[np.uint8]"
    observables: "csr_matrix[np.uint8]"
    priors: NDArray[np.float64]
    assumed_events: Bytes
    assumed_flips: Bytes
    heralds: Heralds | None = None

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """Each error's log-likelihood ratio, ln((1 - p) / p), which is never negative."""
        return np.log1p(-self.priors) - np.log(self.priors)

    @cached_property
    def even_sets(self) -> "csr_matrix[np.uint8]":
        """A basis of the sets of detectors in which every error flips an even number."""
        return csr_matrix(mod2.nullspace(self.checks.T.tocsr()), dtype=np.uint8)

    def impossible_shots(self, events: Bytes) -> NDArray[np.intp]:
        """The rows of bit-packed events that no set of errors produces."""
        if self.even_sets.shape[0] == 0:
            return np.empty(0, np.intp)
        bits = unpack(events, self.checks.shape[0])
        if self.heralds is not None:
            bits[:, self.heralds.detectors] = 0
        return np.flatnonzero(_parities(self.even_sets, bits.T).any(axis=0))

    def require_possible(self, events: Bytes, first_shot: int = 0) -> None:
        """Refuse bit-packed shots unless some set of errors produces each of them."""
        for shot in self.impossible_shots(events)[:1]:
            raise impossible_shot(f"shot {first_shot + shot}")

    def solve_with(self, find_errors: Callable[[Bytes], Bytes], events: Bytes) -> Bytes:
        """Predict one bit-packed shot's flips, given a decoder from unpacked events to errors."""
        errors = find_errors(unpack(events, self.checks.shape[0]))
        return pack(_parities(self.observables, errors))


def reduce_model(model: ErrorMatrices) -> Problem:
    """Restate a model without the features that mislead belief propagation and matching.

    Errors with the same detectors cannot be told apart, so they become one column, which has the
    observables of the likeliest. Errors with no detectors cannot be seen, and are left out.
    """
    assumed = (model.priors > 0.5).astype(np.uint8)
    priors = np.minimum(model.priors, 1 - model.priors)
    columns = model.checks.tocsc()
    groups: dict[bytes, tuple[int, float]] = {}
    for column in np.argsort(-priors, kind="stable"):
        detectors = columns.indices[columns.indptr[column] : columns.indptr[column + 1]].tobytes()
        if detectors and priors[column]:
            likeliest, total = groups.get(detectors, (int(column), 0.0))
            groups[detectors] = likeliest, exactly_one(total, priors[column])
    totals = dict(sorted(groups.values()))
    kept = np.array(list(totals), dtype=np.intp)
    return Problem(
        checks=model.checks[:, kept],
        observables=model.observables[:, kept],
        priors=np.minimum(list(totals.values()), 0.5),
        assumed_events=pack(_parities(model.checks, assumed)),
        assumed_flips=pack(_parities(model.observables, assumed)),
    )


def heralded_problem(heralds: Heralds) -> Problem:
    """The problem of a model with heralds, in which no error is likelier than not."""
    model = heralds.model
    events, flips = (
        pack(np.zeros(m.shape[0], np.uint8)) for m in (model.checks, model.observables)
    )
    return Problem(model.checks, model.observables, model.priors, events, flips, heralds)


def impossible_shot(shot: str) -> InputError:
    """Return the refusal of detection events that the model cannot produce."""
    return InputError(
        f"No set of errors in the model produces the detection events of {shot}. Compile the "
        "decoder for the error model of the circuit that was sampled."
    )


def pack(bits: Bytes) -> Bytes:
    """Pack the last axis eight bits to a byte, in stim's order."""
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(packed: Bytes, count: int) -> Bytes:
    """Undo `pack`, given the number of bits."""
    return np.unpackbits(packed, axis=-1, count=count, bitorder="little")


def _parities(matrix: "csr_matrix[np.uint8]", bits: Bytes) -> Bytes:
    """Multiply over GF(2). The sums wrap at 256, which keeps their parity."""
    return np.asarray(matrix @ bits, dtype=np.uint8) & np.uint8(1)
