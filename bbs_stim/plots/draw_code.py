"""A code on its lattice, beside its two tiles, as in the paper's figures."""

from collections.abc import Iterator, Sequence
from math import dist
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import rows_of
from bbs_stim.algebra.polygons import newton_polygon
from bbs_stim.algebra.polynomial import Polynomial
from bbs_stim.codes.code import Code, Lattice, Site, require_code
from bbs_stim.codes.regions import Torus
from bbs_stim.codes.tiles import Tile, cell_of, x_tile, z_tile
from bbs_stim.errors import InputError
from bbs_stim.plots.arrangement import centred, folded, middle
from bbs_stim.plots.figures import INK, X_COLOR, Z_COLOR, literal, new_figure
from bbs_stim.plots.grid import Panel, Window, ends, formula, position
from bbs_stim.plots.operators import Request, Shown, shown_operator

_COLORS = {"X": X_COLOR, "Z": Z_COLOR}
_QUBIT_COLOR, _GROUND_COLOR = "#4a505a", "#f6f4ee"
_OPERATOR_COLORS = {"X": ("#f08a00", "#c2185b", "#8d5524"), "Z": ("#00a6d6", "#283593", "#00796b")}
_STYLES = {  # fill and outline
    ("X", "bulk"): (X_COLOR, X_COLOR),
    ("X", "trimmed"): ("#fbdedb", X_COLOR),
    ("X", "repaired"): ("#9b4fc4", INK),
    ("X", "grafted"): ("#ffd23f", X_COLOR),
    ("Z", "bulk"): (Z_COLOR, Z_COLOR),
    ("Z", "trimmed"): ("#d9e8f6", Z_COLOR),
    ("Z", "repaired"): ("#1fab7d", INK),
    ("Z", "grafted"): ("#ffd23f", Z_COLOR),
}
_TILE_INCHES = 2.3
_WIDEST_TILE = 20  # lattice steps; a wider tile would be specks, so it gets no panel


