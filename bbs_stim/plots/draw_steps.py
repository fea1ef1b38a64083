"""The stages of a sequence of logical operations, each drawn on the lattice."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bbs_stim.codes.code import Site
from bbs_stim.codes.tiles import cell_of
from bbs_stim.errors import InputError
from bbs_stim.logic.patches import Patch, Tiling, moved_site, tilings, together
from bbs_stim.logic.sequences import PlacedStep, Steps, place_steps
from bbs_stim.plots.arrangement import middle
from bbs_stim.plots.figures import INK, X_COLOR, Z_COLOR, literal, new_figure
from bbs_stim.plots.grid import Panel, Window, position

_MOST_STEPS = 22
_COLUMNS = 4
_COLORS = {"X": X_COLOR, "Z": Z_COLOR}
_PALE = {"X": "#f3c4c0", "Z": "#bcd4ea"}
_MARKERS = {"X": "o", "Z": "s"}
_QUBIT_COLOR = "#7b828c"
_JOINING = {"X": ("#f08a00", r"joins in $|+\rangle$"), "Z": ("#00a087", r"joins in $|0\rangle$")}


class _Picture(NamedTuple):
    title: str
    patch: Patch
    old: Patch
    joining: Mapping[Site, str]


def draw_steps(steps: Steps) -> Figure:
    """Draw the patches at the start, during each step and at the end, with what is new in colour.

    Qubits are edges, and checks are marked at the middles of their tiles, as in `draw_code`.
    """
    placed = place_steps(steps)
    if len(placed) > _MOST_STEPS:
        raise InputError(f"A picture holds {_MOST_STEPS} steps, not {len(placed)}. Draw a few.")
    pictures, tiles = list(_pictures(placed)), tilings(placed[0].step.code)
    chip = together([picture.patch for picture in pictures])
    marks = [site for basis in "XZ" for site in _marks(chip, basis, tiles[basis]).values()]
    window = Window.around(map(position, [*chip.qubits, *marks]), 0.8)
    step, columns = window.step_within(3.4, 4, most=0.4), min(_COLUMNS, len(pictures))
    rows = ceil(len(pictures) / columns)
    width = max(8, columns * (step * window.width + 0.3))
    figure = new_figure(width, rows * (step * window.height + 0.6) + 0.9)
    for number, picture in enumerate(pictures, start=1):
        panel = Panel(figure.add_subplot(rows, columns, number), window, step)
        panel.axes.set_title(picture.title, color=INK, fontsize=10)
        _draw_stage(panel, picture, tiles)
    figure.legend(
        handles=[*_keys()], loc="outside lower center", ncols=4, frameon=False, fontsize=9
    )
    figure.suptitle(literal(f"Logic on {placed[0].step.code.name}"), color=INK, fontsize=11)
    return figure


def _pictures(placed: list[PlacedStep]) -> Iterator[_Picture]:
    start, end = placed[0].patches(placed[0].before), placed[-1].patches(placed[-1].after)
    yield _Picture("At the start", start, start, {})
    for each in placed:
        step = each.step
        title = f"{step.name}\n{step.extra_qubits} extra qubits, {step.rounds} rounds"
        joining = each.placed(step.joining)
        yield _Picture(title, together(each.parts), each.patches(each.before), joining)
    yield _Picture("At the end", end, end, {})


def _draw_stage(panel: Panel, picture: _Picture, tiles: Mapping[str, Tiling]) -> None:
    panel.edges(picture.old.qubits, _QUBIT_COLOR, 0.04, layer=3)
    for basis, (color, _) in _JOINING.items():
        panel.edges([q for q, own in picture.joining.items() if own == basis], color, 0.1, layer=3)
        marks, old = _marks(picture.patch, basis, tiles[basis]), picture.old.checks[basis]
        panel.checks([marks[s] for s in marks if s in old], basis, _PALE[basis], _PALE[basis])
        panel.checks([marks[s] for s in marks if s not in old], basis, _COLORS[basis], INK)


def _marks(patch: Patch, basis: str, tiling: Tiling) -> dict[Site, Site]:
    """Where each check is marked."""
    return {site: moved_site(site, cell_of(middle(tiling.tile))) for site in patch.checks[basis]}


def _keys() -> Iterator[Line2D]:
    for basis, marker in _MARKERS.items():
        for color, label in (
            (_PALE[basis], f"{basis} check"),
            (_COLORS[basis], f"new {basis} check"),
        ):
            yield Line2D([], [], color=color, marker=marker, linestyle="", label=label)
    for color, label in _JOINING.values():
        yield Line2D([], [], color=color, linewidth=2.5, label=label)
    yield Line2D([], [], color=_QUBIT_COLOR, linewidth=1.4, label="qubit")
