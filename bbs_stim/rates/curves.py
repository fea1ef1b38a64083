"""Rates gathered into curves against p."""

import warnings
from dataclasses import dataclass, field

from bbs_stim.errors import InputError, require_choice
from bbs_stim.rates.error_rates import Rate, better
from bbs_stim.rates.experiments import Experiment
from bbs_stim.rates.names import names_of
from bbs_stim.rates.noise_rates import NoiseRates
from bbs_stim.sampling.baseline import SURFACE_FAMILY

CORRELATED_MATCHING = "pymatching-correlated"


@dataclass(frozen=True)
class Curve:
    """One experiment's rates in one basis (or "XZ"), by increasing p, with p = 0 left out."""

    experiment: Experiment
    basis: str | None
    label: str
    rates: tuple[Rate, ...] = field(repr=False)

    @property
    def is_baseline(self) -> bool:
        """Whether it is a rotated surface code, as it would be run: matched, and not routed."""
        e = self.experiment
        standard = e.decoder in ("pymatching", CORRELATED_MATCHING) and e.couplers == "long"
        return e.family == SURFACE_FAMILY and standard and e.d is not None

    @property
    def points(self) -> dict[float, Rate]:
        """Its rates, by p."""
        return {rate.p: rate for rate in self.rates if rate.p}

    @property
    def noise_rates(self) -> dict[float, NoiseRates]:
        """The rates of its custom noise, at each p where they were recorded."""
        return {p: r.noise_rates for p, r in self.points.items() if r.noise_rates is not None}


def curves_of(rates: list[Rate], basis: str | None = None) -> list[Curve]:
    """The curves in a basis. By default: "XZ" where an experiment has it, and else what it has."""
    if not rates:
        raise InputError("These results hold no shots yet. Run a sweep first.")
    points: dict[tuple[Experiment, str | None], dict[float, Rate]] = {}
    for rate in rates:
        if not (rate.p and rate.is_known):
            continue
        curve = points.setdefault((rate.experiment, rate.basis), {})
        other = curve.get(rate.p, rate)
        if other is not rate and rate.basis != "XZ" and not (rate.estimated or other.estimated):
            warnings.warn(
                f"Two tasks for {names_of([rate.experiment])[rate.experiment]!r} have the same "
                "labels, but may have different circuits or noise. They are not pooled: curves "
                "use the one with more shots.",
                stacklevel=3,
            )
        curve[rate.p] = better(other, rate)
    if basis is None:
        kept = [(e, b) for e, b in points if b in ("XZ", None) or (e, "XZ") not in points]
        if any(points[e, b].keys() - points[e, "XZ"].keys() for e, b in points.keys() - kept):
            warnings.warn(
                "Curves of X and Z combined leave out each p that was run in one basis only. "
                "Choose that basis to see them.",
                stacklevel=3,
            )
    else:
        basis = require_choice("basis", basis, ("X", "Z", "XZ"))
        kept = [(e, b) for e, b in points if b == basis]
        if not kept:
            raise InputError(f"These results hold no rate at any p above 0 in the basis {basis}.")
    names = names_of(experiment for experiment, _ in kept)
    return [
        Curve(e, b, names[e], tuple(points[e, b][p] for p in sorted(points[e, b]))) for e, b in kept
    ]
