"""What each code costs in physical qubits, and the error rate that they buy."""

from matplotlib.axes import Axes

from bbs_stim.plots.figures import INK
from bbs_stim.plots.rate_styles import (
    PER_LOGICAL,
    Style,
    draw_estimate,
    log_axes,
    ratio_text,
    rounds_note,
)
from bbs_stim.rates.curves import Curve
from bbs_stim.rates.fits import rate_at
from bbs_stim.rates.qubit_savings import baseline_for
from bbs_stim.rates.summary import Summary

Spot = tuple[float, float]


def draw_qubit_costs(axes: Axes, styles: dict[Curve, Style], summary: Summary, p: float) -> None:
    """Draw each code's rate at p against its qubits. Lower and further left is better."""
    axes.set_title(f"at $p$ = {p:g}")
    spots = {c: spot for c, style in styles.items() if (spot := _draw_code(axes, c, style, p))}
    if not spots:
        axes.text(0.5, 0.5, "no rate is within reach", transform=axes.transAxes, ha="center")
        axes.set_axis_off()
        return
    for series in dict.fromkeys(tuple(baseline_for(curve, list(styles))) for curve in styles):
        line = [spots[curve] for curve in series if curve in spots]
        axes.plot([x for x, _ in line], [y for _, y in line], color="0.55", linewidth=1.3, zorder=1)
    for curve in (curve for curve in spots if curve.is_baseline):
        _note(axes, spots[curve], f"$d$ = {curve.experiment.d}", "0.35")
    _note_savings(axes, spots, summary)
    if summary.target is not None:
        axes.axhline(summary.target, color=INK, linewidth=0.8, linestyle="-.")
        place = axes.get_yaxis_transform()
        axes.text(0.02, summary.target, "target", transform=place, fontsize=8, va="bottom")
    axes.margins(x=0.2, y=0.12)
    unit = PER_LOGICAL + rounds_note(spots)
    log_axes(axes, "physical qubits per logical qubit, ancillas included", unit)


def _draw_code(axes: Axes, curve: Curve, style: Style, p: float) -> Spot | None:
    if (found := rate_at(curve, p)) is None:
        return None
    (rate, source), cost = found, curve.experiment.qubits / curve.experiment.k
    draw_estimate(axes, cost, rate, style)
    if rate.best == 0:
        return cost, rate.high
    marks = style.of_line()
    marks["markersize"] = 7
    if source == "extrapolated":
        marks |= {"markerfacecolor": "white", "gid": "extrapolation"}
    axes.plot(cost, rate.best, linestyle="", **marks)
    return cost, rate.best


def _note_savings(axes: Axes, spots: dict[Curve, Spot], summary: Summary) -> None:
    ratios = [s for s in summary.savings if s.ratio and s.curve in spots]
    for saving in ratios:
        x, y = spot = spots[saving.curve]
        crowded = any(1 < a / x < 1.6 and 1 / 1.5 < b / y < 1.5 for a, b in spots.values())
        _note(axes, spot, ratio_text(saving), INK, left=crowded)
    if ratios:
        goal = "the same rate" if summary.target is None else "the target"
        key = f"×: surface-code qubits for {goal}, over the code's"
        key += "; *: extrapolated" * any(saving.extrapolated for saving in ratios)
        axes.text(0.02, 0.02, key, transform=axes.transAxes, fontsize=7.5, color=INK)


def _note(axes: Axes, spot: Spot, text: str, color: str, *, left: bool = False) -> None:
    offset, end = (-7, "right") if left else (7, "left")
    label = axes.annotate(text, spot, (offset, 0), textcoords="offset points", color=color)
    label.set(fontsize=8, horizontalalignment=end, verticalalignment="center")
