"""Putting a code on a device: choosing its position, and working round the dead parts there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bbs_stim.circuits.damage.dead_parts import Repair, avoid_dead_parts
from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_parts import Pair, Part, pair_of, part_name
from bbs_stim.circuits.device_positions import Position, best_positions, gate_counts
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.codes.code import Code, Site
from bbs_stim.errors import InputError

_POSITIONS_TRIED = 8


class DoesNotFitError(InputError):
    """A device lacks the sites or the couplers for a code."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A code at one position on a device. `healthy` is what would run if no part were dead."""

    code: Code
    healthy: Extraction
    device: Device

    @cached_property
    def couplers(self) -> frozenset[Pair]:
        """The couplers that the healthy rounds use."""
        return _couplers_of(self.healthy)

    @cached_property
    def dead_qubits(self) -> tuple[Site, ...]:
        """The dead qubits among the code's."""
        return tuple(site for site in self.device.dead_qubits if site in self._qubits)

    @cached_property
    def dead_couplers(self) -> tuple[Pair, ...]:
        """The dead couplers among the code's."""
        return tuple(pair for pair in self.device.dead_couplers if pair in self.couplers)

    @property
    def is_damaged(self) -> bool:
        """Whether the code meets any dead part."""
        return bool(self.dead_qubits or self.dead_couplers)

    @cached_property
    def repair(self) -> Repair:
        """The rounds that use only the live parts, and the logical qubits that they keep."""
        if not self.is_damaged:
            return Repair(self.healthy, self.code.lx, self.code.lz)
        live = self._qubits.keys() - self.dead_qubits
        spare = set(self.device.couplers or ()) - self.couplers - set(self.device.dead_couplers)
        return avoid_dead_parts(
            self.code,
            self.healthy,
            frozenset(self._qubits[site] for site in self.dead_qubits),
            frozenset(map(self._numbered, self.dead_couplers)),
            frozenset(self._numbered(pair) for pair in spare if live.issuperset(pair)),
        )

    @property
    def k(self) -> int:
        """How many logical qubits are kept."""
        return int(self.repair.lx.shape[0])

    @cached_property
    def _qubits(self) -> dict[Site, int]:
        return {site: qubit for qubit, site in enumerate(self.healthy.coordinates)}

    def _numbered(self, pair: Pair) -> tuple[int, int]:
        first, second = sorted(self._qubits[end] for end in pair)
        return first, second


def best_fit(code: Code, extraction: Extraction, device: Device) -> Fit:
    """The first of the best few positions that keeps every logical qubit, or else the most."""
    workable, refusals = [], []
    for fit in candidate_fits(code, extraction, device):
        try:
            if fit.k == code.k:
                return fit
            workable.append(fit)
        except InputError as refusal:
            refusals.append(refusal)
    if not workable:
        raise refusals[0]
    return max(workable, key=lambda fit: fit.k)


def candidate_fits(code: Code, extraction: Extraction, device: Device) -> list[Fit]:
    """The code where it lies on its own chip, or at its best few positions on any other."""
    if device.sites is None:
        fit = Fit(code, extraction, device)
        if device.dead_qubits or device.dead_couplers or device.calibration:
            chip = f"the chip of code {code.name}, as `bbs-stim layout --json` lists it,"
            device.require_parts_on(extraction.coordinates, fit.couplers, chip)
        return [fit]

    def fit_at(position: Position) -> Fit:
        return Fit(code, replace(extraction, coordinates=position.sites), device)

    positions = best_positions(extraction, device, _POSITIONS_TRIED)
    if positions and positions[0].has_couplers:
        return [fit_at(position) for position in positions if position.has_couplers]
    reason = (
        _lacks_couplers(fit_at(positions[0])) if positions else _lacks_sites(extraction, device)
    )
    raise DoesNotFitError(
        f"Code {code.name} does not fit the device. {reason} `bbs-stim catalog --device FILE` "
        "lists the codes that fit."
    )


def require_in_place(extractions: Sequence[Extraction], device: Device) -> None:
    """Insist that rounds on one chip can run on a device as they are, with nothing moved."""
    if not isinstance(device, Device):
        raise InputError(f"device must be a Device, as from load_device, not {device!r:.60}.")
    sites, couplers = extractions[0].coordinates, set[Pair]().union(*map(_couplers_of, extractions))
    if device.sites is None:
        device.require_parts_on(sites, couplers, "the circuit's chip")
    present = {
        *(sites if device.sites is None else device.sites),
        *(couplers if device.couplers is None else device.couplers),
    }
    live = present - {*device.dead_qubits, *device.dead_couplers}
    needed: list[Part] = [*sites, *sorted(couplers)]
    for part in needed:
        if part not in live:
            raise InputError(
                f"The circuit needs a live {part_name(part)}, which the device lacks. Only a "
                "memory can be moved, or led round dead parts."
            )


def _couplers_of(extraction: Extraction) -> frozenset[Pair]:
    sites = extraction.coordinates
    return frozenset(pair_of(sites[a], sites[b]) for a, b in gate_counts(extraction))


def _lacks_sites(extraction: Extraction, device: Device) -> str:
    needed, present = (
        "{} qubits within {} x {} sites".format(len(sites), *(np.ptp(sites, axis=0) + 1))
        if sites
        else "none"
        for sites in (extraction.coordinates, tuple(device.sites or ()))
    )
    return (
        f"It needs {needed}, the device has {present}, and at no position are all its sites "
        "there. To describe just some parts of the code's own chip, leave out the device's sites "
        "and couplers, or mark its table as partial."
    )


def _lacks_couplers(fit: Fit) -> str:
    missing = sorted(fit.couplers.difference(fit.device.couplers or ()))
    return (
        f"At best it lacks {len(missing)} of its couplers, such as the {part_name(missing[0])}. "
        "List any broken coupler as dead; and if the chip joins only neighbours, choose the "
        "couplers 'nearest'."
    )
