"""The Newton polygons of a pair, and the directions in which its edges need repair."""

from collections.abc import Iterable, Sequence
from math import hypot

from matplotlib.figure import Figure

from bbs_stim.algebra.analysis import Analysis, analyze
from bbs_stim.algebra.directions import Edge
from bbs_stim.algebra.frames import Vector
from bbs_stim.algebra.parser import PolynomialLike
from bbs_stim.algebra.polygons import newton_polygon, sides
from bbs_stim.plots.figures import INK, X_COLOR, Z_COLOR, new_figure
from bbs_stim.plots.grid import Panel, Window, formula

_A_COLORS, _B_COLORS = ("#cfe1f3", Z_COLOR), ("#f9d5d1", X_COLOR)  # as in the paper's figures
_SUM_COLORS = ("#fff1c2", INK)
_REPAIR_COLOR = "#8e3fb8"


def draw_polygons(a: PolynomialLike, b: PolynomialLike, field: int = 2) -> Figure:
    """Draw the Newton polygons of a and b, and of their product.

    The product's polygon is one copy of each of the others plus the mixed area, which is kappa
    unless roots escape across a side. Such sides are marked with the inward normal of the smooth
    edge that needs repair; a rough edge needs it with the opposite normal.

    Returns:
        A matplotlib figure, which a notebook shows inline and `.savefig` writes.
    """
    analysis = analyze(a, b, field)
    first, second = analysis.a.support, analysis.b.support
    corners = newton_polygon(first), newton_polygon(second)
    total = newton_polygon(point for corner in corners[0] for point in _moved(corners[1], corner))
    repairs = analysis.repairs if analysis.common_factor is None else ()

    windows = [Window.around(points, 0.8) for points in (first, second, total)]
    span, rise = sum(window.width for window in windows), windows[2].height
    step = min(0.62, 9 / span, 4.6 / rise)
    widths = [max(2.4, step * window.width) for window in windows]
    figure = new_figure(sum(widths) + 0.4, step * rise + 0.9 + 0.22 * len(repairs))
    panels = []
    for axes, window, width in zip(
        figure.subplots(1, 3, width_ratios=widths), windows, widths, strict=True
    ):
        slack = (width / step - window.width) / 2, round(rise - window.height) // 2
        corner = window.left - slack[0], window.bottom - slack[1]
        filled = Window(corner[0], corner[0] + width / step, corner[1], corner[1] + rise)
        panels.append(Panel(axes, filled, step))

    for panel, name, polynomial, colors in (
        (panels[0], "a", analysis.a, _A_COLORS),
        (panels[1], "b", analysis.b, _B_COLORS),
    ):
        _fill(panel, polynomial.support, colors)
        xs, ys = zip(*polynomial.support, strict=True)
        panel.axes.scatter(xs, ys, s=26, color=colors[1], zorder=6)
        title = formula(polynomial, name, longest=30)
        panel.axes.set_title(title, color=colors[1], fontsize=10)
    _fill(panels[2], total, _SUM_COLORS)
    # Set at opposite extremes of each other, the two copies meet in one point only.
    _fill(panels[2], _moved(first, min(second)), _A_COLORS)
    _fill(panels[2], _moved(second, max(first)), _B_COLORS)
    panels[2].axes.set_title(f"$ab$: mixed area {analysis.mixed_area}, in yellow", fontsize=10)

    for edge in repairs:
        for panel, points in zip(panels, (first, second, total), strict=True):
            _mark_side(panel, points, edge)
    figure.suptitle(_verdict(analysis), color=INK, fontsize=11)
    if repairs:
        lines = "\n".join(map(_repair_line, repairs))
        figure.supxlabel(lines, color=_REPAIR_COLOR, fontsize=10)
    return figure


def _moved(points: Iterable[Vector], by: Vector) -> list[Vector]:
    return [(i + by[0], j + by[1]) for i, j in points]


def _fill(panel: Panel, points: Sequence[Vector], colors: tuple[str, str]) -> None:
    panel.shade(newton_polygon(points), *colors)


def _mark_side(panel: Panel, points: Sequence[Vector], edge: Edge) -> None:
    (x0, y0), (x1, y1) = sides(points)[edge.normal]
    panel.axes.plot([x0, x1], [y0, y1], color=_REPAIR_COLOR, linewidth=4, solid_capstyle="round")
    reach = 24 / hypot(*edge.normal)
    panel.axes.annotate(
        "",
        ((x0 + x1) / 2, (y0 + y1) / 2),
        (reach * edge.normal[0], reach * edge.normal[1]),
        textcoords="offset points",
        arrowprops={"arrowstyle": "<|-", "color": _REPAIR_COLOR, "shrinkA": 0, "shrinkB": 0},
    )


def _verdict(analysis: Analysis) -> str:
    over = f" over {analysis.a.field}" if analysis.a.field.order > 2 else ""
    if analysis.common_factor is not None:
        return f"$a$ and $b$ share the factor {formula(analysis.common_factor)}{over}"
    kappa, area = analysis.dimension or 0, analysis.mixed_area
    if not analysis.repairs:
        return rf"$\kappa = {kappa}${over}: the mixed area, as no direction needs repair"
    return (
        rf"$\kappa = {area} - {area - kappa} = {kappa}${over}: "
        "the mixed area, less the roots at zero or infinity"
    )


def _repair_line(edge: Edge) -> str:
    i, j = edge.normal
    return (
        f"Repair smooth edges with inward normal {(i, j)} and rough ones with {(-i, -j)}: "
        f"GCD {formula(edge.gcd, longest=20)}, {edge.roots} root{'s' * (edge.roots > 1)}"
    )
