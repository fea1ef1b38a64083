"""Circuits and decoders whose failure rates can be written down."""

import math
from dataclasses import dataclass

import numpy as np
import sinter
import stim

from bbs_stim.decoding.matching import Matching


def blocks(*shapes, noise="X_ERROR"):
    """Repetition codes side by side, each (length, p), with an observable each."""
    lines = []
    for number, (length, p) in enumerate(shapes):
        qubits = " ".join(map(str, range(length)))
        lines += [f"R {qubits}", f"{noise}({p!r}) {qubits}", f"M {qubits}"]
        lines += [f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, length)]
        lines.append(f"OBSERVABLE_INCLUDE({number}) rec[-1]")
    return stim.Circuit("\n".join(lines))


def majority_fails(*shapes):
    """The chance that over half the bits of any block flip."""
    tails = [
        sum(math.comb(n, w) * p**w * (1 - p) ** (n - w) for w in range(n // 2 + 1, n + 1))
        for n, p in shapes
    ]
    return -math.expm1(sum(math.log1p(-tail) for tail in tails))


def surface(d, p):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_x",
        distance=d,
        rounds=d,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
    )


@dataclass(frozen=True)
class Flawed(sinter.Decoder):
    """Matching, but with the first observable wrong when exactly these detectors fire."""

    fired: tuple

    def compile_decoder_for_dem(self, *, dem):
        bits = np.isin(np.arange(dem.num_detectors), self.fired)
        return _Flawed(Matching().compile_decoder_for_dem(dem=dem), bits)


@dataclass
class _Flawed(sinter.CompiledDecoder):
    sound: object
    bits: np.ndarray

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        events = bit_packed_detection_event_data
        flips = self.sound.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        flips[:, 0] ^= (events == np.packbits(self.bits, bitorder="little")).all(axis=1)
        return flips
