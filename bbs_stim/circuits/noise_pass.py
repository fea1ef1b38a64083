"""The noise pass: noiseless ticks in, a noisy stim circuit out.

The circuit is written as text, which stim reads far faster than it appends instructions.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import stim
from numpy.typing import NDArray

from bbs_stim.circuits.noise import MAX_RATE, Noise
from bbs_stim.circuits.ticks import MEASUREMENTS, RESETS, TWO_QUBIT_GATES, Block, Qubits, Tick
from bbs_stim.errors import InputError


def noisy_circuit(
    blocks: Sequence[Block], coordinates: Sequence[tuple[int, int]], noise: Noise
) -> stim.Circuit:
    """The stim circuit of the blocks, on a chip with qubit q at `coordinates[q]`."""
    sites = np.array(coordinates, dtype=np.float64)
    lines = [f"QUBIT_COORDS({x}, {y}) {qubit}" for qubit, (x, y) in enumerate(coordinates)]
    for block in blocks:
        body = [line for tick in block.ticks for line in (*_noisy_tick(tick, sites, noise), "TICK")]
        if block.repetitions is not None:
            body = [f"REPEAT {block.repetitions} {{", *body, "}"]
        lines += body
    if lines[-1] == "TICK":
        lines.pop()
    return stim.Circuit("\n".join(lines))


def _noisy_tick(tick: Tick, sites: NDArray[np.float64], noise: Noise) -> Iterator[str]:
    operations = {name: targets for name, targets in tick.operations.items() if len(targets)}
    if tick.opens_round:
        yield from _channel("DEPOLARIZE1", noise.before_round, tick.data)
    for name, targets in operations.items():
        lies = name in MEASUREMENTS and noise.measure
        yield _instruction(f"{name}({noise.measure!r})" if lies else name, targets)
    for name, targets in operations.items():
        if name in RESETS:
            yield from _channel(RESETS[name], noise.reset, targets)
        elif name in TWO_QUBIT_GATES:
            yield from _gate_noise(targets.reshape(-1, 2), sites, noise)
        elif name not in MEASUREMENTS:
            yield from _channel("DEPOLARIZE1", noise.one_qubit, targets)
    yield from _idle_noise(operations, tick.data, len(sites), noise)
    if tick.prepares_data:
        yield from _channel("DEPOLARIZE1", noise.initial, tick.data)
    yield from tick.annotations


def _gate_noise(pairs: Qubits, sites: NDArray[np.float64], noise: Noise) -> Iterator[str]:
    lengths = np.linalg.norm(sites[pairs[:, 0]] - sites[pairs[:, 1]], axis=1)
    rates = noise.two_qubit * (1 + noise.length_growth * (lengths - 1))
    if rates.max() > MAX_RATE:
        raise InputError(
            f"With length_growth = {noise.length_growth:g}, a coupler of length "
            f"{lengths.max():.3g} would fail at the rate {rates.max():.3g}, above {MAX_RATE}. "
            "Lower length_growth or p."
        )
    for rate in sorted(set(rates.tolist())):
        yield from _channel("DEPOLARIZE2", rate, pairs[rates == rate].ravel())


def _idle_noise(
    operations: dict[str, Qubits], data: Qubits, qubit_count: int, noise: Noise
) -> Iterator[str]:
    idle = np.ones(qubit_count, dtype=bool)
    for targets in operations.values():
        idle[targets] = False
    rates = np.full(qubit_count, noise.ancilla_idle)
    rates[data] = noise.data_idle
    for rate in sorted({noise.data_idle, noise.ancilla_idle}):
        yield from _channel("DEPOLARIZE1", rate, np.flatnonzero(idle & (rates == rate)))
    if any(name in RESETS or name in MEASUREMENTS for name in operations):
        yield from _channel("DEPOLARIZE1", noise.readout_idle, np.flatnonzero(idle))


def _channel(name: str, rate: float, targets: Qubits) -> Iterator[str]:
    """The channel's instruction, or nothing if it could do nothing."""
    if rate and len(targets):
        yield _instruction(f"{name}({rate!r})", targets)


def _instruction(heading: str, targets: Qubits) -> str:
    return f"{heading} {' '.join(_numerals(int(targets.max()).bit_length())[targets].tolist())}"


@cache
def _numerals(bits: int) -> NDArray[np.object_]:
    """Looking a qubit's number up is several times faster than formatting it."""
    return np.array([str(number) for number in range(1 << bits)], dtype=object)
