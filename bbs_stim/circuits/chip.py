"""What a code asks of a chip: its qubits, its couplers and their wiring layers."""

from collections import Counter
from dataclasses import dataclass, replace
from math import dist
from typing import Any, NamedTuple

import numpy as np

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_fit import Fit
from bbs_stim.circuits.device_parts import Pair
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.layout.crossings import crossing_free_layers
from bbs_stim.circuits.layout.placement import coupler_ends, place
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.codes.code import Code, Site

_LISTED_LENGTHS = 12


class Coupler(NamedTuple):
    """Two qubits, numbered as in the circuit, that share a gate.

    Nearest neighbours have `length` 1 and are in `layer` 0. Long couplers are in layers from 1.
    """

    first: int
    second: int
    length: float
    layer: int


@dataclass(frozen=True, repr=False)
class Chip:
    """The hardware that a memory circuit needs. Print it for a table.

    Attributes:
        name: The code's name.
        sites: Each qubit's coordinates, as in the circuit.
        roles: What each qubit holds when the circuit begins: "data", "X" or "Z" (an ancilla),
            or "padding". On a damaged chip it may also be "dead", or live but "unused".
        couplers: Every coupler. Drawn straight, no two in one layer cross.
        depth: The layers of two-qubit gates in a round; the most, if rounds differ.
        gates: The two-qubit gates in a round; likewise.
        dead_qubits: The sites of the dead qubits that the code would have used.
        dead_couplers: Likewise, the two sites of each dead coupler.
        losses: What was done about them, and what it cost.
        on_device: Whether the sites were chosen among a device's.
    """

    name: str
    sites: tuple[Site, ...]
    roles: tuple[str, ...]
    couplers: tuple[Coupler, ...]
    depth: int
    gates: int
    dead_qubits: tuple[Site, ...] = ()
    dead_couplers: tuple[Pair, ...] = ()
    losses: str = ""
    on_device: bool = False

    @property
    def qubits(self) -> int:
        """The number of qubits in use, in all roles."""
        return sum(role not in ("dead", "unused") for role in self.roles)

    @property
    def footprint(self) -> tuple[int, int]:
        """The columns and rows of the smallest rectangle of sites that holds the qubits."""
        columns, rows = (np.ptp(self.sites, axis=0) + 1).tolist()
        return columns, rows

    @property
    def degree(self) -> int:
        """The most couplers on any one qubit."""
        return max(Counter(q for coupler in self.couplers for q in coupler[:2]).values(), default=0)

    @property
    def longest(self) -> float:
        """The length of the longest coupler."""
        return max((coupler.length for coupler in self.couplers), default=0.0)

    @property
    def lengths(self) -> dict[float, int]:
        """How many couplers have each length, from the shortest."""
        return dict(sorted(Counter(coupler.length for coupler in self.couplers).items()))

    @property
    def long_layers(self) -> tuple[int, ...]:
        """How many couplers each layer of long ones holds."""
        counts = Counter(coupler.layer for coupler in self.couplers if coupler.layer)
        return tuple(counts[layer] for layer in sorted(counts))

    def to_dict(self) -> dict[str, Any]:
        """The whole report, as values that `json.dumps` takes."""
        return {
            "name": self.name,
            "qubits": self.qubits,
            "footprint": list(self.footprint),
            "degree": self.degree,
            "depth": self.depth,
            "gates": self.gates,
            "longest": self.longest,
            "lengths": [{"length": length, "count": n} for length, n in self.lengths.items()],
            "long_layers": list(self.long_layers),
            "sites": [list(site) for site in self.sites],
            "roles": list(self.roles),
            "couplers": [coupler._asdict() for coupler in self.couplers],
            "dead_qubits": [list(site) for site in self.dead_qubits],
            "dead_couplers": [list(map(list, pair)) for pair in self.dead_couplers],
            "losses": self.losses,
        }

    def __str__(self) -> str:
        roles = Counter(self.roles)
        parts = f"{roles['data']} data, {roles['X']} X and {roles['Z']} Z ancillas"
        parts += f", {roles['padding']} padding" if roles["padding"] else ""
        corners = [tuple(map(end, zip(*self.sites, strict=True))) for end in (min, max)]
        rows = [
            ("Code", self.name),
            ("Qubits", f"{self.qubits} ({parts})"),
            ("Footprint", "{} x {} sites".format(*self.footprint)),
            *([("Position", f"from {corners[0]} to {corners[1]}")] if self.on_device else []),
            ("Round", f"{self.gates} two-qubit gates in {self.depth} layers"),
            ("Degree", f"at most {self.degree}"),
            ("Couplers", str(len(self.couplers))),
        ]
        lengths = list(self.lengths.items())
        rows += [(f"  length {length:.3g}", str(n)) for length, n in lengths[:_LISTED_LENGTHS]]
        if rest := sum(n for _, n in lengths[_LISTED_LENGTHS:]):
            rows.append((f"  up to {self.longest:.3g}", f"{rest} more"))
        if layers := self.long_layers:
            rows.append(("Long layers", f"{len(layers)}, holding {' + '.join(map(str, layers))}"))
        dead = {"Dead qubits": self.dead_qubits, "Dead couplers": self.dead_couplers}
        rows += [(label, ", ".join(map(str, listed))) for label, listed in dead.items() if listed]
        lines = [f"{label:<15}{value}" for label, value in rows]
        return "\n".join([*lines, "", self.losses] if self.losses else lines)

    def __repr__(self) -> str:
        return f"<Chip for {self.name!r}: {self.qubits} qubits, {len(self.couplers)} couplers>"


