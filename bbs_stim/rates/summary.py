"""What a sweep shows: rates, thresholds, fits, and qubits beside the surface code."""

from dataclasses import dataclass
from typing import Any

from bbs_stim.errors import InputError, require_number
from bbs_stim.rates import summary_report
from bbs_stim.rates.curves import Curve, curves_of
from bbs_stim.rates.error_rates import Rate, Results, read_rates
from bbs_stim.rates.fits import PowerLaw, power_law
from bbs_stim.rates.missing_labels import label_notes
from bbs_stim.rates.qubit_savings import Saving, savings
from bbs_stim.rates.thresholds import Crossing, Threshold, pseudo_threshold, thresholds


@dataclass(frozen=True)
class Summary:
    """The answers in some results. It prints, and shows in a notebook, as a report.

    Attributes:
        rates: As `read_rates` gives them.
        pseudo_thresholds: Each curve's break-even point, if it has rates per logical qubit.
        fits: Each curve's sub-threshold power law, where it has the points for one.
        thresholds: The crossings of successive sizes in each family.
        savings: Each code beside the surface code at `p`; empty unless `p` was given.
        curves: The rates that have a p, gathered into curves.
    """

    rates: list[Rate]
    pseudo_thresholds: dict[Curve, Crossing]
    fits: dict[Curve, PowerLaw]
    thresholds: list[Threshold]
    savings: list[Saving]
    p: float | None
    target: float | None
    curves: list[Curve]

    def __repr__(self) -> str:
        sections = [summary_report.rates_text(self.rates)]
        if self.curves:
            sections += [
                summary_report.curves_text(self.curves, self.pseudo_thresholds, self.fits),
                summary_report.thresholds_text(self.thresholds, self.curves),
            ]
        if self.curves and self.p is not None:
            sections.append(summary_report.savings_text(self.savings, self.p, self.target))
        return "\n\n".join(sections)

    def as_json(self) -> dict[str, Any]:
        """The same answers as JSON values."""
        curves = [
            {"curve": c, "pseudo_threshold": self.pseudo_thresholds.get(c), "fit": self.fits.get(c)}
            for c in self.curves
        ]
        answers = {"rates": self.rates, "curves": curves, "thresholds": self.thresholds}
        answers |= {"p": self.p, "target": self.target, "savings": self.savings}
        answers |= {"notes": label_notes(self.rates)}
        return {name: summary_report.json_value(answer) for name, answer in answers.items()}


def summarize_rates(
    results: Results,
    *,
    p: float | None = None,
    target: float | None = None,
    basis: str | None = None,
) -> Summary:
    """Find the thresholds, pseudo-thresholds and sub-threshold fits in any sinter results.

    Args:
        results: Files, `sinter.TaskStats`, estimates, or a selection from `read_rates`.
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
        pseudo_thresholds={
            c: pseudo_threshold(c) for c in curves if c.experiment.unit == "logical"
        },
        fits={curve: fit for curve in curves if (fit := power_law(curve))},
        thresholds=thresholds(curves),
        savings=[] if p is None else savings(curves, p, target),
        p=p,
        target=target,
        curves=curves,
    )
