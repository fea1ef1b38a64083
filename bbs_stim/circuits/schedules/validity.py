"""What makes a gate order valid.

No qubit may be used twice in a layer. Also, an X check and a Z check share an even number of data
qubits, and the X check must reach an even number of those first. Otherwise the two ancillas end
up entangled and both results are random.

Gates are numbered as in `GateOrder`, the X gates first; checks likewise, the X checks first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.algebra.matrices import Integers, Matrix
from bbs_stim.codes.code import Code
from bbs_stim.codes.schedule import GateOrder, Schedule
from bbs_stim.errors import InputError

_MAX_LAYERS_TIMES_GATES = 200_000_000


@dataclass(frozen=True, eq=False)
class Gates:
    """The CNOTs of one round: gate g joins the ancilla of `check[g]` to data qubit `qubit[g]`."""

    code: Code

    @cached_property
    def starts(self) -> Integers:
        """Check c has the gates from `starts[c]` up to `starts[c + 1]`."""
        hx, hz = self.code.hx, self.code.hz
        return np.concatenate([hx.indptr, hz.indptr[1:] + hx.nnz]).astype(np.int64)

    @cached_property
    def check(self) -> Integers:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def qubit(self) -> Integers:
        return np.concatenate([self.code.hx.indices, self.code.hz.indices]).astype(np.int64)

    @property
    def x_checks(self) -> int:
        return int(self.code.hx.shape[0])

    @property
    def x_gates(self) -> int:
        return int(self.code.hx.nnz)

    @cached_property
    def least_depth(self) -> int:
        """The most gates on any one qubit, which no schedule can undercut."""
        return int(max(np.bincount(ends, minlength=1).max() for ends in (self.qubit, self.check)))

    def order(self, layers: Integers) -> GateOrder:
        """The gate order that puts gate g in `layers[g]`, with empty layers left out."""
        ranks = np.unique(layers, return_inverse=True)[1].tolist()
        return GateOrder(tuple(ranks[: self.x_gates]), tuple(ranks[self.x_gates :]))

    def collisions(self, layers: Integers) -> Integers:
        """The gates that use a qubit which an earlier-numbered gate uses in the same layer."""
        depth = depth_of(layers)
        slots = np.concatenate([self.qubit, self.code.n + self.check]) * depth + np.tile(layers, 2)
        repeated = np.ones(len(slots), dtype=bool)
        repeated[np.unique(slots, return_index=True)[1]] = False
        return np.flatnonzero(repeated.reshape(2, -1).any(axis=0))

    def entangled(self, layers: Integers) -> Integers:
        """The pairs of an X check and a Z check, one a row, whose gates interleave wrongly."""
        is_x = self.check < self.x_checks
        nothing = self._incidence(np.zeros_like(is_x))
        x_first = csr_matrix(nothing @ nothing.T)
        for layer in np.unique(layers):
            now, later = is_x & (layers == layer), ~is_x & (layers > layer)
            x_first = csr_matrix(x_first + self._incidence(now) @ self._incidence(later).T)
        x_first.data %= 2
        return np.transpose(x_first.nonzero()).astype(np.int64)

    def _incidence(self, chosen: NDArray[np.bool_]) -> Matrix:
        entries = np.ones(chosen.sum(), dtype=np.int64), (self.check[chosen], self.qubit[chosen])
        return csr_matrix(entries, shape=(len(self.starts) - 1, self.code.n))


def layers_of(order: GateOrder) -> Integers:
    """The layer of each gate."""
    return np.array([*order.x, *order.z], dtype=np.int64)


def depth_of(layers: Integers) -> int:
    """The number of layers, counting any empty ones before the last."""
    return int(layers.max(initial=-1)) + 1


def require_valid(code: Code, schedule: Schedule) -> None:
    """Refuse a schedule that would not measure the code's checks."""
    gates = Gates(code)
    reasons = [_violation(gates, order) for order in schedule.orders] or ["it has no gate order"]
    for reason in filter(None, reasons):
        raise InputError(
            f"The schedule stored with code {code.name} is not valid: {reason}. "
            "Remove it, or make a new one with `bbs-stim schedule`."
        )


def _violation(gates: Gates, order: GateOrder) -> str | None:
    needed = gates.code.hx.nnz, gates.code.hz.nnz
    if (len(order.x), len(order.z)) != needed:
        return (
            f"it orders {len(order.x)} X and {len(order.z)} Z gates, "
            f"but the checks have {needed[0]} and {needed[1]}"
        )
    for layer in (*order.x, *order.z):
        if not isinstance(layer, int | np.integer) or not 0 <= layer < 2**31:
            return f"{layer!r} is not the number of a layer"
    layers = layers_of(order)
    if (depth := len(np.unique(layers))) * len(layers) > _MAX_LAYERS_TIMES_GATES:
        return f"{depth:,} layers are too many to simulate for a code of this size"
    for gate in gates.collisions(layers):
        return (
            f"layer {layers[gate]} uses data qubit {gates.qubit[gate]}, "
            "or the ancilla that it meets, twice"
        )
    for x, z in gates.entangled(layers):
        return (
            f"X check {x} reaches an odd number of the qubits that it shares with "
            f"Z check {z - gates.x_checks} first, which makes both results random"
        )
    return None
