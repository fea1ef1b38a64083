"""Rates gathered into curves against p, and names that tell the curves apart."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

from bbs_stim.errors import InputError, require_choice
from bbs_stim.rates.error_rates import Experiment, Rate
from bbs_stim.rates.noise_rates import NoiseRates
from bbs_stim.sampling.baseline import SURFACE_FAMILY
from bbs_stim.sampling.code_labels import digest
from bbs_stim.tables import printable


@dataclass(frozen=True)
class Curve:
    """One experiment's rates in one basis (or "XZ"), by increasing p, with p = 0 left out."""

    experiment: Experiment
    basis: str
    label: str
    rates: tuple[Rate, ...] = field(repr=False)

    @property
    def is_baseline(self) -> bool:
        """Whether it is a rotated surface code, as it would be run: matched, and not routed."""
        e = self.experiment
        standard = (e.decoder, e.couplers) == ("pymatching", "long")
        return e.family == SURFACE_FAMILY and standard and e.d is not None

    @property
    def noise_rates(self) -> dict[float, NoiseRates]:
        """The rates of its custom noise, at each p where they were recorded."""
        return {rate.p: rate.noise_rates for rate in self.rates if rate.noise_rates is not None}


def curves_of(rates: list[Rate], basis: str | None = None) -> list[Curve]:
    """The curves in a basis. By default: "XZ" where an experiment has it, and else what it has."""
    if not rates:
        raise InputError("These results hold no shots yet. Run a sweep first.")
    points: dict[tuple[Experiment, str], dict[float, Rate]] = {}
    for rate in rates:
        curve = points.setdefault((rate.experiment, rate.basis), {})
        if rate.p in curve and rate.basis != "XZ":
            warnings.warn(
                f"Two tasks for {rate.experiment.code!r} have the same labels, but may have "
                "different circuits or noise. They are not pooled: curves use the one with more "
                "shots.",
                stacklevel=3,
            )
        if rate.p > 0 and rate.shots >= curve.get(rate.p, rate).shots:
            curve[rate.p] = rate
    if basis is None:
        kept = [(e, b) for e, b in points if b == "XZ" or (e, "XZ") not in points]
        if any(points[e, b].keys() - points.get((e, "XZ"), points[e, b]).keys() for e, b in points):
            warnings.warn(
                "Curves of X and Z combined leave out each p that was run in one basis only. "
                "Choose that basis to see them.",
                stacklevel=3,
            )
    else:
        basis = require_choice("basis", basis, ("X", "Z", "XZ"))
        kept = [(e, b) for e, b in points if b == basis]
    labels = labels_of(experiment for experiment, _ in kept)
    curves = [
        Curve(e, b, labels[e], tuple(points[e, b][p] for p in sorted(points[e, b])))
        for e, b in kept
        if points[e, b]
    ]
    if not curves:
        where = f" in the basis {basis}" if basis else ""
        raise InputError(f"These results hold no rate at any p above 0{where}.")
    return curves


def labels_of(experiments: Iterable[Experiment]) -> dict[Experiment, str]:
    """Each code's name, with whatever sets it apart from namesakes under the same noise."""
    distinct = list(dict.fromkeys(experiments))
    return {
        e: _label(
            e, [other for other in distinct if (other.code, other.noise) == (e.code, e.noise)]
        )
        for e in distinct
    }


def _label(e: Experiment, namesakes: list[Experiment]) -> str:
    parts = [printable(e.code)]
    for describe in (
        lambda e: e.decoder,
        lambda e: f"{e.couplers} couplers",
        lambda e: f"layout {e.layout}",
        lambda e: f"{e.rounds} rounds",
        lambda e: f"circuit {e.circuit[:6]}",
        lambda e: f"d = {e.d or 'unproved'}",
        lambda e: f"settings {digest(e.settings.encode(errors='replace'))[:6]}",
    ):
        alike = [other for other in namesakes if describe(other) == describe(e)]
        if len(alike) < len(namesakes):
            parts.append(describe(e))
        namesakes = alike
    return ", ".join(parts)
