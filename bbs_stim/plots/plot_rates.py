"""Logical error rates against noise strength."""

import textwrap
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bbs_stim.errors import InputError, require_choice
from bbs_stim.plots.figures import INK, literal, new_figure, picture_format, save_figure
from bbs_stim.plots.qubit_costs import draw_qubit_costs
from bbs_stim.plots.rate_styles import (
    PER_LOGICAL,
    Style,
    add_key,
    draw_estimate,
    log_axes,
    mark_estimated,
    ratio_text,
    rounds_note,
    styles_of,
)
from bbs_stim.rates.curves import CORRELATED_MATCHING, Curve
from bbs_stim.rates.error_rates import UNIT_NAMES, Rate, Results
from bbs_stim.rates.fits import PowerLaw, refusal_at
from bbs_stim.rates.intervals import any_of
from bbs_stim.rates.noise_rates import describe
from bbs_stim.rates.qubit_savings import cautions
from bbs_stim.rates.summary import Summary, summarize_rates

UNITS = {
    "logical": PER_LOGICAL,
    "round": "logical error rate per round, whole block",
    "shot": "logical error rate per shot",
}
_BASES = {"X": "X basis", "Z": "Z basis", "XZ": "X and Z combined"}


def plot_rates(
    results: Results,
    out: str | Path | None = None,
    *,
    per: str = "logical",
    basis: str | None = None,
    p: float | None = None,
    target: float | None = None,
) -> Figure:
    """Draw error rates against p, with 95% intervals, in a row of its own for each noise model.

    Args:
        results: Files, `sinter.TaskStats`, estimates, or a selection from `read_rates`.
        out: A .png, .svg or .pdf file to write.
        per: "logical" (per logical qubit per round), "round" (for the whole block) or "shot".
            A panel whose labels do not allow it takes the next of these, and its axis says so.
        basis: "X", "Z" or "XZ". By default the two are combined wherever both were run.
        p: Your noise strength. Fits are extended down to it where the data allow, and a second
            panel shows the rate there against the physical qubits spent on each logical one.
        target: A rate per logical qubit per round, to mark in that panel.
    """
    per = require_choice("per", per, UNITS)
    if out is not None:
        picture_format(out)
    summary = summarize_rates(results, p=p, target=target, basis=basis)
    if not (curves := summary.curves):
        raise InputError(
            "These results hold no rate at any p above 0, so there is no curve to draw. Label each "
            "task with its p, or use `report` for a table."
        )
    if unplaced := sum(
        r.p is None or not r.is_known or bool(basis and not r.basis) for r in summary.rates
    ):
        needs = "a label p, " + "a basis, " * bool(basis) + "or any kept shot"
        warnings.warn(f"Left out {unplaced} of the rates, for lack of {needs}.", stacklevel=2)
    if summary.p is not None:
        refusals = filter(None, (refusal_at(curve, summary.p) for curve in curves))
        for caution in dict.fromkeys([*refusals, *cautions(summary.savings, summary.p)]):
            warnings.warn(caution, stacklevel=2)
    styles = styles_of(curves)
    models = list(dict.fromkeys(curve.experiment.noise for curve in curves))
    columns, width = (1, 6.8) if summary.p is None else (2, 12.4)
    figure = new_figure(width, 4.3 * len(models))
    panels = figure.subplots(len(models), columns, squeeze=False)
    for row, noise in zip(panels, models, strict=True):
        shown = {curve: styles[curve] for curve in curves if curve.experiment.noise == noise}
        _draw_curves(row[0], shown, summary, per)
        if summary.p is not None:
            draw_qubit_costs(row[1], shown, summary, summary.p)
        add_key(row)
    if out is not None:
        save_figure(figure, out)
    return figure


