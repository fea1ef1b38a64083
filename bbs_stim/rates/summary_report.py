"""Answers as plain-text tables, and as JSON values."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from itertools import groupby
from typing import Any

from bbs_stim.rates.curves import CORRELATED_MATCHING, Curve
from bbs_stim.rates.error_rates import UNIT_NAMES, Rate
from bbs_stim.rates.experiments import Experiment
from bbs_stim.rates.fits import PowerLaw
from bbs_stim.rates.intervals import Estimate
from bbs_stim.rates.missing_labels import label_notes
from bbs_stim.rates.names import label_texts, names_of
from bbs_stim.rates.noise_rates import describe
from bbs_stim.rates.qubit_savings import Saving, cautions, why_incomparable
from bbs_stim.rates.thresholds import Crossing, Threshold
from bbs_stim.tables import aligned, printable

Row = dict[str, object]
"""A table's cells by heading. A column that holds only None is left out."""


def rates_text(rates: list[Rate]) -> str:
    """A table of rates for each experiment, then what any missing labels rule out."""
    names = names_of(rate.experiment for rate in rates)
    sections = [
        "Logical error rates, with 95% intervals. XZ is a failure in either basis.\n"
        "Rates per round come from memories of the rounds stated, and can be higher in longer ones."
    ]
    if any(rate.estimated for rate in rates):
        sections[0] += (
            "\nRates marked as estimated come from `estimate`, and not from counted shots."
        )
    for e, group in groupby(rates, lambda rate: rate.experiment):
        own = list(group)
        sections.append(_table(_title(e, names[e]), _rate_rows(e, own)))
    return "\n\n".join(filter(None, [*sections, "\n".join(label_notes(rates))]))


def curves_text(
    curves: list[Curve], crossings: Mapping[Curve, Crossing], fits: Mapping[Curve, PowerLaw]
) -> str:
    """A table of pseudo-thresholds and sub-threshold exponents."""
    rows = [
        _curve_cells(curve)
        | {"pseudo-threshold": crossings.get(curve)}
        | _fit_cells(fits.get(curve))
        for curve in curves
    ]
    title = "Pseudo-thresholds (rate per logical qubit per round = p), and fits"
    return _table(f"{title if crossings else 'Fits'} of rate ~ p^exponent", rows)


def thresholds_text(thresholds: list[Threshold], curves: list[Curve]) -> str:
    """A table of crossings, or why there are none."""
    if not thresholds and any(curve.experiment.is_foreign for curve in curves):
        return (
            "No threshold: that takes curves of two or more distances d that differ only in size "
            "(d, n, qubits, rounds), with rounds that are equal or in proportion to d."
        )
    if not thresholds:
        return (
            "No threshold: that takes two or more proved distances of one family (polynomials and "
            "k). For a large code, record its distance first with `bbs-stim distance --out`."
        )
    rows: list[Row] = [
        {"smaller": t.smaller.label, "larger": t.larger.label, "noise": t.larger.experiment.noise}
        | {"basis": t.larger.basis, "crossing": str(t.crossing)}
        for t in thresholds
    ]
    title = "Thresholds: where the rates per shot of successive sizes cross (sampling error only)"
    return _table(title, rows)


