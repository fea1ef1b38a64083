"""A back-test of extrapolation: hide some of the study's points, and predict them from the rest.

    python benchmarks/extrapolation.py

A prediction misses if its 95% interval and that of the hidden measurement do not overlap. The
cases share their data, so they are far from independent. A few points far below the study's are in
results/extrapolation.csv; remove that file to take their shots again.
"""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import median

from bbs_stim import read_rates, sweep
from bbs_stim.rates.curves import curves_of
from bbs_stim.rates.fits import rate_at
from bbs_stim.rates.qubit_savings import savings

RESULTS = Path(__file__).parent / "results"
STUDY, FAR_BELOW = RESULTS / "study.csv", RESULTS / "extrapolation.csv"
FEWEST_ERRORS = 20
LOW_POINTS = [
    ("25,1,5", "pymatching", 0.0002),
    ("50,8,4", "relay", 0.0001),
    ("78,8,6", "relay", 0.0002),
    ("72,12,6", "relay", 0.0004),
]


def sample_low_points():
    limits = {"max_shots": 10_000_000, "max_errors": 40, "seed": 1, "processes": 1}
    for code, decoder, p in LOW_POINTS:
        sweep(code, p, decoders=decoder, out=FAR_BELOW, progress=False, **limits)


def from_p(curve, lowest):
    """The curve without its points below a strength."""
    return replace(curve, rates=tuple(rate for rate in curve.rates if rate.p >= lowest))


def rate_cases(curves):
    """Each well-measured rate, predicted from each higher strength upwards."""
    for curve in curves:
        for index, hidden in enumerate(curve.rates):
            for kept in curve.rates[index + 1 :] if hidden.errors >= FEWEST_ERRORS else ():
                found = rate_at(from_p(curve, kept.p), hidden.p)
                kind = "Surface code's rate" if curve.is_baseline else "Bicycle code's rate"
                yield kind, found and found[0], hidden.per_logical


def ratio_cases(curves):
    """Each ratio that needs no extrapolation, predicted with part of one side or both hidden."""
    strengths = sorted({rate.p for curve in curves for rate in curve.rates})
    for p in strengths:
        for true in savings(curves, p, None):
            if true.ratio is None or true.extrapolated:
                continue
            code = true.curve
            surface = [c for c in curves if c.is_baseline]
            surface = [c for c in surface if c.experiment.noise == code.experiment.noise]
            trials = [
                ("Ratio, largest distances hidden", [code, *surface[:count]])
                for count in range(2, len(surface))
            ]
            for lowest in (rate.p for rate in surface[0].rates if rate.p > p):
                ours, theirs = from_p(code, lowest), [from_p(c, lowest) for c in surface]
                trials += [
                    ("Ratio, surface codes' low p hidden", [code, *theirs]),
                    ("Ratio, the code's low p hidden", [ours, *surface]),
                    ("Ratio, both sides' low p hidden", [ours, *theirs]),
                    ("Ratio, surface codes' low p and d > 7 hidden", [code, *theirs[:3]]),
                ]
            for kind, shown in trials:
                (found,) = savings(shown, p, None)
                if found.ratio is None or found.extrapolated:
                    yield kind, found.ratio, true.ratio


def back_test(files):
    """For each kind of case, its pairs of a prediction (None if there is none) and the truth."""
    curves, cases = curves_of(read_rates(files)), defaultdict(list)
    for kind, found, true in (*rate_cases(curves), *ratio_cases(curves)):
        cases[kind].append((found, true))
    return cases


def misses(found, true):
    return found.low > true.high or found.high < true.low


def main():
    if not FAR_BELOW.exists():
        sample_low_points()
    print("case | cases | answered | misses | best value outside | predicted / measured | width")
    for kind, cases in sorted(back_test([STUDY, FAR_BELOW]).items()):
        answered = [(found, true) for found, true in cases if found]
        missed = sum(misses(*case) for case in answered)
        outside = sum(not found.low <= true.best <= found.high for found, true in answered)
        errors = [found.best / true.best for found, true in answered]
        spread = f"{median(errors):.2f} ({min(errors):.2f} to {max(errors):.2f})"
        width = median(found.high / found.low if found.low else math.inf for found, _ in answered)
        print(kind, len(cases), len(answered), missed, outside, spread, f"{width:.2f}", sep=" | ")


if __name__ == "__main__":
    main()
