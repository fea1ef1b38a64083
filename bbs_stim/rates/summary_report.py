"""Answers as plain-text tables, and as JSON values."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from itertools import groupby
from typing import Any

from bbs_stim.rates.curves import Curve, labels_of
from bbs_stim.rates.error_rates import Rate, per_round_text
from bbs_stim.rates.fits import PowerLaw
from bbs_stim.rates.intervals import Estimate
from bbs_stim.rates.noise_rates import describe
from bbs_stim.rates.qubit_savings import Saving, doubts
from bbs_stim.rates.thresholds import Crossing, Threshold
from bbs_stim.tables import aligned, printable

_CURVE_HEADER = ["code", "noise", "basis", "rounds"]


def rates_text(rates: list[Rate]) -> str:
    """A table of rates for each experiment."""
    labels = labels_of(rate.experiment for rate in rates)
    header = ["p", "basis", "shots", "errors", "per shot", "per round", "per logical per round"]
    sections = [
        "Logical error rates, with 95% intervals. XZ is a failure in either basis.\n"
        "Rates per round come from memories of the rounds stated, and can be higher in longer ones."
    ]
    for e, group in groupby(rates, lambda rate: rate.experiment):
        title = (
            f"{labels[e]}: k = {e.k} in {e.qubits} qubits, {e.rounds} round{'s' * (e.rounds > 1)}, "
            f"{e.noise} noise, {e.couplers} couplers, {e.decoder}"
        )
        own = list(group)
        rows = [header, *map(_rate_cells, own)]
        if any(rate.noise_rates for rate in own):
            column = ["noise rates", *map(_noise_cell, own)]
            rows = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
        sections.append(_table(title, rows[0], rows[1:]))
    return "\n\n".join(sections)


def curves_text(crossings: Mapping[Curve, Crossing], fits: Mapping[Curve, PowerLaw]) -> str:
    """A table of pseudo-thresholds and sub-threshold exponents."""
    rows = [
        [*_curve_cells(curve), str(crossing), *_fit_cells(fits.get(curve))]
        for curve, crossing in crossings.items()
    ]
    return _table(
        "Pseudo-thresholds (rate per logical qubit per round = p), and fits of rate ~ p^exponent",
        [*_CURVE_HEADER, "pseudo-threshold", "exponent", "fitted from p", "steepest"],
        rows,
    )


def thresholds_text(thresholds: list[Threshold]) -> str:
    """A table of crossings, or why there are none."""
    if not thresholds:
        return (
            "No threshold: that takes two or more proved distances of one family (polynomials and "
            "k). For a large code, record its distance first with `bbs-stim distance --out`."
        )
    return _table(
        "Thresholds: where the rates per shot of successive sizes cross (sampling error only)",
        ["smaller", "larger", "noise", "basis", "crossing"],
        [[t.smaller.label, *_curve_cells(t.larger)[:-1], str(t.crossing)] for t in thresholds],
    )


def savings_text(savings: list[Saving], p: float, target: float | None) -> str:
    """A table of each code beside the surface code."""
    goal = "the same rate" if target is None else f"a rate of {target:g}"
    header = [*_CURVE_HEADER, "ratio", "per logical per round", "qubits", "surface distance"]
    title = f"Qubits at p = {p:g}, ancillas included, beside surface codes with {goal}"
    lines = [
        _table(title, header, [_saving_cells(saving, target) for saving in savings]),
        "The ratio is the qubits of k patches at that distance, unrounded, over the code's own.",
    ]
    if any(saving.extrapolated for saving in savings):
        lines.append(
            "* Extrapolated. In p, the rate is held to the steepest exponent above, and its "
            "interval spans that and the fitted one."
        )
    lines += map(printable, doubts(savings, p))
    unexplained = [saving for saving in savings if saving.refusal is None]
    if len(unexplained) < len(savings):
        lines.append("For a figure that is not extrapolated, sweep at that p or distance.")
    if any(saving.rate is None for saving in unexplained):
        lines.append(
            "A rate is out of reach when the points neither span p nor give a fit above it."
        )
    if any(s.rate and s.rate.best and not s.surface_qubits for s in unexplained):
        lines.append(
            "A comparison needs surface codes with the same rounds, whose rate at p clearly falls "
            "with distance: sweep with --baseline, more shots or a lower p."
        )
    return "\n".join(lines)


def json_value(value: Any) -> Any:
    """Any answer as JSON values. An estimate becomes {"best": ..., "low": ..., "high": ...}."""
    if isinstance(value, Estimate):
        return value._asdict()
    if isinstance(value, list):
        return [json_value(item) for item in value]
    if isinstance(value, dict):
        return {name: json_value(item) for name, item in value.items()}
    if isinstance(value, Curve):
        return {"label": value.label, "basis": value.basis, **json_value(value.experiment)}
    if isinstance(value, PowerLaw):
        span = {"lowest": value.lowest, "highest": value.highest, "steepest": value.steepest}
        return json_value({"exponent": value.exponent, **span, "at_lowest": value.at(value.lowest)})
    if is_dataclass(value):
        record = {field.name: json_value(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, Saving):
            record["extrapolated"] = value.extrapolated
        return record.pop("experiment", {}) | record
    return value


def _rate_cells(rate: Rate) -> list[str]:
    per_round = [per_round_text(rate, each) for each in (rate.per_round, rate.per_logical)]
    counts = [f"{rate.shots:,}", f"{rate.errors:,}"]
    return [f"{rate.p:g}", rate.basis, *counts, str(rate.per_shot), *per_round]


def _noise_cell(rate: Rate) -> str:
    return "not recorded" if rate.noise_rates is None else describe({rate.p: rate.noise_rates})


def _curve_cells(curve: Curve) -> list[str]:
    return [curve.label, curve.experiment.noise, curve.basis, str(curve.experiment.rounds)]


def _fit_cells(fit: PowerLaw | None) -> list[str]:
    if fit is None:
        return ["too few points", "", ""]
    return [_decimals(fit.exponent), f"{fit.lowest:g} to {fit.highest:g}", str(fit.steepest or "")]


def _saving_cells(saving: Saving, target: float | None) -> list[str]:
    rate = f"{saving.rate or 'out of reach'}{' *' * (saving.source == 'extrapolated')}"
    distance = ratio = "-"
    if saving.matching_distance is not None:
        mark = " *" * (saving.surface_source == "extrapolated")
        distance = _decimals(saving.matching_distance) + mark
    if saving.ratio is not None:
        ratio = _decimals(saving.ratio) + " *" * saving.extrapolated
    if saving.meets_target is False:
        ratio = "misses the target" + " *" * (saving.source == "extrapolated")
    elif saving.rate and target and saving.rate.high > target:
        ratio += " (may miss the target)"
    return [*_curve_cells(saving.curve), ratio, rate, str(saving.curve.experiment.qubits), distance]


def _decimals(estimate: Estimate) -> str:
    return "{:.2f} ({:.2f}, {:.2f})".format(*estimate)


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n  ".join([printable(title), *aligned([header, *rows])])
