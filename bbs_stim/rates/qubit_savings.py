"""A code's physical qubits beside those of k surface-code patches that do as well."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

from bbs_stim.rates.curves import CORRELATED_MATCHING, Curve
from bbs_stim.rates.experiments import Experiment
from bbs_stim.rates.fits import (
    FITTED_POINTS,
    MOST_DECADES,
    Line,
    Normal,
    RateAndSource,
    Source,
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
        source: Whether that was measured, estimated, interpolated or extrapolated.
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
        refusal: Why there is no rate or no comparison, if an extrapolation was refused or a label
            is missing.
        baseline: The surface codes that it was compared with.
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
    baseline: tuple[Curve, ...] = field(default=(), repr=False)

    @property
    def extrapolated(self) -> bool:
        """Whether either side of the comparison lies beyond the data."""
        return "extrapolated" in (self.source, self.surface_source)


def cautions(savings: list[Saving], p: float) -> list[str]:
    """Each refusal, and each doubt about a figure that its interval does not cover."""
    found = []
    for saving in savings:
        curve, e = saving.curve, saving.curve.experiment
        if saving.refusal:
            found.append(saving.refusal)
        if saving.source == "interpolated" and far_apart(usable(curve), p):
            found.append(
                f"The rate of {curve.label} is interpolated between distant points, which its "
                f"interval does not allow for. Sweep p = {p:g} itself."
            )
        if saving.matching_distance is None:
            continue
        surface = saving.baseline[0].experiment
        if not all(_likeness(e, surface)):
            wanted = CORRELATED_MATCHING if _has_both_bases(e) else "pymatching"
            found.append(
                f"{curve.label}, taken to have {_detectors_text(e)}, is compared with surface "
                f"codes decoded by {surface.decoder} from {_detectors_text(surface)}. For a like "
                f"comparison, sweep surface codes with {wanted}."
            )
        if e.is_foreign:
            found.append(
                f"The comparison of {curve.label} trusts its labels: that its noise is our "
                f"{e.noise} model, and that its qubits include ancillas."
            )
    return list(dict.fromkeys(found))


def savings(curves: list[Curve], p: float, target: float | None) -> list[Saving]:
    """Compare each code with the baseline that shares its noise model, basis and rounds."""
    baselines = {curve: baseline_for(curve, curves) for curve in curves if not curve.is_baseline}
    return [
        replace(_saving(curve, baseline, p, target), baseline=tuple(baseline))
        for curve, baseline in baselines.items()
    ]


def baseline_for(curve: Curve, curves: list[Curve]) -> list[Curve]:
    """The surface codes to set beside a curve: one series of them, by increasing distance.

    A code with both bases' detectors gets correlated matching, and any other plain matching,
    unless only the other series has the two distances that a comparison needs.
    """
    own = curve.experiment
    devices = None, _device(own)
    series: dict[object, dict[int, Curve]] = {}
    for other in curves:
        e = other.experiment
        alike = (e.noise, other.basis) == (own.noise, curve.basis) and _device(e) in devices
        if other.is_baseline and e.d and alike:
            for duration in _durations(e):
                if duration in _durations(own):
                    series.setdefault((e.decoder, e.family_settings, duration), {})[e.d] = other
    return max(
        ([by_distance[d] for d in sorted(by_distance)] for by_distance in series.values()),
        key=lambda each: (
            len(each) > 1,
            _device(each[0].experiment) == _device(own),
            _likeness(own, each[0].experiment),
            len(each),
        ),
        default=[],
    )


def _device(e: Experiment) -> object:
    return e.other_labels.get("device")


def why_incomparable(curve: Curve) -> str | None:
    """Why a curve's labels or discards rule out a comparison of qubits, if they do."""
    e = curve.experiment
    missing = [name for name in ("rounds", "k", "qubits", "noise") if getattr(e, name) is None]
    if missing:
        why = f"it has no label for {', '.join(missing)}"
    elif e.unit != "logical":
        why = "it has fewer observables than logical qubits"
    elif any(rate.discards for rate in curve.rates):
        why = "it discards shots"
    else:
        return None
    return f"{curve.label} is not compared with the surface code: {why}."


def _has_both_bases(e: Experiment) -> bool:
    default = "both" if e.is_foreign and e.decoder.endswith("-correlated") else "basis"
    return bool(e.other_labels.get("detectors", default) == "both")


def _detectors_text(e: Experiment) -> str:
    return "both bases' detectors" if _has_both_bases(e) else "one basis's detectors"


def _likeness(code: Experiment, surface: Experiment) -> tuple[bool, bool]:
    """Whether a surface code's decoder, and its detectors, are those that suit a code's."""
    both = _has_both_bases(code)
    return (surface.decoder == CORRELATED_MATCHING) == both, _has_both_bases(surface) == both


