"""A code's physical qubits beside those of k surface-code patches that do as well."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from bbs_stim.rates.curves import Curve
from bbs_stim.rates.error_rates import Experiment
from bbs_stim.rates.fits import (
    FITTED_POINTS,
    MOST_DECADES,
    Line,
    Normal,
    Source,
    Sourced,
    far_apart,
    rate_at,
    refusal_at,
    usable,
)
from bbs_stim.rates.intervals import SIGMAS, Estimate

FURTHEST_DISTANCE = 2.5
"""The surface code is extrapolated to at most this many times the largest distance run."""
SLOPE_DRIFT = 0.1
"""Beyond the distances run, the slope of log(rate) against distance may change by this much.

A rate per round is not quite exponential in d, since a shot's failures are shared among d rounds.
"""


@dataclass(frozen=True)
class Saving:
    """A code beside the surface code at one p. Rates are per logical qubit per round.

    Attributes:
        rate: The code's rate, if the data reach that p.
        source: Whether that was measured, interpolated or extrapolated.
        meets_target: Whether its best estimate is at or under the target, if that can be told.
        matching_distance: The distance, not a whole number, at which the surface code would
            have the target rate, or without a target the code's own.
        surface_source: Whether that was interpolated, or needed extrapolation in p or distance.
        surface_distance: The next whole distance.
        surface_qubits: k patches of that distance, at 2 d^2 - 1 qubits each.
        saved: Those less the code's own qubits; None if the code misses the target. It gains from
            rounding the distance up, so reports and plots leave it out.
        ratio: Surface-code qubits for each of the code's, at the matching distance itself. This is
            the figure to quote.
        refusal: Why there is no rate or no comparison, if an extrapolation was refused.
    """

    curve: Curve
    rate: Estimate | None = None
    source: Source | None = None
    meets_target: bool | None = None
    matching_distance: Estimate | None = None
    surface_source: Source | None = None
    surface_distance: int | None = None
    surface_qubits: int | None = None
    saved: int | None = None
    ratio: Estimate | None = None
    refusal: str | None = None

    @property
    def extrapolated(self) -> bool:
        """Whether either side of the comparison lies beyond the data."""
        return "extrapolated" in (self.source, self.surface_source)


def doubts(savings: list[Saving], p: float) -> list[str]:
    """Each refusal, and a caution for each rate whose interval leaves out more than usual."""
    cautions = []
    for saving in savings:
        curve = saving.curve
        if saving.refusal:
            cautions.append(saving.refusal)
        if saving.source == "interpolated" and far_apart((r.p for r in usable(curve)), p):
            cautions.append(
                f"The rate of {curve.label} is interpolated between distant points, which its "
                f"interval does not allow for. Sweep p = {p:g} itself."
            )
    return list(dict.fromkeys(cautions))


def savings(curves: list[Curve], p: float, target: float | None) -> list[Saving]:
    """Compare each code with the baseline that shares its noise model, basis and rounds."""
    return [
        _saving(curve, baseline_for(curve, curves), p, target)
        for curve in curves
        if not curve.is_baseline
    ]


def baseline_for(curve: Curve, curves: list[Curve]) -> list[Curve]:
    """The surface codes to set beside a curve: one series of them, by increasing distance."""
    own = curve.experiment
    series: dict[tuple[str, int | str], dict[int, Curve]] = {}
    for other in curves:
        e = other.experiment
        if other.is_baseline and e.d and (e.noise, other.basis) == (own.noise, curve.basis):
            for duration in _durations(e):
                if duration in _durations(own):
                    series.setdefault((e.settings, duration), {})[e.d] = other
    chosen = max(series.values(), key=len, default={})
    return [chosen[distance] for distance in sorted(chosen)]


def _durations(e: Experiment) -> list[int | str]:
    """The rules that give an experiment its rounds: a fixed number, or its distance."""
    return ["distance", e.rounds] if e.rounds == e.d else [e.rounds]


def _patch_qubits(distance: float) -> float:
    """The data qubits and ancillas of one rotated surface-code patch."""
    return 2 * distance**2 - 1


def _saving(curve: Curve, baseline: list[Curve], p: float, target: float | None) -> Saving:
    if (found := rate_at(curve, p)) is None:
        return Saving(curve, refusal=refusal_at(curve, p))
    rate, source = found
    undecided = target is None or (rate.best == 0 and rate.high > target)
    meets = None if undecided else rate.best <= (target or 0)
    goal: Sourced = found if target is None else (Estimate(target, target, target), "measured")
    if goal[0].low <= 0:
        return Saving(curve, rate, source, meets)
    theirs = {c.experiment.d or 0: at for c in baseline if (at := rate_at(c, p)) and at[0].low > 0}
    match = _matching_distance(theirs, goal)
    if match is None:
        refusals = (why for other in baseline if (why := refusal_at(other, p)))
        return Saving(curve, rate, source, meets, refusal=next(refusals, None))
    if why := _too_far(baseline, max(theirs), match[0].best, goal[0].best):
        refusal = f"The surface code is not extrapolated to match {curve.label}: {why}."
        return Saving(curve, rate, source, meets, refusal=refusal)
    e, distance = curve.experiment, math.ceil(match[0].best)
    qubits = e.k * int(_patch_qubits(distance))
    saving = Saving(curve, rate, source, meets, *match, distance, qubits)
    if target is not None and not meets:
        return saving
    ratio = match[0].through(lambda exact: e.k * _patch_qubits(exact) / e.qubits)
    return replace(saving, saved=qubits - e.qubits, ratio=ratio)


def _too_far(baseline: list[Curve], largest: int, distance: float, goal: float) -> str | None:
    if distance > FURTHEST_DISTANCE * largest:
        return f"that takes over {FURTHEST_DISTANCE} times the largest distance in reach, {largest}"
    lowest = min(rate.per_logical.best for c in baseline for rate in c.rates if rate.errors)
    if goal < lowest / 10**MOST_DECADES:
        return f"that is over {MOST_DECADES} decades below its lowest measured rate"
    return None


def _matching_distance(theirs: dict[int, Sourced], goal: Sourced) -> tuple[Estimate, Source] | None:
    """The distance at which the surface code has the goal's rate.

    Its interval adds in quadrature the sampling error, the shift from moving each side's
    extrapolations to the ends of their intervals, and a drift in slope beyond the distances run.
    """
    if len(theirs) < 2 or (solved := _solve(theirs, goal)) is None:
        return None
    root, slope, used = solved
    beyond = max(root.best - max(used), min(used) - root.best, 0)
    drift = beyond * SLOPE_DRIFT / abs(slope)
    shifts = [root.low - root.best, root.high - root.best, -drift, drift]
    for ends in ("low", "best"), ("high", "best"), ("best", "low"), ("best", "high"):
        if (moved := _solve(theirs, goal, *ends)) is None:
            return None
        shifts.append(moved[0].best - root.best)
    down, up = (math.hypot(*(side(shift, 0) for shift in shifts)) for side in (min, max))
    distance = Estimate(root.best, root.best - down, root.best + up).through(lambda d: max(d, 1.0))
    between = theirs[used[0]][0].best >= goal[0].best >= theirs[used[-1]][0].best
    marked = not between or any(theirs[d][1] == "extrapolated" for d in used)
    return distance, "extrapolated" if marked else "interpolated"


def _solve(
    theirs: dict[int, Sourced], goal: Sourced, their_end: str = "best", goal_end: str = "best"
) -> tuple[Estimate, float, list[int]] | None:
    """Where a line in log(rate) against distance meets the goal; its slope; the distances used."""
    heights = {d: _height(rate, their_end) for d, rate in theirs.items()}
    wanted, distances = _height(goal, goal_end), list(heights)
    used = (
        distances[-FITTED_POINTS:] if wanted.mean < heights[distances[-1]].mean else distances[:2]
    )
    for smaller, larger in pairwise(distances):
        if heights[smaller].mean >= wanted.mean >= heights[larger].mean:
            used = [smaller, larger]
            break
    line = Line.through(used, [heights[d] for d in used])
    if line.slope.mean > 0:  # at or above the surface code's threshold
        return None
    gap = Normal(line.level.mean - wanted.mean, math.hypot(line.level.sigma, wanted.sigma))
    root = Line(line.centre, gap, line.slope).root()
    return root and (root, line.slope.mean, used)


def _height(sourced: Sourced, end: str) -> Normal:
    """A rate's logarithm. Only the nearer end of an extrapolation counts as sampling error."""
    rate, source = sourced
    if source != "extrapolated":
        return Normal.log_of(rate)
    sigma = math.log(min(rate.high / rate.best, rate.best / rate.low)) / SIGMAS
    return Normal(math.log(getattr(rate, end)), sigma)
