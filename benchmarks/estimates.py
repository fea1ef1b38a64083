"""How often `estimate_rate`'s intervals hold the truth, and how far and how fast it reaches.

    python benchmarks/estimates.py exact     # repetition blocks, against exact sums
    python benchmarks/estimates.py direct    # memories, against direct sampling; takes code names
    python benchmarks/estimates.py reach     # rates of 1e-9 and 1e-12, and the largest codes
    python benchmarks/estimates.py report

Each study goes on from the cases that results/estimates.csv holds, on one core. The counts of
direct sampling are kept in results/estimates-direct.csv. Memories have uniform noise and d rounds.
"""

import csv
import math
import sys
import tempfile
from itertools import groupby, product
from pathlib import Path

import numpy as np
import stim

import bbs_stim as bbs

ROWS = Path(__file__).parent / "results" / "estimates.csv"
COUNTS = ROWS.with_name("estimates-direct.csv")
UNFINISHED = Path(tempfile.gettempdir()) / "bbs-stim-benchmark-estimates.json"
COLUMNS = "study case seed method best low high seconds truth truth_low truth_high shot_seconds"
QUIET = {"processes": 1, "progress": False}

EXACT_CASES = 40
RELAYS, SURFACE = ("relay", "relay-correlated"), ("pymatching", "relay")
DIRECT = [  # each p gives a rate near 1e-6 a shot
    ("9,1,3", 2e-5, SURFACE),
    ("25,1,5", 1.5e-4, SURFACE),
    ("49,1,7", 4e-4, SURFACE),
    ("42,6,4", 8e-6, RELAYS),
    ("78,8,6", 1e-4, RELAYS),
    ("126,8,8", 3e-4, RELAYS),
]
REACH = [
    ("49,1,7", 8e-5, "pymatching"),
    ("78,8,6", 1e-5, "relay"),
    ("126,8,8", 7e-5, "relay"),
    ("126,8,8", 7e-6, "relay"),
    ("227,10,10", 1e-3, "relay"),
    ("292,10,12", 1e-3, "relay"),
]
ERRORS_FOR_A_FACTOR_OF_2 = 35


def rows():
    return list(csv.DictReader(ROWS.read_text().splitlines())) if ROWS.exists() else []


def is_done(study, case):
    return any((row["study"], row["case"]) == (study, case) for row in rows())


def record(study, case, rate, truth=("", "", ""), shot_seconds=""):
    figures = rate.best, rate.low, rate.high, rate.seconds, *truth, shot_seconds
    row = [study, case, rate.seed, rate.method, *(x if x == "" else f"{x:.5g}" for x in figures)]
    lines = [row] if ROWS.exists() else [COLUMNS.split(), row]
    with ROWS.open("a", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
    print(*row, flush=True)


def block_rate(chances):
    """The chance that a repetition block's flips are less likely than their complement."""
    flips = np.arange(2 ** len(chances))[:, np.newaxis] >> np.arange(len(chances)) & 1
    own, other = (np.where(f, chances, 1 - chances).prod(axis=1) for f in (flips, 1 - flips))
    return own[own < other].sum()


def repetition_blocks(rate, random):
    """Two to four blocks with uneven noise, which fail at about `rate`; and the exact rate."""
    lines, survival = [], 0.0
    for number, length in enumerate(random.choice(np.arange(2, 16), random.integers(2, 5), False)):
        chances, wanted = random.lognormal(-7, 0.7, length), rate * random.lognormal(-1, 1)
        for _ in range(10):
            chances *= (wanted / block_rate(chances)) ** (1 / length)
        lines += [f"R {q}\nX_ERROR({p!r}) {q}\nM {q}" for q, p in enumerate(chances.tolist())]
        lines += [f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, length)]
        lines.append(f"OBSERVABLE_INCLUDE({number}) rec[-1]")
        survival += math.log1p(-block_rate(chances))
    return stim.Circuit("\n".join(lines)), -math.expm1(survival)


def exact():
    for seed in range(EXACT_CASES):
        if not is_done("exact", case := f"blocks {seed}"):
            circuit, truth = repetition_blocks(
                10.0 ** -(6 + seed % 10), np.random.default_rng(seed)
            )
            rate = bbs.estimate_rate(circuit, "pymatching", seed=seed, **QUIET)
            record("exact", case, rate, [truth] * 3)


def estimated(code, p, basis, decoder, **options):
    [task] = bbs.sinter_tasks(code, p, bases=basis, decoders=decoder)
    return bbs.estimate_rate(task, seed=1, out=UNFINISHED, **options, **QUIET)


def direct(*codes):
    for basis, (code, p, decoders) in product("ZX", DIRECT):
        for decoder in decoders if code in codes or not codes else ():
            if not is_done("direct", case := f"{code} {basis} p={p:g} {decoder}"):
                rate = estimated(code, p, basis, decoder, timeout=None)
                limits = {"max_shots": 1e10, "max_errors": 200, "seed": 1, "out": COUNTS}
                stats = bbs.sweep(code, p, bases=basis, decoders=decoder, **limits, **QUIET)
                shot_seconds = stats[0].seconds / stats[0].shots
                record("direct", case, rate, bbs.read_rates(stats)[0].per_shot, shot_seconds)


def reach(*codes):
    for code, p, decoder in (each for each in REACH if each[0] in codes or not codes):
        if not is_done("reach", case := f"{code} Z p={p:g} {decoder}"):
            rate = estimated(code, p, "Z", decoder, timeout=None)
            [stats] = bbs.sweep(code, p, bases="Z", decoders=decoder, max_shots=50_000, **QUIET)
            record("reach", case, rate, shot_seconds=stats.seconds / stats.shots)


def report():
    for study, group in groupby(sorted(rows(), key=lambda r: r["study"]), lambda r: r["study"]):
        own = list(group)
        best, low, high, seconds, truth, _, _, shot_seconds = np.transpose(
            [[float(row[name] or "nan") for name in COLUMNS.split()[4:]] for row in own]
        )
        if study == "reach":
            gains = ERRORS_FOR_A_FACTOR_OF_2 / best * shot_seconds / seconds
            for row, gain in zip(own, gains, strict=True):
                figures = "{case}: {best} ({low}, {high}) in {seconds} CPU s".format(**row)
                print(f"{figures}, {gain:.3g} times less than direct sampling")
        else:
            print(
                f"{study}: {len(own)} cases, {sum(r['method'] == 'direct' for r in own)} sampled "
                f"directly, {np.isnan(best).sum()} not converged, "
                f"{((low <= truth) & (truth <= high)).sum()} covered; estimate / truth from "
                f"{np.nanmin(best / truth):.2f} to {np.nanmax(best / truth):.2f}; "
                f"rates from {truth.min():.1e} to {truth.max():.1e}; "
                f"median {np.median(seconds):.1f} CPU s"
            )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (exact, direct, reach, report)}
    studies[sys.argv[1]](*sys.argv[2:])