def chip_layout(
    code: Code, *, couplers: str = "long", layout: str = "neighbours", device: Device | None = None
) -> Chip:
    """The chip on which `memory_circuit`, given the same options, runs the code.

    Args:
        code: Any binary CSS code.
        couplers: "long" joins each ancilla to its data directly; "nearest" joins neighbours only.
        layout: Places long couplers for the most nearest "neighbours" or the shortest "reach".
        device: The chip to run on, of which the result is the part that the code takes.
    """
    return fitted_chip(MemoryExperiment(code, couplers=couplers, layout=layout, device=device).fit)


def fitted_chip(fit: Fit) -> Chip:
    """The chip of a code on a device, with its dead parts."""
    chip = chip_of(fit.code.name, fit.repair.extraction)
    dead = set(fit.dead_qubits)
    return replace(
        chip,
        roles=tuple(
            "dead" if s in dead else r for s, r in zip(chip.sites, chip.roles, strict=True)
        ),
        dead_qubits=fit.dead_qubits,
        dead_couplers=fit.dead_couplers,
        losses=fit.repair.report,
        on_device=fit.device.sites is not None,
    )


def coupler_reach(code: Code, layout: str) -> float:
    """`chip_layout(code, layout=layout).longest`, without the slow schedule and wiring layers."""
    placed = place(code, layout)
    ancillas, qubits = np.array(placed.qubits + placed.x_checks + placed.z_checks)[
        coupler_ends(code)
    ]
    return round(max(map(dist, ancillas.tolist(), qubits.tolist()), default=0.0), 9)


def chip_of(name: str, extraction: Extraction) -> Chip:
    """The chip that has just the qubits and couplers that the rounds use."""
    sites, rounds = extraction.coordinates, extraction.rounds
    gates = [[gate for layer in round_.layers for gate in layer] for round_ in rounds]
    pairs = sorted({(min(gate[1:]), max(gate[1:])) for each in gates for gate in each})
    lengths = [round(dist(sites[first], sites[second]), 9) for first, second in pairs]
    is_long = np.array(lengths) > 1
    layers = np.zeros(len(pairs), dtype=np.int64)
    long_pairs = np.array(pairs, dtype=np.int64).reshape(-1, 2)[is_long]
    layers[is_long] = 1 + crossing_free_layers(np.array(sites)[long_pairs])
    roles = {qubit: "padding" for pair in pairs for qubit in pair}
    for start in (round_.start for round_ in reversed(rounds)):  # so that the first round prevails
        held = {"data": start.data, "X": start.x_ancillas, "Z": start.z_ancillas}
        roles |= dict.fromkeys(start.padding, "padding")
        roles |= {qubit: role for role, qubits in held.items() for qubit in qubits}
    return Chip(
        name=name,
        sites=sites,
        roles=tuple(roles.get(qubit, "unused") for qubit in range(len(sites))),
        couplers=tuple(
            Coupler(*pair, length, layer)
            for pair, length, layer in zip(pairs, lengths, layers.tolist(), strict=True)
        ),
        depth=max(len(round_.layers) for round_ in rounds),
        gates=max(map(len, gates)),
    )