def _draw_curves(axes: Axes, styles: dict[Curve, Style], summary: Summary, asked: str) -> None:
    per = min(asked, *(c.experiment.unit for c in styles), key=list(UNIT_NAMES).index)
    bases = {curve.basis for curve in styles}
    sizes = {curve.experiment.k for curve in styles if not curve.is_baseline}
    shared_k = (sizes.pop() or 1) if len(sizes) == 1 and per != "logical" else 1
    ratios = {s.curve: f": {ratio_text(s)}" for s in summary.savings if s.ratio}
    for curve, style in styles.items():
        patches = shared_k if curve.is_baseline else 1
        label = _legend(curve, patches) + f", {curve.basis or 'no basis'}" * (len(bases) > 1)
        others = [r for r in summary.rates if _is_beside(r, curve)]
        _draw_curve(axes, curve, others, style, label + ratios.get(curve, ""), per, patches)
        fit = summary.fits.get(curve)
        p = summary.p
        if fit and p and p < fit.lowest and not fit.refusal(p) and per != "shot":
            logicals = 1 if per == "logical" else (curve.experiment.k or 1) * patches
            _draw_extrapolation(axes, fit, p, style, logicals)
    model = next(iter(styles)).experiment.noise
    title = f"{model} noise" if model else "noise model not labelled"
    if len(bases) == 1 and (basis := bases.pop()):
        title += f", {_BASES[basis]}"
    noise = describe({p: rates for curve in styles for p, rates in curve.noise_rates.items()})
    axes.set_title("\n".join(map(literal, [title, *textwrap.wrap(noise, 50)])))
    log_axes(axes, "physical error rate $p$", _rate_axis(list(styles), per, asked))
    if per == "logical":
        ends = axes.get_xlim()
        axes.autoscale(False)
        axes.plot(
            ends, ends, color=INK, linewidth=0.8, linestyle=":", label="unencoded: rate = $p$"
        )


def _rate_axis(curves: list[Curve], per: str, asked: str) -> str:
    """The unit, and under it why it is not the one asked for and what it rests on."""
    experiments = [curve.experiment for curve in curves]
    notes = []
    if per == "shot" != asked:
        notes.append("no rounds label, so not per round")
    elif per != asked:
        cause = "too few observables" if all(e.k for e in experiments) else "no k label"
        notes.append(f"{cause}, so not per logical qubit")
    if per == "round" and not all(e.k or e.observables for e in experiments):
        notes.append("one observable assumed")
    elif per == "round" and not all(e.k for e in experiments):
        notes.append("by the circuit's observables")
    if any(rate.discards for curve in curves for rate in curve.rates):
        notes.append("kept shots only")
    return "\n".join([UNITS[per] + rounds_note(curves), *textwrap.wrap("; ".join(notes), 48)])


def _is_beside(rate: Rate, curve: Curve) -> bool:
    """Whether it is an estimate where the curve has counts, or the other way round."""
    point = curve.points.get(rate.p or 0)
    same = (rate.experiment, rate.basis) == (curve.experiment, curve.basis)
    return same and rate.is_known and point is not None and point.estimated != rate.estimated


def _draw_curve(
    axes: Axes, curve: Curve, beside: list[Rate], style: Style, label: str, per: str, patches: int
) -> None:
    line = []
    for rate in (*curve.rates, *beside):
        p = rate.p or 0
        estimate = rate.per(per).through(lambda one: any_of(one, patches))
        saturated = rate.saturated and per != "shot"
        draw_estimate(axes, p, estimate, style, saturated=saturated)
        if rate.estimated and estimate.best and not saturated:
            mark_estimated(axes, p, estimate.best, style)
        if estimate.best and not saturated and rate in curve.rates:
            line.append((p, estimate.best))
    axes.plot(*np.reshape(line, (-1, 2)).T, label=label, **style.of_line())


def _draw_extrapolation(axes: Axes, fit: PowerLaw, p: float, style: Style, logicals: int) -> None:
    strengths = np.geomspace(p, fit.lowest, 20)
    rates = [fit.at(strength).through(lambda q: any_of(q, logicals)) for strength in strengths]
    best, low, high = np.transpose(rates)
    axes.plot(
        strengths, best, color=style.color, linewidth=1.1, linestyle="--", gid="extrapolation"
    )
    axes.fill_between(strengths, low, high, color=style.color, alpha=0.12, linewidth=0)


def _legend(curve: Curve, patches: int) -> str:
    e = curve.experiment
    if e.is_foreign or e.code is None:
        return " " * curve.label.startswith("_") + "\n".join(
            textwrap.wrap(literal(curve.label), 30)
        )
    details = curve.label[len(e.code) :]
    if curve.is_baseline:
        details += ", correlated" * (e.decoder == CORRELATED_MATCHING and e.decoder not in details)
        return f"{patches} × " * (patches > 1) + f"surface, $d$ = {e.d}" + literal(details)
    name = e.code if len(e.code) <= 32 else e.code[:20] + "…" + e.code[-11:]
    if e.code == f"{e.n},{e.k}" or e.code.startswith(f"{e.n},{e.k},"):
        name = f"[[{name}]]"
    # matplotlib hides a label that begins with an underscore
    return " " * name.startswith("_") + literal(name + details)
