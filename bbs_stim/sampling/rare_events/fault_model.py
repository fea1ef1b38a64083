"""A circuit's noise as faults with Poisson rates, and the shots that sets of them give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, hstack

from bbs_stim.compiled import compiled
from bbs_stim.decoding.problem import Bytes, pack
from bbs_stim.distance.parts import independent_parts
from bbs_stim.sampling.rare_events.fault_sets import FaultSets, Floats, Integers, random_keys


@dataclass(frozen=True, eq=False)
class FaultModel:
    """Faults, each an outcome of a noise channel other than the channel's likeliest.

    Attributes:
        symptoms: A row for each fault: the detectors, then the observables, that it flips.
        rates: Its Poisson rate. A channel takes the outcome of the first of its faults to happen.
        channels: Its channel's number.
        usual: What the likeliest outcomes flip together. Symptoms are changes from this.
        detectors: How many of the symptoms' columns are detectors.
    """

    symptoms: "csr_matrix[np.uint8]"
    rates: Floats
    channels: Integers
    usual: Bytes
    detectors: int

    def shots(self, sets: FaultSets) -> Bytes:
        """A row for each set: its bit-packed detection events, and then its observable flips."""
        starts, bits, usual = self._packing
        rows = np.tile(usual, (sets.count, 1))
        _flip(rows, sets.starts, sets.faults, sets.ranks, self.channels, starts, bits)
        return rows

    @cached_property
    def _packing(self) -> tuple[Integers, Integers, Bytes]:
        columns, gap = self.symptoms.indices.astype(np.int64), -self.detectors % 8
        usual = np.append(pack(self.usual[: self.detectors]), pack(self.usual[self.detectors :]))
        starts = self.symptoms.indptr.astype(np.int64)
        return starts, columns + gap * (columns >= self.detectors), usual

    @cached_property
    def basis_checks(self) -> "csr_matrix[np.uint8]":
        """Each fault's detectors, less those of a basis that has no bearing on the observables."""
        checks = self.symptoms[:, : self.detectors]
        parts = independent_parts(checks.T.tocsr(), self.flips.T.tocsr())
        within = [fault for part in parts for fault in part.columns]
        return checks[:, np.unique(checks[within].indices)]

    @property
    def flips(self) -> "csr_matrix[np.uint8]":
        """Each fault's observables."""
        return self.symptoms[:, self.detectors :]

    @cached_property
    def classes(self) -> Integers:
        """Numbers the faults so that those with equal `basis_checks` and `flips` are alike."""
        rows = hstack([self.basis_checks, self.flips], format="csr").astype(np.uint64)
        return np.unique(rows @ random_keys(rows.shape[1]), return_inverse=True)[1]

    @cached_property
    def class_rates(self) -> Floats:
        """The total rate of each class."""
        return np.bincount(self.classes, self.rates).astype(np.float64)

    @cached_property
    def likeliest(self) -> Integers:
        """The likeliest fault of each class."""
        order = np.argsort(-self.rates, kind="stable")
        return order[np.unique(self.classes[order], return_index=True)[1]]


@compiled()
def _flip(
    rows: Bytes,
    set_starts: Integers,
    faults: Integers,
    ranks: Integers,
    channels: Integers,
    starts: Integers,
    bits: Integers,
) -> None:
    """Flip in each row the bits of its set's faults, taking the lowest rank in each channel."""
    chosen = np.full(len(channels), -1)
    for row in range(len(rows)):
        for entry in range(set_starts[row], set_starts[row + 1]):
            rival = chosen[channels[faults[entry]]]
            if rival < set_starts[row] or ranks[entry] < ranks[rival]:
                chosen[channels[faults[entry]]] = entry
        for entry in range(set_starts[row], set_starts[row + 1]):
            if chosen[channels[faults[entry]]] == entry:
                for at in range(starts[faults[entry]], starts[faults[entry] + 1]):
                    rows[row, bits[at] >> 3] ^= 1 << (bits[at] & 7)
