"""What each code costs in physical qubits, and the error rate that they buy."""

from matplotlib.axes import Axes

from bbs_stim.plots.figures import INK
from bbs_stim.plots.rate_styles import (
    PER_LOGICAL,
    Style,
    draw_estimate,
    log_axes,
    mark_estimated,
    ratio_text,
    rounds_note,
)
from bbs_stim.rates.curves import Curve
from bbs_stim.rates.fits import rate_at
from bbs_stim.rates.qubit_savings import baseline_for
from bbs_stim.rates.summary import Summary

Point = tuple[float, float]


def draw_qubit_costs(axes: Axes, styles: dict[Curve, Style], summary: Summary, p: float) -> None:
    """Draw each code's rate at p against its qubits. Lower and further left is better."""
    axes.set_title(f"at $p$ = {p:g}")
    points = {c: point for c, style in styles.items() if (point := _draw_code(axes, c, style, p))}
    if not points:
        labelled = any(c.experiment.qubits and c.experiment.unit == "logical" for c in styles)
        why = (
            "no rate is within reach" if labelled else "this needs labels for rounds, k and qubits"
        )
        axes.text(0.5, 0.5, why, transform=axes.transAxes, ha="center")
        axes.set_axis_off()
        return
    for series in dict.fromkeys(tuple(baseline_for(curve, list(styles))) for curve in styles):
        line = [points[curve] for curve in series if curve in points]
        axes.plot([x for x, _ in line], [y for _, y in line], color="0.55", linewidth=1.3, zorder=1)
    for curve in (curve for curve in points if curve.is_baseline):
        _note(axes, points[curve], f"$d$ = {curve.experiment.d}", "0.35")
    _note_savings(axes, points, summary)
    if summary.target is not None:
        axes.axhline(summary.target, color=INK, linewidth=0.8, linestyle="-.")
        place = axes.get_yaxis_transform()
        axes.text(0.02, summary.target, "target", transform=place, fontsize=8, va="bottom")
    axes.margins(x=0.2, y=0.12)
    unit = PER_LOGICAL + rounds_note(points)
    unit += "\nkept shots only" * any(rate.discards for curve in points for rate in curve.rates)
    log_axes(axes, "physical qubits per logical qubit, ancillas included", unit)


def _draw_code(axes: Axes, curve: Curve, style: Style, p: float) -> Point | None:
    e = curve.experiment
    if (found := rate_at(curve, p)) is None or not (e.qubits and e.k):
        return None
    (rate, source), cost = found, e.qubits / e.k
    draw_estimate(axes, cost, rate, style)
    if rate.best == 0:
        return cost, rate.high
    marks = style.of_line()
    marks["markersize"] = 7
    if source == "extrapolated":
        marks |= {"markerfacecolor": "white", "gid": "extrapolation"}
    axes.plot(cost, rate.best, linestyle="", **marks)
    if source == "estimated":
        mark_estimated(axes, cost, rate.best, style)
    return cost, rate.best


def _note_savings(axes: Axes, points: dict[Curve, Point], summary: Summary) -> None:
    ratios = [s for s in summary.savings if s.ratio and s.curve in points]
    for saving in ratios:
        x, y = point = points[saving.curve]
        crowded = any(1 < a / x < 1.6 and 1 / 1.5 < b / y < 1.5 for a, b in points.values())
        _note(axes, point, ratio_text(saving), INK, left=crowded)
    if ratios:
        goal = "the same rate" if summary.target is None else "the target"
        key = f"×: surface-code qubits for {goal}, over the code's"
        key += "; *: extrapolated" * any(saving.extrapolated for saving in ratios)
        axes.text(0.02, 0.02, key, transform=axes.transAxes, fontsize=7.5, color=INK)


def _note(axes: Axes, point: Point, text: str, color: str, *, left: bool = False) -> None:
    offset, end = (-7, "right") if left else (7, "left")
    label = axes.annotate(text, point, (offset, 0), textcoords="offset points", color=color)
    label.set(fontsize=8, horizontalalignment=end, verticalalignment="center")
