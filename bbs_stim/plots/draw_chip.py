"""A chip's couplers, one wiring layer a panel, or its gates, one tick a panel."""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bbs_stim.circuits.chip import Chip, fitted_chip
from bbs_stim.circuits.device import Device
from bbs_stim.circuits.extraction import Gate, Round
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError
from bbs_stim.plots.figures import FAINT, INK, X_COLOR, Z_COLOR, literal, new_figure

_MOST_PANELS = 120
_WIDEST_INCHES = 16
_INCHES_PER_SITE = 0.17
_SWAP_COLOR, _PASS_COLOR = "#f0b43c", "#2ca57c"
_DEAD_COLOR = "#e0189c"
_QUBITS = {  # label, marker, fill and outline
    "data": ("data", "o", INK, INK),
    "X": ("X ancilla", "o", X_COLOR, X_COLOR),
    "Z": ("Z ancilla", "s", Z_COLOR, Z_COLOR),
    "padding": ("padding", "o", "white", "#8a8f98"),
    "unused": ("unused", "o", "white", FAINT),
    "stand-in": ("stands in for a dead part", "o", "none", _PASS_COLOR),
    "dead": ("dead qubit", "X", _DEAD_COLOR, "white"),
}
_SIZES = {"X": 0.42, "Z": 0.42, "stand-in": 0.85, "dead": 0.9}  # in sites; the others have 0.3
_LINES = {  # colour, and width in sites
    "coupler": (FAINT, 0.14),
    "long coupler": ("#7b68b5", 0.07),
    "CX of an X check": (X_COLOR, 0.09),
    "CX of a Z check": (Z_COLOR, 0.09),
    "CXSWAP of a check": (_PASS_COLOR, 0.36),
    "gate of a bare swap": (_SWAP_COLOR, 0.36),
    "CX that links two ancillas": (_PASS_COLOR, 0.14),
    "dead coupler": (_DEAD_COLOR, 0.2),
}


class _Panel(NamedTuple):
    title: str
    roles: Sequence[str]
    lines: list[tuple[str, int, int]]
    stand_ins: Sequence[int] = ()


def draw_chip(
    code: Code,
    *,
    couplers: str = "long",
    layout: str = "neighbours",
    ticks: bool = False,
    device: Device | None = None,
) -> Figure:
    """Draw the chip that `chip_layout` describes, one crossing-free layer of couplers a panel.

    Args:
        code: Any binary CSS code.
        couplers: "long" or "nearest", as for `memory_circuit`.
        layout: "neighbours" or "reach", likewise.
        ticks: Draw each tick of the first round instead, with qubits coloured by what they hold.
        device: The chip to run on. Its dead parts are marked, and so are the ancillas that stand
            in for them.

    Returns:
        A matplotlib figure, which a notebook shows inline and `.savefig` writes.
    """
    fit = MemoryExperiment(code, couplers=couplers, layout=layout, device=device).fit
    chip, rounds = fitted_chip(fit), fit.repair.extraction.rounds
    panels = _tick_panels(chip, rounds[0]) if ticks else _wiring_panels(chip)
    stand_ins = sorted({q for round_ in rounds[: 1 if ticks else None] for q in _stand_ins(round_)})
    dead = [
        ("dead coupler", chip.sites.index(a), chip.sites.index(b)) for a, b in chip.dead_couplers
    ]
    panels = [_Panel(each.title, each.roles, each.lines + dead, stand_ins) for each in panels]
    if len(panels) > _MOST_PANELS:
        raise InputError(
            f"The picture of code {code.name} would have {len(panels)} panels; the limit is "
            f"{_MOST_PANELS}. Read the report of chip_layout, or the circuit, instead."
        )
    width, height = (side + 1 for side in chip.footprint)
    columns = min(len(panels), ceil(sqrt(1.6 * len(panels) * height / width)))
    rows = ceil(len(panels) / columns)
    columns = ceil(len(panels) / rows)
    pitch = max(_INCHES_PER_SITE, 2.4 / max(width, height))
    pitch = min(pitch, _WIDEST_INCHES / max(columns * width, rows * height))
    figure = new_figure(
        max(7, columns * max(pitch * width, 1.9)), rows * (pitch * height + 0.3) + 1
    )
    for number, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(rows, columns, number), chip, panel, 72 * pitch)
    figure.suptitle(
        f"{literal(code.name)}: {chip.qubits} qubits, {len(chip.couplers)} couplers, "
        f"{chip.depth} gate layers a round"
        + (f"; {fit.k} of {code.k} logical qubits kept" if fit.is_damaged else "")
    )
    _add_key(figure, panels)
    return figure