def draw_code(code: Code, *, logicals: str | Sequence[Request] = ()) -> Figure:
    """Draw a code: qubits are edges, X checks red circles, and Z checks blue squares.

    A planar code's checks are marked at the middles of their tiles, as the tile panels show.

    Args:
        code: A code with a lattice, which is any built from polynomials.
        logicals: The operators to show. "X" or "Z" is the lightest logical operator on record or
            found in a few seconds, and "X0" or "Z2" is a row of `lx` or `lz`. In a list,
            ("X", qubits) is any operator, with `qubits` a list or a {qubit: coefficient} dict.

    Returns:
        A matplotlib figure, which a notebook shows inline and `.savefig` writes.
    """
    require_code(code)
    if code.lattice is None:
        raise InputError(
            f"The code {code.name} is two matrices with no lattice, so there is nothing to draw "
            "it on. Build it from polynomials, or load it from a .json code file that has one."
        )
    lattice, recipe = code.lattice, code.recipe
    requests: Sequence[Any] = logicals if isinstance(logicals, list | tuple) else [logicals]
    operators = [shown_operator(code, request) for request in requests]

    tiles = [x_tile(recipe.a, recipe.b), z_tile(recipe.a, recipe.b)] if recipe else []
    seams: list[Window] = []
    if recipe and isinstance(recipe.shape, Torus):
        lattice, seams = folded(lattice, recipe.shape)
    elif tiles:
        lattice = centred(lattice, *tiles)
    if any(tile.spread(axis) > _WIDEST_TILE for tile in tiles for axis in ((1, 0), (0, 1))):
        tiles = []

    window = Window.around(map(position, lattice.qubits + lattice.x_checks + lattice.z_checks), 0.8)
    step = window.step_within(9, 7.5, most=0.5)
    width, height = max(4.8, step * window.width), max(4.4 if tiles else 0, step * window.height)
    figure = new_figure(width + (_TILE_INCHES if tiles else 1.6) + 0.5, height + 1.5)
    if tiles:
        axes = figure.subplot_mosaic("XC;ZC", width_ratios=[_TILE_INCHES, width])
        for basis, tile in zip("XZ", tiles, strict=True):
            mark = tile.part if seams else middle(tile)
            _draw_tile(axes[basis], basis, tile, mark, height / 2 - 0.3)
    panel = Panel(axes["C"] if tiles else figure.add_subplot(), window, step)

    _draw_ground(panel, lattice, seams)
    qubit = "qubit" if code.field == 2 else "qudit"
    keys = [
        *_draw_checks(panel, code, lattice),
        Line2D([], [], color=_QUBIT_COLOR, linewidth=1.4, label=qubit),
        *_draw_operators(panel, code, lattice, operators),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.suptitle(_title(code), color=INK, fontsize=11, linespacing=1.5)
    return figure


def _draw_ground(panel: Panel, lattice: Lattice, seams: list[Window]) -> None:
    """Draw the qubits on a shaded patch. On a torus, dashes mark the sides that are glued."""
    for seam in seams:
        patch = Rectangle((seam.left, seam.bottom), seam.width, seam.height, zorder=-1)
        patch.set(facecolor=_GROUND_COLOR, edgecolor=_QUBIT_COLOR, linestyle=(0, (4, 3)))
        panel.axes.add_patch(patch)
    if not seams:
        tips = ((int(x), int(y)) for qubit in lattice.qubits for x, y in ends(qubit))
        panel.shade(newton_polygon(tips), _GROUND_COLOR)
    panel.edges(lattice.qubits, _QUBIT_COLOR, 0.04, layer=3)


def _draw_checks(panel: Panel, code: Code, lattice: Lattice) -> Iterator[Line2D]:
    """Mark each check by its kind, and shade the qubits of those that are no tile."""
    for basis, matrix, sites, kinds in (
        ("X", code.hx, lattice.x_checks, lattice.x_kinds),
        ("Z", code.hz, lattice.z_checks, lattice.z_kinds),
    ):
        for kind in sorted(set(kinds), key=lambda kind: list(_STYLES).index((basis, kind))):
            fill, outline = _STYLES[basis, kind]
            chosen = [index for index, own in enumerate(kinds) if own == kind]
            panel.checks([sites[index] for index in chosen], basis, fill, outline)
            if kind == "repaired":
                support = set().union(*rows_of(matrix[chosen]))
                panel.edges([lattice.qubits[c] for c in support], fill, 0.26, layer=2, alpha=0.5)
            unrepaired = kind == "repaired" and code.recipe and code.recipe.method == "unrepaired"
            yield Line2D(
                [],
                [],
                linestyle="",
                marker="o" if basis == "X" else "s",
                markersize=8,
                markerfacecolor=fill,
                markeredgecolor=outline,
                label=f"{basis}, {'from shortening' if unrepaired else kind} ({len(chosen)})",
            )


def _draw_operators(
    panel: Panel, code: Code, lattice: Lattice, operators: list[Shown]
) -> Iterator[Line2D]:
    """Later operators are thinner, so that a shared qubit shows them all."""
    field = finite_field(code.field)
    for index, (basis, row, label) in enumerate(operators):
        palette = _OPERATOR_COLORS[basis]
        color = palette[sum(earlier.basis == basis for earlier in operators[:index]) % len(palette)]
        thickness = max(0.2 * 0.66**index, 0.06, 1.2 / panel.points_per_step)
        panel.edges([lattice.qubits[column] for column in row], color, thickness, layer=4)
        if code.field > 2:
            for column, value in row.items():
                panel.label(lattice.qubits[column], formula(field.spell(value)), INK)
        yield Line2D([], [], color=color, linewidth=4.5, solid_capstyle="round", label=label)


def _draw_tile(axes: Axes, basis: str, tile: Tile, mark: Site, height: float) -> None:
    """Each edge is labelled with the term of a or b that puts it there."""
    operator, color = tile.at((0, 0)), _COLORS[basis]
    window = Window.around([position(mark), *(end for q in operator for end in ends(q))], 0.45)
    panel = Panel(axes, window, window.step_within(_TILE_INCHES, height, most=0.6))
    panel.edges(operator, color, max(0.1, 1.5 / panel.points_per_step), layer=3)
    panel.checks([mark], basis, color, "white")
    taken = {mark}  # plaquettes; a label moves to the other side of its edge if that one is free
    for site in sorted(operator, key=lambda site: dist(site, mark)):
        term = Polynomial(((cell_of(site), operator[site]),), tile.blocks[0].field)
        text = formula(term.reciprocal() if basis == "X" else term)
        (i, j), (di, dj) = site, ((-1, 0) if site[1] % 2 else (0, 1))
        flipped = (i + di, j + dj) in taken and (i - di, j - dj) not in taken
        taken.add((i - di, j - dj) if flipped else (i + di, j + dj))
        panel.label(site, text, INK, flipped=flipped)
    axes.set_title(f"{basis} tile", color=color, fontsize=10)


def _title(code: Code) -> str:
    distance = code.distance
    known = f", {distance.upper}" if distance and distance.lower == distance.upper else ""
    title = f"[[{code.n}, {code.k}{known}]]" + (f" over GF({code.field})" if code.field > 2 else "")
    if code.name not in (f"{code.n},{code.k}", f"{code.n},{code.k}{known}".replace(" ", "")):
        title = f"{literal(code.name[:30])}: {title}"
    if code.recipe is None:
        return title
    a, b = formula(code.recipe.a, "a"), formula(code.recipe.b, "b")
    return f"{title}, {code.recipe.shape}\n{a}" + ("\n" if len(a + b) > 90 else ",   ") + b
