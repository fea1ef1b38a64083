"""Codes, circuits and decoders for qiskit-qec, which is optional and needs qiskit 1."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sinter

from bbs_stim.codes.code import Code
from bbs_stim.decoding.registry import sinter_decoders
from bbs_stim.errors import InputError, require_choice
from bbs_stim.formats.check_matrices import require_binary, supports_of
from bbs_stim.peers.optional import optional_module
from bbs_stim.peers.qiskit_objects import symplectic_matrices
from bbs_stim.peers.qiskit_qec_circuit import MemoryCodeCircuit
from bbs_stim.peers.qiskit_qec_drawing import shell_of
from bbs_stim.peers.qiskit_qec_graph import Node
from bbs_stim.peers.qiskit_qec_noise import AnyNoise
from bbs_stim.peers.result_bits import Bits, Result

if TYPE_CHECKING:
    from qiskit_qec.codes import StabSubSystemCode


def to_qiskit_qec(code: Code) -> "StabSubSystemCode":
    """A `StabSubSystemCode` whose generators are the X checks and then the Z checks.

    Its qubit i is column i. Since qiskit-qec reports k = 0 for every gauge group, the result also
    has `k`, and these lists of lists of qubits, named as on qiskit-qec's own CSS codes:
    `x_stabilizers`, `z_stabilizers`, `x_gauges`, `z_gauges`, `logical_x` and `logical_z`.
    """
    require_binary(code, "qiskit-qec")
    generators = optional_module("qiskit_qec.operators").PauliList(symplectic_matrices(code)[0])
    group = optional_module("qiskit_qec.structures.gauge").GaugeGroup(
        generators, name=code.name, with_generators=False
    )
    converted = optional_module("qiskit_qec.codes").StabSubSystemCode(group)
    converted.shell, converted.qubit_data, converted.qubit_count = shell_of(code)  # for draw()
    converted.k = code.k
    converted.x_stabilizers = converted.x_gauges = supports_of(code.hx)
    converted.z_stabilizers = converted.z_gauges = supports_of(code.hz)
    converted.logical_x, converted.logical_z = supports_of(code.lx), supports_of(code.lz)
    return converted


def qiskit_qec_circuit(
    code: Code,
    *,
    rounds: int | None = None,
    basis: str = "Z",
    noise: AnyNoise = None,
    couplers: str = "long",
) -> MemoryCodeCircuit:
    """A `CodeCircuit` with our schedule and all k logicals; the options are `memory_circuit`'s.

    Run its `circuit["0"]` on any backend, or its `noisy_circuit["0"]` on Aer. The noise may also
    be a `PauliNoiseModel` or a pair (depolarizing, measurement), as for `CSSCodeCircuit`.
    """
    optional_module("qiskit_qec.circuits").CodeCircuit.register(MemoryCodeCircuit)
    return MemoryCodeCircuit(code, rounds, basis, noise, couplers)


@dataclass(frozen=True, eq=False)
class CountsDecoder:
    """One of our decoders, with the methods of qiskit-qec's. `code` is the code circuit."""

    code: MemoryCodeCircuit
    compiled: sinter.CompiledDecoder

    def process(self, string: Result) -> list[int]:
        """The k logical values of one counts string, corrected, with logical qubit 0 first."""
        return [int(bit) for bit in self._corrected([string])[0]]

    def process_counts(self, counts: Mapping[str, int]) -> dict[str, int]:
        """Counts of corrected logical values. As in qiskit, logical qubit 0 is the last digit."""
        if not isinstance(counts, Mapping):
            raise InputError(f"Expected one circuit's get_counts(), not {counts!r:.60}.")
        totals = Counter[str]()
        for values, count in zip(self._corrected(list(counts)), counts.values(), strict=True):
            totals["".join("01"[int(bit)] for bit in values[::-1])] += count
        return dict(totals.most_common())

    def logical_flips(self, syndrome: Sequence[Node] | Result) -> list[int]:
        """Which logical values have flipped, given nodes, a bit for each detector, or a result."""
        return [int(bit) for bit in self._flips(self.code.events_of(syndrome)[None])[0]]

    def _corrected(self, strings: Sequence[Result]) -> Bits:
        events, raw = self.code.read_strings(strings)
        return raw ^ self._flips(events)

    def _flips(self, events: Bits) -> Bits:
        packed = np.packbits(events, axis=1, bitorder="little")
        flips = self.compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        return np.unpackbits(flips, axis=1, count=self.code.code.k, bitorder="little").astype(bool)


def qiskit_qec_decoder(
    code_circuit: MemoryCodeCircuit,
    *,
    decoder: str | sinter.Decoder = "bposd",
    noise: AnyNoise = None,
) -> CountsDecoder:
    """A decoder for the counts strings of a `qiskit_qec_circuit`.

    Args:
        code_circuit: The experiment.
        decoder: A name from `sinter_decoders()`, or any sinter decoder.
        noise: The noise to expect. The default is the circuit's own or, if it has none, as for a
            run on hardware, `Noise.uniform(0.001)`.
    """
    if not isinstance(code_circuit, MemoryCodeCircuit):
        raise InputError(
            f"Expected the result of qiskit_qec_circuit, not a {type(code_circuit).__name__}."
        )
    if not isinstance(decoder, sinter.Decoder):
        decoders = sinter_decoders()
        decoder = decoders[require_choice("decoder", decoder, decoders)]
    model = code_circuit.error_model(noise)
    return CountsDecoder(code_circuit, decoder.compile_decoder_for_dem(dem=model))
