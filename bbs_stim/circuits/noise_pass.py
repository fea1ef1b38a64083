"""The noise pass: noiseless ticks in, a noisy stim circuit out.

The circuit is written as text, which stim reads far faster than it appends instructions.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import stim
from numpy.typing import NDArray

from bbs_stim.circuits.calibration import Calibration, Floats
from bbs_stim.circuits.channels import channel, depolarizing, instruction, measurement
from bbs_stim.circuits.device import Device
from bbs_stim.circuits.herald_records import Lines, with_herald_detectors
from bbs_stim.circuits.noise import MAX_RATE, Noise
from bbs_stim.circuits.ticks import MEASUREMENTS, RESETS, TWO_QUBIT_GATES, Block, Qubits, Tick
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError


def noisy_circuit(
    blocks: Sequence[Block], coordinates: Sequence[Site], noise: Noise, device: Device | None = None
) -> stim.Circuit:
    """The stim circuit of the blocks, on a chip with qubit q at `coordinates[q]`.

    The device's calibration, if it has one, takes the place of the model's rates. A qubit that no
    operation touches, such as a dead one, is left out of the circuit.
    """
    used = np.zeros(len(coordinates), dtype=bool)
    for tick in (tick for block in blocks for tick in block.ticks):
        for targets in tick.operations.values():
            used[targets] = True
    writer = _TickWriter(coordinates, used, noise, device or Device())
    bodies: Iterable[Lines] = (
        Lines([line for tick in block.ticks for line in writer.lines(tick)], block.repetitions)
        for block in blocks
    )
    if noise.erasure_fraction:
        bodies = with_herald_detectors(bodies, coordinates)
    lines = [f"QUBIT_COORDS({x}, {y}) {q}" for q, (x, y) in enumerate(coordinates) if used[q]]
    for body, repetitions in bodies:
        lines += body if repetitions is None else [f"REPEAT {repetitions} {{", *body, "}"]
    if lines[-1] == "TICK":
        lines.pop()
    return stim.Circuit("\n".join(lines))


class _TickWriter:
    """Writes a tick's operations, and then their noise and that of the idle qubits."""

    def __init__(
        self, sites: Sequence[Site], used: NDArray[np.bool_], noise: Noise, device: Device
    ) -> None:
        self._sites, self._used, self._noise = np.array(sites, dtype=np.float64), used, noise
        self._calibration = Calibration(device, sites, noise)

    def lines(self, tick: Tick) -> Iterator[str]:
        noise, rates = self._noise, self._calibration.rates
        operations = {name: targets for name, targets in tick.operations.items() if len(targets)}
        if tick.opens_round:
            yield from depolarizing(np.full(len(tick.data), noise.before_round), tick.data, noise)
        for name, targets in operations.items():
            if name in MEASUREMENTS:
                yield from measurement(name, rates("measure", targets, noise.measure), targets)
            else:
                yield instruction(name, targets)
        for name, targets in operations.items():
            if name in RESETS:
                yield from channel(RESETS[name], rates("reset", targets, noise.reset), targets)
            elif name in TWO_QUBIT_GATES:
                yield from depolarizing(self._gate_rates(targets), targets, noise)
            elif name not in MEASUREMENTS:
                yield from depolarizing(
                    rates("one_qubit", targets, noise.one_qubit), targets, noise
                )
        yield from self._idle_noise(operations, tick.data)
        if tick.prepares_data:
            yield from depolarizing(np.full(len(tick.data), noise.initial), tick.data, noise)
        yield from (*tick.annotations, "TICK")

    def _gate_rates(self, targets: Qubits) -> Floats:
        noise = self._noise
        lengths = np.linalg.norm(self._sites[targets[::2]] - self._sites[targets[1::2]], axis=1)
        grown = noise.two_qubit * (1 + noise.length_growth * (lengths - 1))
        rates = self._calibration.rates("two_qubit", targets, grown)
        if rates.max() > MAX_RATE:
            raise InputError(
                f"With length_growth = {noise.length_growth:g}, a coupler of length "
                f"{lengths[rates.argmax()]:.3g} would fail at the rate {rates.max():.3g}, above "
                f"{MAX_RATE}. Lower length_growth or p."
            )
        return rates

    def _idle_noise(self, operations: dict[str, Qubits], data: Qubits) -> Iterator[str]:
        """A qubit that has a T1 or a T2 relaxes, in place of the model's idle noise."""
        noise, calibration = self._noise, self._calibration
        is_idle = self._used.copy()
        for targets in operations.values():
            is_idle[targets] = False
        idle, modelled = np.flatnonzero(is_idle), ~calibration.relaxes[is_idle]
        by_role = np.full(len(is_idle), noise.ancilla_idle)
        by_role[data] = noise.data_idle
        yield from depolarizing(
            calibration.rates("idle", idle, modelled * by_role[idle]), idle, noise
        )
        if any(name in RESETS or name in MEASUREMENTS for name in operations):
            yield from depolarizing(np.where(modelled, noise.readout_idle, 0.0), idle, noise)
        if (relaxing := np.flatnonzero(calibration.relaxes & self._used)).size:
            yield from channel(
                "PAULI_CHANNEL_1", calibration.relaxation(operations)[relaxing], relaxing
            )
