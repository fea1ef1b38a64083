"""How well the predictor ranks codes, against measured rates.

    python benchmarks/predictor.py            # about a CPU minute; it samples nothing
    python benchmarks/predictor.py sample     # first add to results/predictor.csv; it resumes

It takes every planar memory of d rounds in the files below, at p <= 0.003 for `relay-correlated`
and 0.002 for `relay`, that has at least 10 errors. It prints the table that results/predictor.txt
keeps, and the constants that fit best, for `CALIBRATIONS` in `circuits/predictor.py`. So far
results/predictor.csv holds the first line of `SAMPLED` alone.
"""

import sys
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import spearmanr

import bbs_stim as bbs
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.predictor import CALIBRATIONS, Calibration, FailureSum, failure_sum

RESULTS = Path(__file__).parent / "results"
FILES = "study.csv", "nearest-compare.csv", "predictor.csv"
HIGHEST_P = {"relay": 0.002, "relay-correlated": 0.003}
FEWEST_ERRORS, EFFORT = 10, 4
SAMPLED = [  # with relay-correlated, under uniform noise
    ("long", ["50,8,4", "78,8,6"], [0.001, 0.002, 0.003]),
    ("long", ["126,8,8", "131,7,7"], [0.003]),
    ("nearest", ["78,8,6", "131,7,7"], [0.001, 0.002]),
]

load_code = cache(bbs.load_code)


class Memory(NamedTuple):
    group: tuple
    code: bbs.Code
    failures: FailureSum
    rate: float


def sample():
    for couplers, codes, strengths in SAMPLED:
        limits = {"max_errors": 25, "max_shots": 10**6, "seed": 1, "processes": 1}
        options = {"couplers": couplers, "decoders": "relay-correlated", "out": RESULTS / FILES[-1]}
        bbs.sweep(codes, strengths, **options, **limits)


def memories():
    rates = {}
    for path in (RESULTS / name for name in FILES):
        for rate in bbs.read_rates(path) if path.exists() else ():
            run = rate.experiment
            usual = run.rounds == run.d and rate.basis != "XZ" and rate.errors >= FEWEST_ERRORS
            if usual and rate.p <= HIGHEST_P.get(run.decoder, 0):
                group = run.decoder, run.couplers, run.noise, rate.p
                rates.setdefault((group, run.code, rate.basis), rate.per_logical.best)
    for (group, name, basis), rate in sorted(rates.items()):
        code = load_code(name)
        if isinstance(code.recipe.shape, bbs.Region):
            extraction = MemoryExperiment(code, couplers=group[1]).extraction
            noise = bbs.Noise.named(*group[2:])
            yield Memory(group, code, failure_sum(code, extraction, noise, basis, EFFORT), rate)


def log_ratios(some, calibration):
    return np.log([each.failures.rate(each.code.k, calibration) / each.rate for each in some])


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def table(decoder, every):
    groups = defaultdict(list)
    for memory in every:
        groups[memory.group].append(memory)
    for group, some in [*groups.items(), ((decoder, "all", "all", "all"), every)]:
        rates = np.array([each.rate for each in some])
        logs = log_ratios(some, CALIBRATIONS[decoder])
        rankings = rates * np.exp(logs), [-each.code.distance.lower for each in some]
        ranks = (f"{spearmanr(ranking, rates)[0]:.2f}" for ranking in rankings)
        ratios = np.exp([logs.min(), logs.max(), np.sqrt(np.mean(logs**2))])
        yield row(*group, len(some), *ranks, *(f"{ratio:.2f}" for ratio in ratios))


def best_fit(decoder, every):
    """`relay-correlated` has too few memories for three constants, so keeps the scale."""
    start = CALIBRATIONS[decoder]
    free = 3 if decoder == "relay" else 2

    def calibration(logs):
        return Calibration(*np.exp(logs), *start[free:])

    fit = least_squares(lambda logs: log_ratios(every, calibration(logs)), np.log(start[:free]))
    return f"Best fit for {decoder}: {', '.join(f'{c:.3g}' for c in calibration(fit.x))}"


def report():
    by_decoder = defaultdict(list)
    for memory in memories():
        by_decoder[memory.group[0]].append(memory)
    ranks = "rank correlation", "the same for d"
    ratios = "least predicted / measured", "greatest", "rms factor"
    yield row("decoder", "couplers", "noise", "p", "memories", *ranks, *ratios)
    for decoder, every in by_decoder.items():
        yield from table(decoder, every)
    yield from (best_fit(*item) for item in by_decoder.items())


if __name__ == "__main__":
    if sys.argv[1:] == ["sample"]:
        sample()
    text = "\n".join(report())
    print(text)
    (RESULTS / "predictor.txt").write_text(text + "\n")
