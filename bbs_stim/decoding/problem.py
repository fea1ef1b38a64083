"""The error model in the form that every decoder here works on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.decoding.even_sets import even_sets
from bbs_stim.decoding.heralds import Heralds
from bbs_stim.error_model import ErrorMatrices, class_priors, column_classes
from bbs_stim.errors import InputError

Bytes = NDArray[np.uint8]

_BYTES_AT_ONCE = 1_000_000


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
        """A basis of the sets of detectors in which every error flips an even number.

        Heralds are left out. Each set has a detector that is in no other.
        """
        sets = even_sets(self.checks)
        if self.heralds is None:
            return sets
        return sets[~np.isin(sets.indices[sets.indptr[:-1]], self.heralds.detectors)]

    def after_assumed(self, events: Bytes) -> tuple[Bytes, Bytes]:
        """Bit-packed shots with the assumed errors undone, and the observables that those flip."""
        events, flips = events ^ self.assumed_events, np.tile(self.assumed_flips, (len(events), 1))
        if self.heralds is not None and (likeliest := self.heralds.likeliest) is not None:
            fired = pack(bits_at(events, self.heralds.detectors))
            events ^= pack(packed_parities(likeliest.checks, fired).T)
            flips ^= pack(packed_parities(likeliest.observables, fired).T)
        return events, flips

    def impossible_shots(self, events: Bytes) -> NDArray[np.intp]:
        """The rows of bit-packed events that no set of errors produces."""
        return np.flatnonzero(self._odd_sets(events).any(axis=0))

    def made_possible(self, events: Bytes) -> Bytes:
        """Bit-packed shots, with a detector changed for each even set in which they are odd."""
        odd = self._odd_sets(events)
        if not odd.any():
            return events
        alone = np.flatnonzero(self.even_sets.getnnz(axis=0) == 1)
        own = self.even_sets[:, alone]
        changes = np.zeros((len(events), self.checks.shape[0]), np.uint8)
        changes[:, alone[own.indices[own.indptr[:-1]]]] = odd.T
        return events ^ pack(changes)

    def _odd_sets(self, events: Bytes) -> Bytes:
        """Entry (i, j) is the parity of even set i in shot j."""
        if self.even_sets.shape[0] == 0:
            return np.zeros((0, len(events)), np.uint8)
        return packed_parities(self.even_sets, events)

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
    seen = np.flatnonzero((model.checks.getnnz(axis=0) > 0) & (priors > 0))
    order = seen[np.argsort(-priors[seen], kind="stable")]
    likeliest, totals = class_priors(column_classes(model.checks)[order], priors[order])
    kept = np.sort(order[likeliest])
    return Problem(
        checks=model.checks[:, kept],
        observables=model.observables[:, kept],
        priors=np.minimum(totals[np.argsort(order[likeliest])], 0.5),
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


def bits_at(packed: Bytes, indices: NDArray[np.intp]) -> Bytes:
    """Unpack only the given bits of each row."""
    return np.asarray(packed.take(indices >> 3, axis=1) >> (indices & 7).astype(np.uint8) & 1)


def packed_parities(matrix: "csr_matrix[np.uint8]", events: Bytes) -> Bytes:
    """Multiply bit-packed shots by a matrix over GF(2). The result has a column for each shot."""
    parts = np.array_split(events, events.size // _BYTES_AT_ONCE + 1)
    return np.hstack([_parities(matrix, unpack(part, matrix.shape[1]).T) for part in parts])


def _parities(matrix: "csr_matrix[np.uint8]", bits: Bytes) -> Bytes:
    """Multiply over GF(2). The sums wrap at 256, which keeps their parity."""
    return np.asarray(matrix @ bits, dtype=np.uint8) & np.uint8(1)