def savings_text(savings: list[Saving], p: float, target: float | None) -> str:
    """A table of each code beside the surface code."""
    goal = "the same rate" if target is None else f"a rate of {target:g}"
    title = f"Qubits at p = {p:g}, ancillas included, beside surface codes with {goal}"
    decoders = [s.baseline[0].experiment.decoder if s.matching_distance else None for s in savings]
    rows = [
        _saving_cells(saving, target)
        | {"surface decoder": decoder if CORRELATED_MATCHING in decoders else None}
        for saving, decoder in zip(savings, decoders, strict=True)
    ]
    lines = [
        _table(title, rows),
        "The ratio is the qubits of k patches at that distance, unrounded, over the code's own.",
    ]
    if any(saving.extrapolated for saving in savings):
        lines.append(
            "* Extrapolated. In p, the rate is held to the steepest exponent above, and its "
            "interval spans that and the fitted one."
        )
    lines += map(printable, cautions(savings, p))
    unexplained = [saving for saving in savings if saving.refusal is None]
    if any(s.refusal not in (None, why_incomparable(s.curve)) for s in savings):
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
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, dict):
        return {name: json_value(item) for name, item in value.items()}
    if isinstance(value, Curve):
        return {"label": value.label, "basis": value.basis, **json_value(value.experiment)}
    if isinstance(value, PowerLaw):
        span = {"lowest": value.lowest, "highest": value.highest, "steepest": value.steepest}
        rate = {"at_lowest": value.at(value.lowest), "per": value.per}
        return json_value({"exponent": value.exponent, **span, **rate})
    if is_dataclass(value):
        record = {field.name: json_value(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, Saving):
            record["extrapolated"] = value.extrapolated
            record["baseline"] = [curve.label for curve in value.baseline]
        return record.pop("experiment", {}) | record
    return value


def _title(e: Experiment, name: str) -> str:
    if e.is_foreign:
        return ", ".join(label_texts(e).values())
    return (
        f"{name}: k = {e.k} in {e.qubits} qubits, {e.rounds} round{'s' * (e.rounds != 1)}, "
        f"{e.noise} noise, {e.couplers} couplers, {e.decoder}"
    )


def _rate_rows(e: Experiment, rates: list[Rate]) -> list[Row]:
    units = list(UNIT_NAMES)[: list(UNIT_NAMES).index(e.unit) + 1]
    headings = dict(UNIT_NAMES)
    if not (e.k or e.observables):
        headings["round"] += " if k = 1"
    if postselected := any(rate.discards for rate in rates):
        headings["shot"] = "per kept shot"
    ambiguous = len({(rate.p, rate.basis, rate.estimated) for rate in rates}) < len(rates)
    custom = any(rate.noise_rates for rate in rates)
    return [
        {
            "task": rate.strong_id[:8] if ambiguous and rate.strong_id else None,
            "p": None if rate.p is None else f"{rate.p:g}",
            "basis": rate.basis,
            "discards": f"{rate.discards:,}" if postselected else None,
            "kept shots" if postselected else "shots": (
                "estimated" if rate.estimated else f"{rate.shots:,}"
            ),
            "errors": None if rate.estimated else f"{rate.errors:,}",
            **{headings[unit]: rate.text(unit) if rate.is_known else None for unit in units},
            "noise rates": _noise_cell(rate) if custom else None,
        }
        for rate in rates
    ]


def _noise_cell(rate: Rate) -> str:
    return "not recorded" if rate.noise_rates is None else describe({rate.p or 0: rate.noise_rates})


def _curve_cells(curve: Curve) -> Row:
    e = curve.experiment
    return {"code": curve.label, "noise": e.noise, "basis": curve.basis, "rounds": e.rounds}


def _fit_cells(fit: PowerLaw | None) -> Row:
    return {
        "exponent": _decimals(fit.exponent) if fit else "too few points",
        "fitted from p": f"{fit.lowest:g} to {fit.highest:g}" if fit else "",
        "steepest": (fit and fit.steepest) or "",
        "fitted rate": UNIT_NAMES[fit.per] if fit and fit.per != "logical" else None,
    }


def _saving_cells(saving: Saving, target: float | None) -> Row:
    e = saving.curve.experiment
    rate = f"{saving.rate or 'out of reach'}{' *' * (saving.source == 'extrapolated')}"
    rate += " estimated" * (saving.source == "estimated")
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
    return _curve_cells(saving.curve) | {
        "ratio": ratio,
        UNIT_NAMES["logical"]: rate if e.unit == "logical" else None,
        "qubits": e.qubits,
        "surface distance": distance,
    }


def _decimals(estimate: Estimate) -> str:
    return "{:.2f} ({:.2f}, {:.2f})".format(*estimate)


def _table(title: str, rows: list[Row]) -> str:
    header = [name for row in rows[:1] for name in row if any(r[name] is not None for r in rows)]
    cells = [["-" if row[name] is None else str(row[name]) for name in header] for row in rows]
    return "\n  ".join([printable(title), *aligned([header, *cells])])
