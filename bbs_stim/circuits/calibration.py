"""A device's calibration, as arrays over the qubits of one circuit."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import median

import numpy as np
from numpy.typing import NDArray

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_parts import Part, pair_of
from bbs_stim.circuits.noise import MAX_RATE, Noise
from bbs_stim.circuits.ticks import MEASUREMENTS, RESETS, TWO_QUBIT_GATES, Qubits
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError

Floats = NDArray[np.float64]


class Calibration:
    """The rates and relaxation of a circuit's qubits, scaled to the noise model's strength."""

    def __init__(self, device: Device, sites: Sequence[Site], noise: Noise) -> None:
        self._device, self._sites, self._scale = device, sites, _scale(device, noise)
        self._typical: dict[str, float | None] = {}

    def rates(self, name: str, targets: Qubits, fallback: float | Floats) -> Floats:
        """The rate of each target, or of each pair of them for `two_qubit`, else the fallback."""
        count = len(targets) // 2 if name == "two_qubit" else len(targets)
        if not self._device.is_calibrated:
            return np.full(count, fallback, dtype=np.float64)
        parts = self._parts(targets, paired=name == "two_qubit")
        rates = self._scale * self._values(name, parts)
        for index in np.flatnonzero(rates > MAX_RATE).tolist():
            raise InputError(
                f"{self._device.origin(parts[index])}: scaled by {self._scale:g}, the {name} rate "
                f"would be {rates[index]:.3g}, above {MAX_RATE}. Lower p."
            )
        return np.where(np.isnan(rates), fallback, rates)

    @cached_property
    def relaxes(self) -> NDArray[np.bool_]:
        """Which qubits have a T1 or a T2."""
        return np.asarray(self._decay_rates[1] > 0)

    def relaxation(self, operations: Mapping[str, Qubits]) -> Floats:
        """Each qubit's X, Y and Z rates, from waiting until the tick's slowest operation ends.

        The rate of an operation includes the relaxation during it, so that time is left out.
        """
        busy = np.zeros(len(self._sites))
        for name, targets in operations.items():
            busy[targets] = self._durations(name, targets)
        waits = self._scale * (busy.max() - busy)
        relaxed, dephased = -np.expm1(-waits * self._decay_rates)
        return np.column_stack(
            [relaxed / 4, relaxed / 4, np.maximum(dephased / 2 - relaxed / 4, 0)]
        )

    @cached_property
    def _decay_rates(self) -> Floats:
        """1/T1 and 1/T2, in two rows. With no T2 there is no pure dephasing."""
        if not self._device.is_calibrated:
            return np.zeros((2, len(self._sites)))
        first, second = (np.nan_to_num(1 / self._values(t, self._sites)) for t in ("t1", "t2"))
        return np.array([first, np.maximum(second, first / 2)])

    def _durations(self, operation: str, targets: Qubits) -> Floats:
        if operation in TWO_QUBIT_GATES:
            return self._times("two_qubit_time", self._parts(targets, paired=True)).repeat(2)
        steps = ["measure_time"] * (operation in MEASUREMENTS) + ["reset_time"] * (
            operation in RESETS
        )
        parts = self._parts(targets, paired=False)
        return np.asarray(
            np.sum([self._times(s, parts) for s in steps or ["one_qubit_time"]], axis=0)
        )

    def _times(self, name: str, parts: Sequence[Part]) -> Floats:
        if name not in self._typical:
            self._typical[name] = typical_value(self._device, name)
        if (typical := self._typical[name]) is None:
            raise InputError(
                f"The device gives t1 or t2, but no {name}, so it is not known how long idle "
                "qubits wait. Give it for the parts, or in the defaults."
            )
        return np.nan_to_num(self._values(name, parts), nan=typical)

    def _values(self, name: str, parts: Sequence[Part]) -> Floats:
        """NaN stands for a value that is not given."""
        return np.array([self._device.value(part, name) for part in parts], dtype=np.float64)

    def _parts(self, targets: Qubits, *, paired: bool) -> Sequence[Part]:
        sites = [self._sites[qubit] for qubit in targets.tolist()]
        return list(map(pair_of, sites[::2], sites[1::2])) if paired else sites


def typical_value(device: Device, name: str) -> float | None:
    """The default of a value, or else its median over the parts that have it."""
    given = [values[name] for values in device.calibration.values() if name in values]
    return device.defaults.get(name, median(given) if given else None)


def _scale(device: Device, noise: Noise) -> float:
    if device.reference_p is None:
        return 1.0
    if not noise.two_qubit and (noise.initial or not noise.all_at_once):
        raise InputError(
            "A calibration with reference_p is scaled by the model's two_qubit rate, which is 0 "
            f"in {noise}. Choose a model with noisy gates, or leave out reference_p."
        )
    return noise.two_qubit / device.reference_p
