"""From a calibration as qiskit and IBM report it, by qubit number and infidelity, to a `Device`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Any

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_parts import LIFETIMES, Part, as_site, is_pair, pair_of
from bbs_stim.circuits.grid_sites import grid_sites
from bbs_stim.circuits.noise import MAX_RATE
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError

Sites = Sequence[Site] | Mapping[int, Site] | None

_RATE_PER_ERROR = {"one_qubit": 1.5, "two_qubit": 1.25, "reset": 1, "measure": 1}
"""Depolarizing at the rate p, in dimension D, has the average infidelity p D / (D + 1)."""


@dataclass(frozen=True)
class Report:
    """What is reported of one qubit, or of one gate on a coupler.

    Attributes:
        qubits: Its one or two qubit numbers.
        where: What to call it in messages.
        values: As a `Device` names them, but with each gate's average infidelity for its rate.
        dead: Whether it is said not to work. An error too high for a rate means the same.
    """

    qubits: tuple[int, ...]
    where: str
    values: Mapping[str, float | None] = field(default_factory=dict)
    dead: bool = False


def reported_device(
    reports: Sequence[Report], sites: Sites, name: str, gates: str | None
) -> Device:
    """The device of these reports. Of several gates on one coupler, the best is used.

    Without `sites`, the largest connected part of the chip is laid on the square lattice.
    """
    edges = [report.qubits for report in reports if len(report.qubits) == 2]
    qubits = sorted({qubit for report in reports for qubit in report.qubits})
    placed = grid_sites(edges) if sites is None else _given_sites(sites, qubits)
    origins: dict[Any, str] = {}
    calibration: dict[Part, dict[str, float]] = {}
    for report in (report for report in reports if report.qubits[0] in placed):
        ends = [placed[qubit] for qubit in report.qubits]
        part = pair_of(*ends) if len(ends) == 2 else ends[0]
        origins.setdefault(part, report.where)
        if (values := _converted(report)) is not None:
            rivals = [values, calibration.get(part, values)]
            calibration[part] = min(rivals, key=lambda each: each.get("two_qubit", inf))
    dead = [part for part in origins if part not in calibration]
    return Device(
        name=name,
        sites=list(placed.values()),
        couplers=list(filter(is_pair, origins)) or None,
        dead_qubits=[part for part in dead if not is_pair(part)],
        dead_couplers=list(filter(is_pair, dead)),
        calibration=calibration,
        gates=gates,
        origins=origins,
    )


def _converted(report: Report) -> dict[str, float] | None:
    """A part's values as a `Device` takes them, or None if it is dead."""
    values = {n: v for n, v in report.values.items() if v is not None and isfinite(v)}
    for name in values.keys() & _RATE_PER_ERROR.keys():
        if not 0 <= values[name] <= 1:
            raise InputError(f"{report.where}: an error lies from 0 to 1, not at {values[name]:g}.")
        values[name] *= _RATE_PER_ERROR[name]
    too_noisy = any(values.get(name, 0) > MAX_RATE for name in _RATE_PER_ERROR)
    if report.dead or too_noisy or any(values.get(name) == 0 for name in LIFETIMES):
        return None
    if "t2" in values:  # T1 drifts between the two measurements
        values["t2"] = min(values["t2"], 2 * values.get("t1", inf))
    if "measure_time" in values:  # a reset is a measurement, and a flip if one is needed
        values.setdefault("reset_time", values["measure_time"])
    return values


def _given_sites(sites: Sites, qubits: Sequence[int]) -> dict[int, Site]:
    if not isinstance(sites, Iterable):
        raise InputError(f"sites must be a list, with a site for each qubit, not {sites!r:.60}.")
    given = sites if isinstance(sites, Mapping) else dict(enumerate(sites))
    placed: dict[Site, int] = {}
    for qubit in qubits:
        if qubit not in given:
            raise InputError(f"sites has no site for qubit {qubit}.")
        site = as_site(given[qubit], f"sites[{qubit}]")
        if placed.setdefault(site, qubit) != qubit:
            raise InputError(f"sites puts both qubit {placed[site]} and qubit {qubit} at {site}.")
    return {qubit: site for site, qubit in placed.items()}
