"""Fitting checks one by one into a partial schedule, in as few further layers as can be found.

This serves checks that follow no pattern: repaired and grafted ones, and all those of a code
that is known only by its matrices.
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.pattern_ranking import order_scorer
from bbs_stim.circuits.schedules.validity import Gates, depth_of

_STEPS_PER_ATTEMPT = 1500
_LONGEST_SEARCH = 40
_CHOICES = 100


def complete_schedule(gates: Gates, layers: Integers) -> Integers:
    """A valid schedule that keeps what it can of `layers`, in which -1 marks a gate yet to fit."""
    layers = _without_conflicts(gates, layers)
    waiting = np.unique(gates.check[layers < 0])
    if not len(waiting):
        return layers
    partial = _PartialSchedule(gates, layers)
    for check in sorted(waiting.tolist(), key=lambda c: gates.starts[c] - gates.starts[c + 1]):
        partial.fit(check)
    return _as_early_as_possible(gates, np.array(partial.layers))


def _without_conflicts(gates: Gates, layers: Integers) -> Integers:
    """Remove checks until those that are left are valid together."""
    placed = layers >= 0
    if not placed.any():
        return layers
    parked = np.where(placed, layers, layers.max() + 1 + gates.check % 2)
    colliding = gates.check[gates.collisions(parked)]
    removed = {*gates.check[~placed].tolist(), *colliding.tolist()}
    for x, z in gates.entangled(parked).tolist():
        if x not in removed:
            removed.add(z)
    return np.where(np.isin(gates.check, list(removed)), -1, layers)


class _PartialSchedule:
    """The layers in which each data qubit is busy. They may grow in both directions from 0."""

    def __init__(self, gates: Gates, layers: Integers) -> None:
        self.layers: list[int] = layers.tolist()
        self.starts: list[int] = gates.starts.tolist()
        self.qubits: list[int] = gates.qubit.tolist()
        self.x_checks = gates.x_checks
        self.scorers = {True: order_scorer(gates.code, "Z"), False: order_scorer(gates.code, "X")}
        self.busy: list[dict[int, int]] = [{} for _ in range(gates.code.n)]
        for qubit, layer, check in zip(self.qubits, self.layers, gates.check.tolist(), strict=True):
            if layer >= 0:
                self.busy[qubit][layer] = check
        self.window = range(max(gates.least_depth, depth_of(layers)))

    def fit(self, check: int) -> None:
        """Give the check the least risky of a few orders, in the narrowest window with any."""
        gates, is_x = slice(self.starts[check], self.starts[check + 1]), check < self.x_checks
        qubits, scorer = self.qubits[gates], self.scorers[is_x]
        for window in self._windows():
            choices = list(islice(self._search(is_x, qubits, window), _CHOICES if scorer else 1))
            if choices := choices or list(self._in_a_row(qubits, window)):
                break
        if scorer:
            choices.sort(key=lambda c: scorer([q for _, q in sorted(zip(c, qubits, strict=True))]))
        self.layers[gates] = layers = choices[0]
        self.window = range(min(self.window.start, *layers), max(self.window.stop, max(layers) + 1))
        for qubit, layer in zip(qubits, layers, strict=True):
            self.busy[qubit][layer] = check

    def _windows(self) -> Iterator[range]:
        extra = 0
        while True:
            for before in sorted({0, extra // 2, extra}):
                yield range(self.window.start - before, self.window.stop + extra - before)
            extra += 1 + extra // 4

    def _in_a_row(self, qubits: list[int], window: range) -> Iterator[list[int]]:
        """Each gate after all others on its qubit, which is always valid, if there is room."""
        free = [max(self.busy[qubit], default=window.start - 1) + 1 for qubit in qubits]
        layer = window.start - 1
        for index in sorted(range(len(qubits)), key=free.__getitem__):
            layer = free[index] = max(layer + 1, free[index])
        if layer < window.stop:
            yield free

    def _search(self, is_x: bool, qubits: list[int], window: range) -> Iterator[list[int]]:
        """Depth-first search for layers, in which each bit tracks one opposite check's parity."""
        if len(qubits) > _LONGEST_SEARCH:
            return
        bits: dict[int, int] = {}
        options, touched = [], []
        for qubit in qubits:
            passed, choices = 0, []
            for layer in window:
                other = self.busy[qubit].get(layer)
                if other is None:
                    choices.append((layer, passed))
                elif (other < self.x_checks) != is_x:
                    passed ^= bits.setdefault(other, 1 << len(bits))
            options.append(choices if is_x else choices[::-1])
            touched.append(passed)
        order = sorted(range(len(qubits)), key=lambda index: len(options[index]))
        still_open = [0]
        for index in reversed(order[1:]):
            still_open.insert(0, still_open[0] | touched[index])
        steps = count()

        def extend(chosen: list[int], parity: int) -> Iterator[list[int]]:
            depth = len(chosen)
            if depth == len(order):
                yield [layer for _, layer in sorted(zip(order, chosen, strict=True))]
            elif next(steps) < _STEPS_PER_ATTEMPT:
                for layer, passed in options[order[depth]]:
                    if layer not in chosen and not (parity ^ passed) & ~still_open[depth]:
                        yield from extend([*chosen, layer], parity ^ passed)

        yield from extend([], 0)


def _as_early_as_possible(gates: Gates, layers: Integers) -> Integers:
    """Only the order of the gates on each qubit matters, so close up the gaps between them."""
    data_free, ancilla_free = [0] * gates.code.n, [0] * len(gates.starts)
    qubits, checks, early = gates.qubit.tolist(), gates.check.tolist(), np.empty_like(layers)
    for gate in np.argsort(layers, kind="stable").tolist():
        early[gate] = layer = max(data_free[qubits[gate]], ancilla_free[checks[gate]])
        data_free[qubits[gate]] = ancilla_free[checks[gate]] = layer + 1
    return early