def _wiring_panels(chip: Chip) -> list[_Panel]:
    panels = []
    for layer in sorted({0, *(coupler.layer for coupler in chip.couplers)}):
        kind = "long coupler" if layer else "coupler"
        lines = [(kind, c.first, c.second) for c in chip.couplers if c.layer == layer]
        title = f"Long layer {layer}" if layer else "Nearest neighbours"
        panels.append(_Panel(f"{title}: {len(lines)}", chip.roles, lines))
    return panels


def _stand_ins(round_: Round) -> list[int]:
    """The ancillas that share a check, or measure one of the other basis."""
    ancillas = round_.start.x_ancillas + round_.start.z_ancillas
    shared = [ancillas[i] for results, _ in round_.outcomes if len(results) > 1 for i in results]
    return [*shared, *(qubit for layer in round_.hadamards for qubit in layer)]


def _tick_panels(chip: Chip, round_: Round) -> list[_Panel]:
    """An ancilla has the colour of the check that it serves in this round."""
    roles = ["unused" if role in ("X", "Z") else role for role in chip.roles]
    ancillas = round_.start.x_ancillas + round_.start.z_ancillas
    for basis, outcomes in round_.check_outcomes().items():
        for index in (index for outcome in outcomes for index in outcome.results):
            roles[ancillas[index]] = basis
    panels = [_Panel("Reset", tuple(roles), [])]
    for tick, layer in enumerate(round_.layers):
        nearby = {gate[1:] for each in round_.layers[max(tick - 1, 0) : tick] for gate in each}
        nearby |= {gate[1:] for each in round_.layers[tick + 1 : tick + 2] for gate in each}
        lines = [(_purpose(gate, roles, gate[1:] in nearby), *gate[1:]) for gate in layer]
        panels.append(_Panel(f"Gate layer {tick + 1}", tuple(roles), lines))
        for name, control, target in layer:
            if name == "CXSWAP":
                roles[control], roles[target] = roles[target], roles[control]
    return [*panels, _Panel("Measure", roles, [])]


def _purpose(gate: Gate, roles: Sequence[str], doubled: bool) -> str:
    """What a gate is for. One that is doubled in the next or last tick is half of a swap."""
    held = roles[gate.control], roles[gate.target]
    if gate.name == "CX" and not doubled and held in (("data", "X"), ("Z", "data")):
        return "CX that links two ancillas"
    if doubled or held not in (("X", "data"), ("data", "Z")):
        return "gate of a bare swap"
    if gate.name == "CXSWAP":
        return "CXSWAP of a check"
    return "CX of an X check" if "X" in held else "CX of a Z check"


def _draw_panel(axes: Axes, chip: Chip, panel: _Panel, points_per_site: float) -> None:
    sites = np.array(chip.sites)
    for kind, (color, width) in _LINES.items():
        segments = [sites[pair] for each, *pair in panel.lines if each == kind]
        axes.add_collection(LineCollection(segments, color=color, lw=width * points_per_site))
    for role, (_, marker, fill, outline) in _QUBITS.items():
        x, y = sites[_having(role, panel)].T
        size = _SIZES.get(role, 0.3) * points_per_site
        axes.plot(x, y, marker, ms=size, mfc=fill, mec=outline, mew=size / 7)
    low, high = sites.min(axis=0) - 1, sites.max(axis=0) + 1
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_title(panel.title, fontsize=10, pad=2)
    axes.set_axis_off()


def _having(role: str, panel: _Panel) -> list[int]:
    if role == "stand-in":
        return list(panel.stand_ins)
    return [qubit for qubit, own in enumerate(panel.roles) if own == role]


def _add_key(figure: Figure, panels: list[_Panel]) -> None:
    kinds = {line[0] for panel in panels for line in panel.lines}
    handles = [
        Line2D([], [], ls="", marker=marker, mfc=fill, mec=outline, label=label)
        for role, (label, marker, fill, outline) in _QUBITS.items()
        if _having(role, panels[0])
    ] + [
        Line2D([], [], color=color, lw=14 * width, label=kind)
        for kind, (color, width) in _LINES.items()
        if kind in kinds
    ]
    columns = len(handles) if figure.get_figwidth() > 1.6 * len(handles) else 4
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