def _durations(e: Experiment) -> list[int | str | None]:
    """The rules that give an experiment its rounds: a fixed number, or its distance."""
    return ["distance", e.rounds] if e.rounds == e.d else [e.rounds]


def _patch_qubits(distance: float) -> float:
    """The data qubits and ancillas of one rotated surface-code patch."""
    return 2 * distance**2 - 1


def _saving(curve: Curve, baseline: list[Curve], p: float, target: float | None) -> Saving:
    if (found := rate_at(curve, p)) is None:
        return Saving(curve, refusal=refusal_at(curve, p) or why_incomparable(curve))
    rate, source = found
    undecided = target is None or (rate.best == 0 and rate.high > target)
    meets = None if undecided else rate.best <= (target or 0)
    k, own_qubits = curve.experiment.k, curve.experiment.qubits
    if (refusal := why_incomparable(curve)) or not (k and own_qubits):
        return Saving(curve, rate, source, meets, refusal=refusal)
    goal: RateAndSource = (
        found if target is None else (Estimate(target, target, target), "measured")
    )
    if goal[0].low <= 0:
        return Saving(curve, rate, source, meets)
    surface = {c.experiment.d or 0: at for c in baseline if (at := rate_at(c, p)) and at[0].low > 0}
    match = _matching_distance(surface, goal)
    if match is None:
        refusals = (why for other in baseline if (why := refusal_at(other, p)))
        return Saving(curve, rate, source, meets, refusal=next(refusals, None))
    if why := _too_far(baseline, max(surface), match[0].best, goal[0].best):
        refusal = f"The surface code is not extrapolated to match {curve.label}: {why}."
        return Saving(curve, rate, source, meets, refusal=refusal)
    distance = math.ceil(match[0].best)
    qubits = k * int(_patch_qubits(distance))
    saving = Saving(curve, rate, source, meets, *match, distance, qubits)
    if target is not None and not meets:
        return saving
    ratio = match[0].through(lambda exact: k * _patch_qubits(exact) / own_qubits)
    return replace(saving, saved=qubits - own_qubits, ratio=ratio)


def _too_far(baseline: list[Curve], largest: int, distance: float, goal: float) -> str | None:
    if distance > FURTHEST_DISTANCE * largest:
        return f"that takes over {FURTHEST_DISTANCE} times the largest distance in reach, {largest}"
    lowest = min(
        rate.per("logical").best for c in baseline for rate in c.rates if rate.per_shot.best
    )
    if goal < lowest / 10**MOST_DECADES:
        return f"that is over {MOST_DECADES} decades below its lowest measured rate"
    return None


def _matching_distance(
    surface: dict[int, RateAndSource], goal: RateAndSource
) -> tuple[Estimate, Source] | None:
    """The distance at which the surface code has the goal's rate, from its rate at each distance.

    Its interval adds in quadrature the sampling error, the shift from moving each side's
    extrapolations to the ends of their intervals, and a drift in slope beyond the distances run.
    """
    if len(surface) < 2 or (solved := _solve(surface, goal)) is None:
        return None
    root, slope, used = solved
    beyond = max(root.best - max(used), min(used) - root.best, 0)
    drift = beyond * SLOPE_DRIFT / abs(slope)
    shifts = [root.low - root.best, root.high - root.best, -drift, drift]
    for ends in ("low", "best"), ("high", "best"), ("best", "low"), ("best", "high"):
        if (moved := _solve(surface, goal, *ends)) is None:
            return None
        shifts.append(moved[0].best - root.best)
    down, up = (math.hypot(*(side(shift, 0) for shift in shifts)) for side in (min, max))
    distance = Estimate(root.best, root.best - down, root.best + up).through(lambda d: max(d, 1.0))
    between = surface[used[0]][0].best >= goal[0].best >= surface[used[-1]][0].best
    marked = not between or any(surface[d][1] == "extrapolated" for d in used)
    return distance, "extrapolated" if marked else "interpolated"


def _solve(
    surface: dict[int, RateAndSource],
    goal: RateAndSource,
    surface_end: str = "best",
    goal_end: str = "best",
) -> tuple[Estimate, float, list[int]] | None:
    """Where a line in log(rate) against distance meets the goal; its slope; the distances used."""
    heights = {d: _height(rate, surface_end) for d, rate in surface.items()}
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


def _height(found: RateAndSource, end: str) -> Normal:
    """A rate's logarithm; for an extrapolation, that of its "low", "best" or "high" `end`.

    The far side of an extrapolation's interval comes from doubt about the exponent, which the
    caller covers by trying each end. So only the nearer side counts as sampling error.
    """
    rate, source = found
    if source != "extrapolated":
        return Normal.log_of(rate)
    sigma = math.log(min(rate.high / rate.best, rate.best / rate.low)) / SIGMAS
    return Normal(math.log(getattr(rate, end)), sigma)
