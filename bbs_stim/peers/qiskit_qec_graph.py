"""qiskit-qec's decoding graph, for an error model in which no fault fires over two detectors.

Its tools take every boundary to be a logical node, and every logical operator to lie along a
boundary. Ours may cross the middle of the patch. So each side of the boundary is a node of its
own, marked as logical but on no data qubit, and each edge records the logicals that its fault
flips. The nodes are the detectors in order, then the sides, and then the k logicals,
which have no edges.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from math import log
from typing import Any

import numpy as np
import pymatching

from bbs_stim.error_model import ErrorMatrices
from bbs_stim.peers.fault_explanations import Fault, faults_of
from bbs_stim.peers.optional import optional_module

Node = Any  # qiskit-qec's DecodingGraphNode


class GraphlikeModel:
    """The faults of an error model as edges. Of parallel ones, the likeliest is kept."""

    def __init__(self, model: ErrorMatrices) -> None:
        faults = faults_of(model, range(len(model.priors)))
        by_chance = sorted(faults, key=lambda fault: fault.probability)
        self.faults = {tuple(fault.detectors): fault for fault in by_chance if fault.detectors}
        self._sides = _sides(self.faults)
        self.side_count = len(set(self._sides.values()))

    def fewest_faults(self, detectors: Sequence[int]) -> list[Fault] | None:
        """The fewest faults that fire just these detectors, if any do."""
        if not detectors:
            return []
        events = np.zeros(self._matching.num_detectors, dtype=np.uint8)
        try:
            events[detectors] = 1
            pairs = self._matching.decode_to_edges_array(events).tolist()
        except (IndexError, ValueError):  # a detector that no fault fires, or no matching
            return None
        return [self.faults[tuple(sorted(end for end in pair if end >= 0))] for pair in pairs]

    def boundary_nodes(self) -> list[Node]:
        """A node for each side. Nodes are told apart by their qubits, so side i is on ~i."""
        node_type = optional_module("qiskit_qec.utils").DecodingGraphNode
        sides = range(self.side_count)
        return [node_type(0, [~side], is_boundary=True, is_logical=True) for side in sides]

    def graph(
        self, detectors: list[Node], logicals: list[Node]
    ) -> tuple[Any, list[dict[tuple[int, int], Any]]]:
        """The rustworkx graph on these nodes, and each fault's edges."""
        graph = optional_module("rustworkx").PyGraph(multigraph=False)
        graph.add_nodes_from([*detectors, *self.boundary_nodes(), *logicals])
        logicals_on: dict[int, set[int]] = {}
        for index, node in enumerate(logicals):
            for qubit in node.qubits:
                logicals_on.setdefault(qubit, set()).add(index)
        # Union-find grows by 0.5 for a fixed number of steps. With the least weight just over 1,
        # two events meet across a rare edge before either crosses a common one.
        unit = max(min(map(_weight, self.faults.values()), default=1), 1) / 1.01
        hyperedges = []
        for ends, fault in sorted(self.faults.items()):
            qubits = _qubits(fault, [detectors[end].qubits for end in ends], logicals_on)
            properties = {"error_probability": fault.probability}
            edge = _edge(qubits, _weight(fault) / unit, set(fault.flips), properties)
            other = ends[1] if len(ends) == 2 else len(detectors) + self._sides[ends[0]]
            graph.add_edge(ends[0], other, edge)
            hyperedges.append({(ends[0], other): edge})
        return graph, hyperedges

    @cached_property
    def _matching(self) -> pymatching.Matching:
        """Every fault counts as one, and a small share of its weight settles ties."""
        matching = pymatching.Matching()
        for ends, fault in self.faults.items():
            add = matching.add_edge if len(ends) == 2 else matching.add_boundary_edge
            add(*ends, weight=1 + 1e-4 * _weight(fault))
        return matching

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_matching"}


def _sides(faults: dict[tuple[int, ...], Fault]) -> dict[int, int]:
    """Number the side that each detector adjoins: paths within a side flip no logical."""
    neighbours = defaultdict(list)
    for ends, fault in faults.items():
        neighbours[ends[0]].append((ends[-1], fault.flips))
        neighbours[ends[-1]].append((ends[0], fault.flips))
    flips_to: dict[int, frozenset[int]] = {}  # along some path from a fixed detector
    numbers: dict[frozenset[int], int] = {}
    sides = {}
    for (start,) in sorted(ends for ends in faults if len(ends) == 1):
        reached = [] if start in flips_to else [start]
        flips_to.setdefault(start, frozenset())
        for detector in reached:
            for other, flips in neighbours[detector]:
                if other not in flips_to:
                    flips_to[other] = flips_to[detector] ^ flips
                    reached.append(other)
        sides[start] = numbers.setdefault(flips_to[start] ^ faults[start,].flips, len(numbers))
    return sides


def _weight(fault: Fault) -> float:
    return log((1 - fault.probability) / fault.probability) if fault.probability < 0.5 else 0.0


def _qubits(fault: Fault, checks: list[list[int]], logicals_on: dict[int, set[int]]) -> list[int]:
    """One data qubit, or none, whose flip does to the logicals what the fault does.

    Union-find's peeling corrects the logicals by an edge's first qubit alone.
    """

    def candidates() -> Iterator[int]:
        if len(checks) == 1 or checks[0] != checks[1]:
            yield from sorted(set(checks[0]).intersection(checks[-1]))
        if fault.flips:  # a hook error, on two qubits
            yield from (*checks[0], *checks[-1], *logicals_on)

    fitting = (qubit for qubit in candidates() if logicals_on.get(qubit, set()) == fault.flips)
    return [] if (qubit := next(fitting, None)) is None else [qubit]


def _edge(*fields: Any) -> Any:
    return _edge_type()(*fields)


@cache
def _edge_type() -> Any:
    base: Any = optional_module("qiskit_qec.utils").DecodingGraphEdge

    class Edge(base):  # type: ignore[misc]
        """An edge that keeps its `fault_ids`, which `get_edge_graph` would guess from qubits."""

        def __setattr__(self, name: str, value: Any) -> None:
            if name != "fault_ids" or name not in vars(self):
                super().__setattr__(name, value)

        def __reduce__(self) -> tuple[Any, ...]:
            return _edge, (self.qubits, self.weight, self.fault_ids, self.properties)

    return Edge
