"""A memory experiment with the interface of qiskit-qec's `CodeCircuit`.

qiskit-qec's own `CSSCodeCircuit` picks its own gate order and follows one logical qubit. This
class is made from our stim circuit instead: gates, detectors and all k observables. Only the
methods that return qiskit-qec's nodes import that package.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, groupby, repeat
from typing import Any

import numpy as np
import stim

from bbs_stim.circuits.memory import MemoryExperiment, default_rounds, memory_circuit
from bbs_stim.circuits.noise import Noise
from bbs_stim.codes.code import Code, require_circuit_code
from bbs_stim.error_model import ErrorMatrices, error_matrices
from bbs_stim.errors import InputError, require_choice
from bbs_stim.formats.check_matrices import supports_of
from bbs_stim.formats.operations import Operation, operations, require_exportable
from bbs_stim.peers.fault_explanations import Fault, can_explain, short_explanation
from bbs_stim.peers.optional import optional_module
from bbs_stim.peers.qiskit_objects import quantum_circuit
from bbs_stim.peers.qiskit_qec_graph import GraphlikeModel, Node
from bbs_stim.peers.qiskit_qec_noise import (
    AnyNoise,
    GateNoise,
    errors,
    read_noise,
    with_gate_noise,
)
from bbs_stim.peers.result_bits import Bits, Result, is_bit_list, measurements_of

_ASSUMED_NOISE = Noise.uniform(1e-3)


class MemoryCodeCircuit:
    """The circuits of one memory experiment, and the meaning of the strings that they return.

    Attributes:
        circuit: Noiseless `QuantumCircuit`s: "0" stores 0 in every logical qubit, and "1" stores
            1 in every one (+ and -, in the X basis).
        noisy_circuit: The same with Aer's error instructions, if a noise model was given.
        stim_circuit: The experiment "0" in stim, whose measurement i is classical bit i.
        base: "0", the circuit from which decoding graphs are made.
        code: The code.
        n: The number of data qubits.
        T: The number of rounds.
        basis: "x" or "z".
    """

    base = "0"

    def __init__(
        self, code: Code, rounds: int | None, basis: str, noise: AnyNoise, couplers: str
    ) -> None:
        require_circuit_code(code)
        model = read_noise(noise)
        self._gate_noise = model if isinstance(model, dict) else {}
        if rounds is None:
            rounds = default_rounds(code, model if isinstance(model, Noise) else None)
        self._experiment = partial(
            memory_circuit, code, basis=basis, rounds=rounds, couplers=couplers
        )
        self.stim_circuit = self._under(model)
        require_exportable(self.stim_circuit)
        self.code, self.n, self.T, self.basis = code, code.n, int(rounds), basis.strip().lower()
        self._noise_given = model is not None and not isinstance(noise, Noise)
        self._noisy = self.stim_circuit != self.stim_circuit.without_noise()
        self._data = MemoryExperiment(code, couplers=couplers).extraction.rounds[0].start.data
        per_round = (self.stim_circuit.num_measurements - code.n) // self.T
        self._registers = {f"round_{t}_bits": per_round for t in range(self.T)}
        self._registers["final_readout"] = code.n

    @cached_property
    def circuit(self) -> dict[str, Any]:
        return self._circuits(self.stim_circuit.without_noise(), {})

    @cached_property
    def noisy_circuit(self) -> dict[str, Any]:
        wanted = self._noisy or self._noise_given  # qiskit-qec has them at rates of 0 too
        return self._circuits(self.stim_circuit, self._gate_noise) if wanted else {}

    @cached_property
    def d(self) -> int:
        """The code's distance, or an upper bound on it if that is all that is known."""
        return default_rounds(self.code)

    @cached_property
    def detectors(self) -> list[dict[str, Any]]:
        """For each detector: its "clbits", "time" and "basis", and its check's "qubits"."""
        checks = supports_of(self.code.hx if self.basis == "x" else self.code.hz)
        coordinates = self.stim_circuit.get_detector_coordinates()
        times = [int(coordinates[index][2]) for index in range(len(coordinates))]
        # Each round lists its checks in order, and then any flags, which are on no data qubit.
        supports = (
            list(support)
            for _, group in groupby(times)
            for _, support in zip(group, chain(checks, repeat([])), strict=False)
        )
        return [
            {"clbits": clbits, "qubits": support, "time": time, "basis": self.basis}
            for clbits, support, time in zip(self._clbits("DETECTOR"), supports, times, strict=True)
        ]

    @cached_property
    def logicals(self) -> list[dict[str, Any]]:
        """For each of the k logical operators that are read out: "clbits", "qubits" and "basis"."""
        supports = supports_of(self.code.lx if self.basis == "x" else self.code.lz)
        return [
            {"clbits": clbits, "qubits": support, "basis": self.basis}
            for clbits, support in zip(self._clbits("OBSERVABLE_INCLUDE"), supports, strict=True)
        ]

    def stim_detectors(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The detectors and the logicals, as qiskit-qec's `get_stim_circuits` takes them."""
        return self.detectors, self.logicals

    def error_model(self, noise: AnyNoise = None) -> stim.DetectorErrorModel:
        """The model under `noise`, or else the circuit's own, or else `Noise.uniform(0.001)`."""
        own = noise is None and self._noisy
        model = _ASSUMED_NOISE if noise is None else read_noise(noise)
        circuit = self.stim_circuit if own else self._under(model)
        return circuit.detector_error_model(approximate_disjoint_errors=True)

    def read_strings(self, strings: Sequence[Result]) -> tuple[Bits, Bits]:
        """The detection events and the raw logical values of results, one row each."""
        width = self.stim_circuit.num_measurements
        rows = [measurements_of(string, width) for string in strings]
        measurements = np.array(rows, dtype=bool).reshape(-1, width)
        events, raw = self._converter.convert(measurements=measurements, separate_observables=True)
        return events, raw

    def string2raw_logicals(self, string: Result) -> list[int]:
        """The k logical values as read out, before any correction."""
        return [int(bit) for bit in self.read_strings([string])[1][0]]

    def string2nodes(
        self, string: Result, *, logical: str | None = "0", all_logicals: bool = False
    ) -> list[Node]:
        """A node for each detection event, and for each logical whose value is not `logical`.

        With `all_logicals`, every logical has one, as has each side of a graph's boundary.
        """
        (events,), (raw,) = self.read_strings([string])
        stored = require_choice("logical", "0" if logical is None else str(logical), ("0", "1"))
        flipped = (raw != (stored == "1")) | bool(all_logicals)
        nodes = [self._detector_node(index) for index in np.flatnonzero(events).tolist()]
        nodes += [self._logical_node(index) for index in np.flatnonzero(flipped).tolist()]
        if all_logicals and self._graphlike:
            nodes += self._graphlike.boundary_nodes()
        return nodes

    def events_of(self, syndrome: Sequence[Node] | Result) -> Bits:
        """The detection events of nodes, of a result, or of a bit for each detector.

        Logical and boundary nodes are ignored, as are their bits after those of the detectors.
        """
        count, width = len(self.detectors), self.stim_circuit.num_measurements
        bits = len(syndrome) if is_bit_list(syndrome) else 0
        if isinstance(syndrome, str) or bits == width != count:
            return np.asarray(self.read_strings([syndrome])[0][0])
        others = self.code.k + (self._graphlike.side_count if self._graphlike else 0)
        if bits and 0 <= bits - count <= others:
            return np.array(syndrome[:count], dtype=bool)
        nodes: list[Node] = list(syndrome) if isinstance(syndrome, Iterable) else [None]
        if not all(hasattr(node, "is_logical") for node in nodes):
            raise InputError(
                f"A syndrome is a list of nodes from string2nodes, or of {count} bits with one for "
                f"each detector, or a whole result of {width}; not {syndrome!r:.60}."
            )
        events = np.zeros(count, dtype=bool)
        events[[node.index for node in nodes if not (node.is_logical or node.is_boundary)]] = True
        return events

    def is_cluster_neutral(self, nodes: Sequence[Node]) -> bool:
        """Whether some set of faults causes exactly these detection events."""
        if self._graphlike:
            return self._fewest_faults(nodes) is not None
        return can_explain(self._faults, self.events_of(nodes))

    def check_nodes(
        self, nodes: Sequence[Node], ignore_extras: bool = False, minimal: bool = False
    ) -> tuple[bool, list[Node], int]:
        """Explain nodes by the fewest faults: in a graph exactly, or else those found in a second.

        Returns whether there is an explanation, which must flip every logical among the nodes
        unless `ignore_extras`; the other logical nodes that it flips; and its number of faults.
        Clustering decoders grow a cluster until no boundary node is returned. So in a graph the
        logicals are not marked as such, and a boundary node follows them if the faults reach a
        boundary that is not among the nodes, unless `minimal`.
        """
        if (faults := self._fewest_faults(nodes)) is None:
            return False, [], 0
        counts = Counter(index for fault in faults for index in fault.flips)
        flipped = {index for index, count in counts.items() if count % 2}
        ends = [node for node in nodes if getattr(node, "time", 0) is None]  # not detectors
        given = {
            n.index - self._first_logical
            for n in ends
            if n.is_logical and min(n.qubits, default=0) >= 0
        }
        others = [self._logical_node(index) for index in sorted(flipped - given)]
        if self._graphlike:
            for node in others:
                node.is_boundary = False
            if not (minimal or ends) and any(len(fault.detectors) == 1 for fault in faults):
                others.append(_node(0, is_boundary=True))
        return ignore_extras or given <= flipped, others, len(faults)

    def _fewest_faults(self, nodes: Sequence[Node]) -> list[Fault] | None:
        if self._graphlike:
            return self._graphlike.fewest_faults(np.flatnonzero(self.events_of(nodes)).tolist())
        return short_explanation(self._faults, self.events_of(nodes))

    def _make_syndrome_graph(self) -> Any:
        """The hook through which qiskit-qec's `DecodingGraph` and its decoders get a graph."""
        if not self._graphlike:
            raise InputError(
                f"One fault in code {self.code.name} can fire more than two detectors, so it has "
                "no decoding graph. Decode it with bbs_stim.qiskit_qec_decoder."
            )
        return self._graphlike.graph(
            [self._detector_node(index) for index in range(len(self.detectors))],
            [self._logical_node(index) for index in range(self.code.k)],
        )

    def _under(self, noise: Noise | GateNoise | None) -> stim.Circuit:
        if not isinstance(noise, dict):
            return self._experiment(noise=noise)
        require_exportable(circuit := self._experiment())
        return with_gate_noise(circuit, noise)

    @cached_property
    def _graphlike(self) -> GraphlikeModel | None:
        if (self.code.hx if self.basis == "x" else self.code.hz).getnnz(axis=0).max() > 2:
            return None
        most = self._faults.checks.getnnz(axis=0).max(initial=0)
        return GraphlikeModel(self._faults) if most <= 2 else None

    @property
    def _first_logical(self) -> int:
        """Graph decoders number logicals from 0, and qiskit-qec's stim tools after detectors."""
        return 0 if self._graphlike else len(self.detectors)

    @cached_property
    def _converter(self) -> Any:
        return self.stim_circuit.compile_m2d_converter()

    @cached_property
    def _faults(self) -> ErrorMatrices:
        return error_matrices(self.error_model())

    def _logical_node(self, index: int) -> Node:
        qubits = list(self.logicals[index]["qubits"])
        return _node(self._first_logical + index, qubits, is_boundary=True, is_logical=True)

    def _detector_node(self, index: int) -> Node:
        detector = self.detectors[index]
        node = _node(index, list(detector["qubits"]), time=detector["time"])
        node.properties = {"basis": self.basis}
        return node

    def _clbits(self, annotation: str) -> Iterator[list[tuple[str, int]]]:
        """The register and index of each bit in each annotation of one kind."""
        bits = [(name, index) for name, size in self._registers.items() for index in range(size)]
        recorded = 0
        for instruction in self.stim_circuit.flattened():
            recorded += instruction.num_measurements
            if instruction.name == annotation:
                yield [bits[recorded + target.value] for target in instruction.targets_copy()]

    def _circuits(self, circuit: stim.Circuit, noise: GateNoise) -> dict[str, Any]:
        steps = list(operations(circuit))
        return {
            state: quantum_circuit(each, circuit.num_qubits, self._registers)
            for state, each in (("0", steps), ("1", self._storing_ones(steps, noise)))
        }

    def _storing_ones(self, steps: list[Operation], noise: GateNoise) -> Iterator[Operation]:
        """Flip every logical qubit, by an X straight after a reset and so before any Hadamard."""
        flips = (self.code.lz if self.basis == "x" else self.code.lx).toarray().sum(axis=0) % 2
        waiting = {(self._data[qubit],) for qubit in np.flatnonzero(flips)}
        for step in steps:
            yield step
            if step.name == "reset" and step.qubits in waiting:
                waiting.remove(step.qubits)
                flip = Operation("x", step.qubits)
                yield from (*errors(flip, noise), flip)


def _node(*arguments: Any, **options: Any) -> Node:
    return optional_module("qiskit_qec.utils").DecodingGraphNode(*arguments, **options)
