"""Straight lines through noisy logarithms: sub-threshold fits, and rates between the points."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from bbs_stim.errors import InputError
from bbs_stim.rates.curves import Curve
from bbs_stim.rates.error_rates import Rate
from bbs_stim.rates.intervals import SIGMAS, Estimate
from bbs_stim.rates.noise_rates import is_custom, out_of_proportion
from bbs_stim.sampling.code_labels import faults_to_fail

FEWEST_ERRORS = 5
"""The logarithm of a smaller count is too far from normal to be fitted."""
WIDEST_ESTIMATE = 7
"""About the ratio of the ends of such a count's interval."""
FITTED_POINTS = 3
HIGHEST_FITTED_SHOT_RATE = 0.25
WIDEST_STEP = 2.01
"""Between strengths further apart than this factor, curvature can outweigh sampling error."""
FURTHEST_FACTOR = 10
"""How far below the fitted strengths a rate is extrapolated."""
MOST_DECADES = 4
"""How far below the measured rates one is extrapolated, in p or in distance."""

Source = Literal["measured", "estimated", "interpolated", "extrapolated"]
RateAndSource = tuple[Estimate, Source]


class Normal(NamedTuple):
    """A quantity whose error is close to normal: the logarithm of a well-measured rate."""

    mean: float
    sigma: float

    @classmethod
    def log_of(cls, estimate: Estimate) -> "Normal":
        """The logarithm of an estimate whose interval is above 0."""
        return cls(math.log(estimate.best), math.log(estimate.high / estimate.low) / (2 * SIGMAS))

    def interval(self) -> Estimate:
        """The value with its 95% interval."""
        return Estimate(self.mean, self.mean - SIGMAS * self.sigma, self.mean + SIGMAS * self.sigma)

    def as_rate(self) -> Estimate:
        """The probability of which this is the logarithm."""
        return self.interval().through(lambda value: math.exp(min(value, 0)))


@dataclass(frozen=True)
class Line:
    """y = level + slope (x - centre). About its centre, the two errors are independent."""

    centre: float
    level: Normal
    slope: Normal

    @classmethod
    def through(cls, xs: Sequence[float], ys: Sequence[Normal]) -> "Line":
        """Weighted least squares. Errors are widened if the points scatter more than is due."""
        x, (y, sigma) = np.array(xs), np.array(ys).T
        weights = sigma**-2
        centre, level = np.average(x, weights=weights), np.average(y, weights=weights)
        spread = weights @ (x - centre) ** 2
        slope = weights @ ((x - centre) * y) / spread
        misfit = weights @ (y - level - slope * (x - centre)) ** 2
        scale = max(1, misfit / (len(x) - 2)) if len(x) > 2 else 1
        return cls(
            float(centre),
            Normal(float(level), math.sqrt(scale / weights.sum())),
            Normal(float(slope), math.sqrt(scale / spread)),
        )

    def at(self, x: float) -> Normal:
        """The line's height at x."""
        run = x - self.centre
        sigma = math.hypot(self.level.sigma, run * self.slope.sigma)
        return Normal(self.level.mean + run * self.slope.mean, sigma)

    def root(self) -> Estimate | None:
        """Where it crosses 0, with Fieller's interval; None if its slope might be 0."""
        level, slope = self.level, self.slope
        a = slope.mean**2 - (SIGMAS * slope.sigma) ** 2
        if a <= 0:
            return None
        b, c = level.mean * slope.mean, level.mean**2 - (SIGMAS * level.sigma) ** 2
        reach = math.sqrt(max(b * b - a * c, 0))
        runs = Estimate(-level.mean / slope.mean, (-b - reach) / a, (-b + reach) / a)
        return runs.through(lambda run: self.centre + run)


@dataclass(frozen=True)
class PowerLaw:
    """A rate as a power of p, fitted at the low end of a curve.

    Attributes:
        line: log(rate) against log(p).
        lowest: The least p that was fitted.
        highest: The greatest.
        steepest: Half the circuit distance, rounded up, or failing that half the code's. So many
            faults can defeat any decoder, so in the end the rate falls no faster than this power.
        unsupported: Why the fit says nothing of any lower p, if that is so.
        per: The unit: "logical" (per logical qubit per round), or the finest the labels allow.
    """

    line: Line
    lowest: float
    highest: float
    steepest: int | None
    unsupported: str | None = None
    per: str = "logical"

    @property
    def exponent(self) -> Estimate:
        """The fitted power of p."""
        return self.line.slope.interval()

    def at(self, p: float) -> Estimate:
        """The fitted rate, or below the fitted range its extrapolation, unless that is refused."""
        if refusal := self.refusal(p):
            raise InputError(f"The rate is not extrapolated to p = {p:g}: {refusal}.")
        return _extended(self, p)

    def refusal(self, p: float) -> str | None:
        """Why the data cannot support an extrapolation down to p, if they cannot."""
        if p >= self.lowest:
            return None
        if self.unsupported:
            return self.unsupported
        slack = 1.001  # so that rounding decides nothing
        if self.lowest > slack * FURTHEST_FACTOR * p:
            return f"that is over {FURTHEST_FACTOR} times below the lowest point, {self.lowest:g}"
        if _extended(self, self.lowest).best > slack * 10**MOST_DECADES * _extended(self, p).best:
            return f"it would fall over {MOST_DECADES} decades below the lowest measured rate"
        return None


