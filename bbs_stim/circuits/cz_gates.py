"""Rewriting ticks of CX and CXSWAP for a chip that has other gates.

A CZ chip has CZ, Hadamard, and Z-basis resets and measurements.
A qubit is *turned* while the chip holds its state with a Hadamard applied. A CZ acts as a CNOT
when just the target is turned, and Z-basis resets and measurements of a turned qubit act in the
X basis. So each operation wants its qubits one way or the other, and Hadamards go in between.
A Hadamard among the CNOTs needs no gate: it only changes whether its qubit counts as turned.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.ticks import RESETS, TWO_QUBIT_GATES, Block, Qubits, Tick

_NATIVE = {"CX": "CZ", "CXSWAP": "CZSWAP", "RX": "R", "R": "R", "MX": "M", "M": "M"}
_PLAIN, _TURNED, _EITHER = 0, 1, -1

Frames = NDArray[np.int8]


def with_native_gates(block: Block, qubit_count: int, noise: Noise) -> Block:
    """The same block in the gates that the noise model names."""
    ticks = block.ticks
    if not noise.fused_swaps:
        ticks = [half for tick in ticks for half in _with_swaps_split(tick)]
    return replace(block, ticks=with_cz_gates(ticks, qubit_count) if noise.gates == "CZ" else ticks)


def _with_swaps_split(tick: Tick) -> list[Tick]:
    """CXSWAP a b is CX b a and then CX a b. The tick's other gates run beside the first."""
    swapping = _targets(tick, "CXSWAP")
    if not len(swapping):
        return [tick]
    pairs = swapping.reshape(-1, 2)
    others = {name: targets for name, targets in tick.operations.items() if name != "CXSWAP"}
    first = others | {"CX": np.concatenate([_targets(tick, "CX"), pairs[:, ::-1].ravel()])}
    return [
        replace(tick, operations=first, annotations=()),
        Tick({"CX": swapping}, tick.data, tick.annotations),
    ]


def with_cz_gates(ticks: list[Tick], qubit_count: int) -> list[Tick]:
    """The same operations, natively, with the data plain before and after them.

    A tick of Hadamards is added only when the next tick cannot run without one. It then turns
    every qubit the way that its own next operation wants, which makes such ticks fewest.
    """
    wanted = [_wanted_frames(tick, qubit_count) for tick in ticks]
    data = ticks[-1].data
    wanted[-1][data[wanted[-1][data] == _EITHER]] = _PLAIN
    upcoming = [np.full(qubit_count, _EITHER, dtype=np.int8)]
    for tick, frames in zip(reversed(ticks), reversed(wanted), strict=True):
        ahead = np.where(frames == _EITHER, upcoming[0], frames)
        ahead[_targets(tick, *RESETS)] = _EITHER
        flipped = _targets(tick, "H")
        ahead[flipped[ahead[flipped] != _EITHER]] ^= 1
        upcoming.insert(0, ahead)

    native = []
    held = np.full(qubit_count, _PLAIN, dtype=np.int8)
    for tick, frames, ahead in zip(ticks, wanted, upcoming, strict=False):
        wrong = np.flatnonzero((ahead != _EITHER) & (ahead != held))
        if (frames[wrong] != _EITHER).any():
            native.append(Tick({"H": wrong}, tick.data))
            held[wrong] ^= 1
        held = np.where(frames == _EITHER, held, frames)
        held[_targets(tick, "H")] ^= 1
        swapped = _targets(tick, "CXSWAP").reshape(-1, 2)
        held[swapped] = held[swapped[:, ::-1]]
        native.append(replace(tick, operations=_native_operations(tick)))
    return native


def _targets(tick: Tick, *names: str) -> Qubits:
    chosen = [targets for name, targets in tick.operations.items() if name in names]
    return np.concatenate([np.empty(0, dtype=np.int64), *chosen])


def _wanted_frames(tick: Tick, qubit_count: int) -> Frames:
    frames = np.full(qubit_count, _EITHER, dtype=np.int8)
    frames[_targets(tick, *_NATIVE)] = _PLAIN
    frames[_targets(tick, "RX", "MX")] = _TURNED
    frames[_targets(tick, *TWO_QUBIT_GATES)[1::2]] = _TURNED
    return frames


def _native_operations(tick: Tick) -> dict[str, Qubits]:
    """Operations that share a native form merge, in order, so results keep their places."""
    return {
        _NATIVE[name]: _targets(tick, *(n for n in _NATIVE if _NATIVE[n] == _NATIVE[name]))
        for name in tick.operations
        if name != "H"
    }
