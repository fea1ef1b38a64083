"""Repairing rounds in which no qubit moves: long couplers, and the surface code on any chip.

A check whose ancilla or coupler is dead is measured whole by a tree of live ancillas, in one round
of a cycle. The checks that make way for it are measured in the others. The first half of the cycle
measures the X gauge checks, and the second half the Z gauge checks, unless the order of their gates
lets every round measure both kinds.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import count, product
from math import inf

from bbs_stim.circuits.damage.check_trees import Graph, small_trees
from bbs_stim.circuits.damage.gauges import PuncturedCode
from bbs_stim.circuits.damage.timetable import Cnot, Measurement, Timetable
from bbs_stim.circuits.damage.tree_hooks import hook_cost
from bbs_stim.circuits.damage.tree_timing import Timing, TreeTimer
from bbs_stim.circuits.extraction import Extraction, Gate, Outcome, Places, Round

_TREES = 24  # tried for each check and round
_LAYER_COST = 1.0  # in skipped checks, for each check that waits, over the ticks of a round
_MOST_ADDED_LAYERS = 4  # at either end of a round, before another round is added instead


def shared_rounds(
    punctured: PuncturedCode, healthy: Extraction, graph: Graph
) -> tuple[tuple[Round, ...], list[int]]:
    """A cycle that measures every check on the couplers of `graph`, and the checks that need trees.

    Each check's qubits must be connected in the graph.
    """
    planner = _Planner(punctured, healthy, graph)
    for check in planner.broken:
        planner.place(check)
    for cluster in punctured.clusters:
        planner.measure_every_round(cluster)
    return tuple(map(planner.round_of, planner.cycle)), planner.broken


class _Planner:
    """A cycle of timetables. `gauge_bases` has the basis of the gauge checks in each."""

    def __init__(self, punctured: PuncturedCode, healthy: Extraction, graph: Graph) -> None:
        self._punctured, self._graph = punctured, graph
        rounds, places = healthy.rounds, healthy.rounds[0].start
        self._data = tuple(places.data[qubit] for qubit in punctured.data)
        self._native = dict.fromkeys(places.x_ancillas, "X") | dict.fromkeys(places.z_ancillas, "Z")
        self._healthy = [_measurements(punctured, round_) for round_ in rounds]
        self.broken = sorted({c for each in self._healthy for c in self._broken_checks(each)})
        self._steps: dict[int, int] = {}
        length = max(len(rounds), 2 if self.broken or punctured.gauge_checks else 1)
        self._gauge_bases = ["X" if 2 * index < length else "Z" for index in range(length)]
        self.cycle = [
            Timetable(
                (
                    measurement
                    for check, measurement in self._healthy[index % len(rounds)].items()
                    if check not in self.broken and self._belongs(check, index)
                ),
                range(len(rounds[index % len(rounds)].layers)),
            )
            for index in range(length)
        ]

    def place(self, check: int) -> None:
        """Put a tree for the check in the round where it costs least."""
        rounds = [index for index in range(len(self.cycle)) if self._belongs(check, index)]
        reaches: Iterator[int] = iter(range(1, _MOST_ADDED_LAYERS + 1))
        while not (found := self._first_timing(check, rounds, reaches)):
            index = rounds[-1]  # Run this round twice, so that any check can skip one of the two.
            copy = Timetable(self.cycle[index].measurements.values(), self.cycle[index].layers)
            self.cycle.insert(index, copy)
            self._gauge_bases.insert(index, self._gauge_bases[index])
            rounds, reaches = [index], count(1)
        timetable, timing = found
        for skipped in timing.skipped:
            timetable.skip(skipped)
        timetable.add(timing.measurement)

    def measure_every_round(self, cluster: set[int]) -> None:
        """Measure a cluster's gauge checks in all rounds, if it can be done and no tree is near.

        It can if each check of one basis comes before all the checks that it anticommutes with, or
        after them all. Those late in one round and those early in the next then give products.
        """
        own, partners = self._healthy[0], self._punctured.gauge_checks
        qubits = {q for check in cluster for q in (*own[check].ancillas, *own[check].uses)}
        nearby = cluster.union(*(each.users[q] for each in self.cycle for q in qubits))
        if len(self._healthy) > 1 or not nearby.isdisjoint(self.broken):
            return
        for basis in "XZ":
            firsts = {
                check: {own[check].is_first(own[other]) for other in partners[check]}
                for check in self._punctured.of_basis(basis, cluster)
            }
            if all(len(answers) == 1 for answers in firsts.values()):
                self._steps |= {check: -1 if True in firsts[check] else 1 for check in firsts}
                for timetable, check in product(self.cycle, cluster):
                    timetable.add(own[check])
                return

    def round_of(self, timetable: Timetable) -> Round:
        """The round that runs a timetable."""
        measurements = [timetable.measurements[check] for check in sorted(timetable.measurements)]
        layers: dict[int, list[Gate]] = {layer: [] for layer in timetable.layers}
        hadamards: dict[int, list[int]] = {layer: [] for layer in timetable.layers}
        for measurement in measurements:
            for cnot in measurement.cnots:
                layers[cnot.layer].append(measurement.gate(cnot))
            for layer, ancilla in measurement.hadamards:
                hadamards[layer].append(ancilla)
        used = [layer for layer in layers if layers[layer] or hadamards[layer]] or [0]
        ancillas = sorted(a for measurement in measurements for a in measurement.ancillas)
        x, z = (tuple(a for a in ancillas if self._native[a] == basis) for basis in "XZ")
        results = {ancilla: index for index, ancilla in enumerate(x + z)}
        punctured, places = self._punctured, Places(self._data, x, z)
        x_checks, z_checks = (
            punctured.matrix(punctured.checks[m.check] for m in measurements if m.basis == basis)
            for basis in "XZ"
        )
        outcomes = (
            Outcome(tuple(results[a] for a in m.ancillas), self._steps.get(m.check, 0))
            for m in measurements
        )
        return Round(
            places,
            tuple(tuple(layers[layer]) for layer in used),
            places,
            x_checks,
            z_checks,
            tuple(outcomes),
            tuple(tuple(hadamards[layer]) for layer in used),
        )

    def _broken_checks(self, healthy: Mapping[int, Measurement]) -> Iterator[int]:
        """Those that use a dead part, or whose order of gates relied on a lost data qubit."""
        for check, measurement in healthy.items():
            if any(cnot.ancilla not in self._graph[cnot.qubit] for cnot in measurement.cnots):
                yield check
        for (x, z), shared in self._punctured.lost_overlaps.items():
            if shared % 2 == 0 and healthy[x].is_first(healthy[z]):
                yield x

    def _belongs(self, check: int, index: int) -> bool:
        """Whether this round may measure the check."""
        is_gauge = check in self._punctured.gauge_checks
        return not is_gauge or self._punctured.basis(check) == self._gauge_bases[index]

    def _first_timing(
        self, check: int, rounds: Collection[int], reaches: Iterator[int]
    ) -> tuple[Timetable, Timing] | None:
        """The best timing in any of the rounds, at the first reach that has one."""
        counts = Counter(check for timetable in self.cycle for check in timetable.measurements)
        needed = {check for check, times in counts.items() if times == 1}
        best, least = None, inf
        for reach in reaches:
            for index in rounds:
                timetable = self.cycle[index]
                for timing in self._timings(check, index, needed, reach, least):
                    best, least = (timetable, timing), timing.cost
            if best:
                break
        return best

    def _timings(
        self, check: int, index: int, needed: set[int], reach: int, bound: float
    ) -> Iterator[Timing]:
        """Ever cheaper timings in one round, with the cost of their hook errors included."""
        timetable, own = self.cycle[index], self._healthy[0][check]
        needed = needed & timetable.measurements.keys()
        taken = {ancilla for other in needed for ancilla in timetable.measurements[other].ancillas}
        waiting = len(self._punctured.checks) / len(self.broken)  # trees share an added layer
        timer = TreeTimer(
            timetable,
            check,
            own.basis,
            native=self._native,
            needed=needed,
            layer_cost=_LAYER_COST * waiting / (len(timetable.layers) + 1),
            reach=reach,
        )
        order = [cnot.qubit for cnot in own.cnots]
        for tree in small_trees(self._graph, frozenset(order), taken, _TREES):
            for timing in timer.timings(tree, bound):
                if timing.cost < bound:
                    cost = timing.cost + hook_cost(timing.measurement, order)
                    if cost < bound:
                        bound = cost
                        yield timing._replace(cost=cost)


def _measurements(punctured: PuncturedCode, round_: Round) -> Mapping[int, Measurement]:
    """The healthy round's measurement of each check, less its gates on lost data qubits."""
    ancillas = round_.start.x_ancillas + round_.start.z_ancillas
    data = {round_.start.data[qubit] for qubit in punctured.data}
    cnots: dict[int, list[Cnot]] = {ancilla: [] for ancilla in ancillas}
    for layer, gates in enumerate(round_.layers):
        for _, control, target in gates:
            ancilla, qubit = (control, target) if control in cnots else (target, control)
            if qubit in data:
                cnots[ancilla].append(Cnot(layer, ancilla, qubit))
    return {
        check: Measurement(check, punctured.basis(check), (ancilla,), tuple(cnots[ancilla]))
        for check, ancilla in enumerate(ancillas)
        if check in punctured.checks
    }