def _extended(fit: PowerLaw, p: float) -> Estimate:
    """The fitted rate, continued below the fitted range.

    There the exponent drifts from the fitted one towards `steepest`, from above or below, so the
    interval spans both power laws. The best value falls with the exponent `steepest`, or with the
    mean of the two exponents if that is less.
    """
    if p >= fit.lowest or fit.steepest is None:
        return fit.line.at(math.log(p)).as_rate()
    fitted, start = fit.line.at(math.log(p)).as_rate(), _extended(fit, fit.lowest)
    fall = (p / fit.lowest) ** fit.steepest
    final = start.through(lambda rate: rate * fall)
    best = max(final.best, math.sqrt(final.best * fitted.best))
    return Estimate(best, min(fitted.low, final.low), max(fitted.high, final.high))


def usable(curve: Curve) -> dict[float, Rate]:
    """The points that are known well enough to be fitted, and are short of saturation."""
    return {p: r for p, r in curve.points.items() if _well_known(r) and not r.saturated}


def _well_known(rate: Rate) -> bool:
    return rate.spread <= WIDEST_ESTIMATE if rate.estimated else rate.errors >= FEWEST_ERRORS


def far_apart(strengths: Iterable[float], p: float) -> bool:
    """Whether p lies between two successive strengths that a straight line joins poorly."""
    return any(a < p < b and b > WIDEST_STEP * a for a, b in pairwise(sorted(strengths)))


def power_law(curve: Curve) -> PowerLaw | None:
    """Fit the lowest few usable points, if there are two and the rate clearly grows with p.

    There is no fit if a point further down, though it has few errors, lies clearly above it.
    """
    low = [p for p, rate in usable(curve).items() if rate.per_shot.best <= HIGHEST_FITTED_SHOT_RATE]
    if len(fitted := low[:FITTED_POINTS]) < 2:
        return None
    e = curve.experiment
    steepest = e.faults_to_fail or faults_to_fail(e.d)
    line = _log_line(curve, fitted)
    unsupported = _unscaled_noise(curve, fitted) or _unknown_exponent(e.faults_to_fail, line)
    fit = PowerLaw(line, fitted[0], fitted[-1], steepest, unsupported, e.unit)
    below = {p: rate.per(e.unit) for p, rate in curve.points.items() if p < fit.lowest}
    if fit.exponent.low <= 0 or any(r.low > _extended(fit, p).high for p, r in below.items()):
        return None
    return fit


def _unscaled_noise(curve: Curve, fitted: list[float]) -> str | None:
    """A rate is a power of p only if all the noise vanishes in proportion to p."""
    if curve.experiment.is_foreign:
        return "we did not build its circuit, so its noise and circuit distance are not on record"
    if curve.experiment.other_labels.get("calibration") == "fixed":
        return "its device's calibration is not scaled by p (see reference_p)"
    if not is_custom(curve.experiment.noise):
        return None
    if names := out_of_proportion(curve.noise_rates):
        return f"its noise does not vanish in proportion to p (see {', '.join(names)})"
    if any(p not in curve.noise_rates for p in fitted):
        return "its custom noise is recorded only as a digest, so it may not vanish with p"
    return None


def _unknown_exponent(final: int | None, line: Line) -> str | None:
    if final is None:
        return "its circuit distance, which sets the exponent at low p, is not on record"
    if line.slope.interval().high < final - 1:
        return (
            f"it falls as p^{line.slope.mean:.1f} where its distance allows p^{final}, so the "
            "points are near the threshold or on an error floor"
        )
    return None


def refusal_at(curve: Curve, p: float) -> str | None:
    """A sentence on why a curve has no rate at p, if that is because extrapolation is refused."""
    unreached = curve.experiment.unit == "logical" and rate_at(curve, p) is None
    if unreached and (fit := power_law(curve)) and (why := fit.refusal(p)):
        return f"The rate of {curve.label} is not extrapolated to p = {p:g}: {why}."
    return None


def rate_at(curve: Curve, p: float) -> RateAndSource | None:
    """The rate per logical qubit per round at p, and where it comes from; None if out of reach.

    A measurement with few errors gives way to a line through its neighbours, unless it refutes it.
    """
    if curve.experiment.unit != "logical":
        return None
    modelled = _modelled(curve, p)
    for strength, rate in curve.points.items():
        if math.isclose(strength, p, rel_tol=1e-5) and not rate.saturated:
            seen = rate.per("logical")
            agrees = modelled and seen.low <= modelled[0].high and modelled[0].low <= seen.high
            if _well_known(rate) or not agrees:
                return seen, "estimated" if rate.estimated else "measured"
    return modelled


def _modelled(curve: Curve, p: float) -> RateAndSource | None:
    for pair in pairwise(usable(curve)):
        if pair[0] < p < pair[1]:
            return _log_line(curve, pair).at(math.log(p)).as_rate(), "interpolated"
    fit = power_law(curve)
    return (fit.at(p), "extrapolated") if fit and p < fit.lowest and not fit.refusal(p) else None


def _log_line(curve: Curve, strengths: Sequence[float]) -> Line:
    heights = [Normal.log_of(curve.points[p].per(curve.experiment.unit)) for p in strengths]
    return Line.through([math.log(p) for p in strengths], heights)
