"""What a sweep shows: rates, thresholds, fits, and qubits beside the surface code."""

from dataclasses import dataclass
from typing import Any

from bbs_stim.errors import InputError, require_number
from bbs_stim.rates import summary_report as reports
from bbs_stim.rates.curves import Curve, curves_of
from bbs_stim.rates.error_rates import Rate, Results, read_rates
from bbs_stim.rates.fits import PowerLaw, power_law
from bbs_stim.rates.qubit_savings import Saving, savings
from bbs_stim.rates.thresholds import Crossing, Threshold, pseudo_threshold, thresholds


@dataclass(frozen=True)
class Summary:
    """The answers in some results. It prints, and shows in a notebook, as a report.

    Attributes:
        rates: As `read_rates` gives them.
        pseudo_thresholds: Each curve's break-even point.
        fits: Each curve's sub-threshold power law, where it has the points for one.
        thresholds: The crossings of successive sizes in each family.
        savings: Each code beside the surface code at `p`; empty unless `p` was given.
    """

    rates: list[Rate]
    pseudo_thresholds: dict[Curve, Crossing]
    fits: dict[Curve, PowerLaw]
    thresholds: list[Threshold]
    savings: list[Saving]
    p: float | None
    target: float | None

    def __repr__(self) -> str:
        sections = [
            reports.rates_text(self.rates),
            reports.curves_text(self.pseudo_thresholds, self.fits),
            reports.thresholds_text(self.thresholds),
        ]
        if self.p is not None:
            sections.append(reports.savings_text(self.savings, self.p, self.target))
        return "\n\n".join(sections)

    def as_json(self) -> dict[str, Any]:
        """The same answers as JSON values."""
        curves = [
            {"curve": curve, "pseudo_threshold": crossing, "fit": self.fits.get(curve)}
            for curve, crossing in self.pseudo_thresholds.items()
        ]
        answers = {"rates": self.rates, "curves": curves, "thresholds": self.thresholds}
        answers |= {"p": self.p, "target": self.target, "savings": self.savings}
        return {name: reports.json_value(answer) for name, answer in answers.items()}


def summarize_rates(
    results: Results,
    *,
    p: float | None = None,
    target: float | None = None,
    basis: str | None = None,
) -> Summary:
    """Find the thresholds, pseudo-thresholds and sub-threshold fits in a sweep's results.

    Args:
        results: CSV files, what `sweep` returned, or a selection from `read_rates`.
        p: Your noise strength, at which to compare each code with the surface-code baseline.
        target: The rate per logical qubit per round that you need. Without one, the surface code
            must match each code's own rate.
        basis: "X", "Z" or "XZ". By default the two are combined wherever both were run.
    """
    p = None if p is None else require_number("p", p, 1e-30, 1)
    target = None if target is None else require_number("target", target, 1e-30, 1)
    if p is None and target is not None:
        raise InputError(f"A target of {target:g} needs a noise strength p to be met at. Give p.")
    rates = read_rates(results)
    curves = curves_of(rates, basis)
    return Summary(
        rates,
        pseudo_thresholds={curve: pseudo_threshold(curve) for curve in curves},
        fits={curve: fit for curve in curves if (fit := power_law(curve))},
        thresholds=thresholds(curves),
        savings=[] if p is None else savings(curves, p, target),
        p=p,
        target=target,
    )
