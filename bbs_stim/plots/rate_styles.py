"""The look that plots of error rates share."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bbs_stim.plots.figures import FAINT, INK
from bbs_stim.rates.curves import CORRELATED_MATCHING, Curve
from bbs_stim.rates.intervals import Estimate
from bbs_stim.rates.qubit_savings import Saving

PER_LOGICAL = "error rate per logical qubit per round"

# Okabe and Ito's colours for colour-blind readers, then three of Tol's. Markers differ as well.
_COLORS: tuple[str, ...] = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_COLORS += ("#332288", "#999933", "#882255")
_MARKERS = "osDPX*hp"
_KEY: dict[str, dict[str, Any]] = {
    "upper limit": {"marker": "v", "linestyle": "", "markerfacecolor": "white"},
    "lower limit": {"marker": "^", "linestyle": "", "markerfacecolor": "white"},
    "extrapolation": {"linestyle": "--", "marker": "o", "markerfacecolor": "white"},
    "estimated": {"marker": "o", "linestyle": "", "markerfacecolor": "none", "markersize": 10},
}


class Style(NamedTuple):
    """How one curve is drawn."""

    color: str
    marker: str

    def of_line(self) -> dict[str, Any]:
        """The options of `Axes.plot`. Baselines, which are dots, stay behind the codes."""
        weight = {"zorder": 2, "linewidth": 0.8} if self.marker == "." else {"zorder": 3}
        return {"color": self.color, "marker": self.marker, "markersize": 5, **weight}


def styles_of(curves: list[Curve]) -> dict[Curve, Style]:
    """A colour and marker for each code, the same in every panel; greys for the baseline.

    A baseline with correlated matching is in browns.
    """
    names = dict.fromkeys((c.label, c.basis) for c in curves if not c.is_baseline)
    by_name = dict(zip(names, map(Style, cycle(_COLORS), cycle(_MARKERS)), strict=False))
    distances = sorted({c.experiment.d or 0 for c in curves if c.is_baseline})
    greys = dict(zip(distances, np.linspace(0.75, 0.35, len(distances)), strict=True))
    return {
        c: Style(_shade(greys[c.experiment.d or 0], c.experiment.decoder), ".")
        if c.is_baseline
        else by_name[c.label, c.basis]
        for c in curves
    }


def _shade(grey: float, decoder: str) -> str:
    tint = 0.15 * (decoder == CORRELATED_MATCHING)
    return to_hex((grey + tint, grey, grey - tint))


def ratio_text(saving: Saving) -> str:
    """The one figure that a plot gives for a comparison, with its mark if it is extrapolated."""
    return f"{saving.ratio.best:.1f}×" + "*" * saving.extrapolated if saving.ratio else ""


def rounds_note(curves: Iterable[Curve]) -> str:
    """A second line for an axis of rates, since they depend on the length of the memory."""
    experiments = [curve.experiment for curve in curves]
    counts = sorted({e.rounds or 0 for e in experiments})
    if not counts[0]:
        return ""
    if len(counts) == 1:
        return f"\n(memories of {counts[0]} round{'s' * (counts[0] > 1)})"
    if all(e.rounds == e.d for e in experiments):
        return "\n(memories of $d$ rounds)"
    return f"\n(memories of {counts[0]} to {counts[-1]} rounds)"


def draw_estimate(
    axes: Axes, x: float, estimate: Estimate, style: Style, *, saturated: bool = False
) -> None:
    """An error bar, or a hollow triangle if only one end of it is known."""
    if saturated or estimate.best == 0:
        kind, y = ("lower limit", estimate.low) if saturated else ("upper limit", estimate.high)
        axes.plot(x, y, color=style.color, markersize=5, gid=kind, **_KEY[kind])
    else:
        ends = [estimate.low, estimate.high]
        bar: dict[str, Any] = {"marker": "_", "linewidth": 0.9}
        axes.plot([x, x], ends, **style.of_line() | bar)


def mark_estimated(axes: Axes, x: float, y: float, style: Style) -> None:
    """A ring round a point that comes from `estimate_rate`, and not from counted shots."""
    axes.plot(x, y, color=style.color, gid="estimated", **_KEY["estimated"])


def log_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Logarithmic axes over what has been drawn, with plain numbers along the bottom."""
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    low, high = axes.get_xlim()
    decades = np.log10(high / low)
    steps = (1, 2, 3, 5, 7) if decades < 1.1 else (1, 2, 5) if decades < 1.9 else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=steps if decades > 0.6 else range(1, 10)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color=FAINT, linewidth=0.4)
    axes.set_axisbelow(True)


def add_key(row: Sequence[Axes]) -> None:
    """One legend to the right of a row of panels, explaining any special marks in them."""
    handles, labels = row[0].get_legend_handles_labels()
    used = {line.get_gid() for axes in row for line in axes.lines}
    for kind in (kind for kind in _KEY if kind in used):
        handles.append(Line2D([], [], color=INK, linewidth=1, **{"markersize": 5, **_KEY[kind]}))
        labels.append(kind)
    row[-1].legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=9 if len(labels) <= 18 else 6.5,
        ncols=1 + len(labels) // 28,
    )
