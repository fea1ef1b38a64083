"""A chip's couplers, one wiring layer a panel, or its gates, one tick a panel."""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bbs_stim.circuits.chip import Chip, chip_of
from bbs_stim.circuits.extraction import Gate, Round
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError
from bbs_stim.plots.figures import FAINT, INK, X_COLOR, Z_COLOR, literal, new_figure

_MOST_PANELS = 120
_WIDEST_INCHES = 16
_INCHES_PER_SITE = 0.17
_SWAP_COLOR, _PASS_COLOR = "#f0b43c", "#2ca57c"
_QUBITS = {  # label, marker, fill and outline
    "data": ("data", "o", INK, INK),
    "X": ("X ancilla", "o", X_COLOR, X_COLOR),
    "Z": ("Z ancilla", "s", Z_COLOR, Z_COLOR),
    "padding": ("padding", "o", "white", "#8a8f98"),
}
_LINES = {  # colour, and width in sites
    "coupler": (FAINT, 0.14),
    "long coupler": ("#7b68b5", 0.07),
    "CX of an X check": (X_COLOR, 0.09),
    "CX of a Z check": (Z_COLOR, 0.09),
    "CXSWAP of a check": (_PASS_COLOR, 0.36),
    "gate of a bare swap": (_SWAP_COLOR, 0.36),
}


class _Panel(NamedTuple):
    title: str
    roles: Sequence[str]
    lines: list[tuple[str, int, int]]


def draw_chip(
    code: Code, *, couplers: str = "long", layout: str = "neighbours", ticks: bool = False
) -> Figure:
    """Draw the chip that `chip_layout` describes, one crossing-free layer of couplers a panel.

    Args:
        code: Any binary CSS code.
        couplers: "long" or "nearest", as for `memory_circuit`.
        layout: "neighbours" or "reach", likewise.
        ticks: Draw each tick of the first round instead, with qubits coloured by what they hold.

    Returns:
        A matplotlib figure, which a notebook shows inline and `.savefig` writes.
    """
    extraction = MemoryExperiment(code, couplers=couplers, layout=layout).extraction
    chip = chip_of(code.name, extraction)
    panels = _tick_panels(chip, extraction.rounds[0]) if ticks else _wiring_panels(chip)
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
    )
    _add_key(figure, chip, panels)
    return figure


def _wiring_panels(chip: Chip) -> list[_Panel]:
    panels = []
    for layer in sorted({0, *(coupler.layer for coupler in chip.couplers)}):
        kind = "long coupler" if layer else "coupler"
        lines = [(kind, c.first, c.second) for c in chip.couplers if c.layer == layer]
        title = f"Long layer {layer}" if layer else "Nearest neighbours"
        panels.append(_Panel(f"{title}: {len(lines)}", chip.roles, lines))
    return panels


def _tick_panels(chip: Chip, round_: Round) -> list[_Panel]:
    roles = list(chip.roles)
    panels = [_Panel("Reset", chip.roles, [])]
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
        x, y = sites[np.array(panel.roles) == role].T
        size = (0.3 if role in ("data", "padding") else 0.42) * points_per_site
        axes.plot(x, y, marker, ms=size, mfc=fill, mec=outline, mew=size / 7)
    low, high = sites.min(axis=0) - 1, sites.max(axis=0) + 1
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_title(panel.title, fontsize=10, pad=2)
    axes.set_axis_off()


def _add_key(figure: Figure, chip: Chip, panels: list[_Panel]) -> None:
    kinds = {line[0] for panel in panels for line in panel.lines}
    handles = [
        Line2D([], [], ls="", marker=marker, mfc=fill, mec=outline, label=label)
        for role, (label, marker, fill, outline) in _QUBITS.items()
        if role in chip.roles
    ] + [
        Line2D([], [], color=color, lw=14 * width, label=kind)
        for kind, (color, width) in _LINES.items()
        if kind in kinds
    ]
    columns = len(handles) if figure.get_figwidth() > 1.6 * len(handles) else 4
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
