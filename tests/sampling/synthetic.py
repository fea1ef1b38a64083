"""Results with known answers, and small inputs for real sweeps."""

import hashlib
from collections import Counter

import sinter

from bbs_stim.rates.curves import curves_of
from bbs_stim.rates.error_rates import read_rates

SURFACE = {"codes": "9,1,3", "decoders": "pymatching", "processes": 1, "progress": False}
LABELS = {
    "code": "50,4,5", "n": 50, "k": 4, "d": 5, "family": "f", "qubits": 96, "circuit": "c",
    "rounds": 5, "couplers": "long", "noise": "uniform", "settings": {}, "p": 0.001, "basis": "Z",
}  # fmt: skip


def stats(shots, errors, *, decoder="bposd", counts=(), **changes):
    """One task's totals, with a strong id that follows from its labels."""
    labels = LABELS | changes
    strong_id = hashlib.sha256(repr((sorted(labels.items()), decoder)).encode()).hexdigest()
    return sinter.TaskStats(strong_id, decoder, labels, shots, errors, 0, 1.5, Counter(counts))


def shot_rate(per_logical, rounds, k):
    return 1 - ((1 + (1 - 2 * min(per_logical, 0.5)) ** rounds) / 2) ** k


def law(rate_at, strengths, *, shots=10**13, rng=None, **changes):
    """Totals whose rate per logical qubit per round is `rate_at(p)`: exactly, or sampled."""
    labels = LABELS | changes
    chances = {p: shot_rate(rate_at(p), labels["rounds"], labels["k"]) for p in strengths}
    draw = rng.binomial if rng else lambda shots, chance: round(shots * chance)
    return [stats(shots, int(draw(shots, chance)), p=p, **changes) for p, chance in chances.items()]


def surface(distance, strengths, **changes):
    """Surface codes at the rate 0.1 (p / 1%)^((d + 1) / 2)."""
    labels = {"code": f"{distance**2},1,{distance}", "n": distance**2, "k": 1, "d": distance}
    labels |= {"rounds": distance, "qubits": 2 * distance**2 - 1, "family": "rotated surface"}
    return law(
        lambda p: 0.1 * (p / 0.01) ** ((distance + 1) / 2),
        strengths,
        **labels | {"decoder": "pymatching"} | changes,
    )


STRENGTHS = [0.001, 0.002, 0.003, 0.004]
BASELINE = [total for d in (3, 5, 7) for total in surface(d, STRENGTHS)]


def cubic(p):
    """Equal to p at p = 0.005."""
    return 0.005 * (p / 0.005) ** 3


def foreign(metadata, shots=1000, errors=10, *, decoder="pymatching", discards=0):
    """One task's totals, as someone else labelled them."""
    strong_id = hashlib.sha256(repr((metadata, decoder)).encode()).hexdigest()
    return sinter.TaskStats(strong_id, decoder, metadata, shots, errors, discards)


def foreign_family(labels_at, decoder="pymatching"):
    """Distances 3, 5 and 11, whose odds of failing a shot are 0.1 (p / 1%)^((d + 1) / 2)."""
    odds = {
        (d, p): 0.1 * (p / 0.01) ** ((d + 1) / 2) for d in (3, 5, 11) for p in (0.004, 0.008, 0.012)
    }
    return [
        foreign(labels_at(d, p), 10**9, round(10**9 * x / (1 + x)), decoder=decoder)
        for (d, p), x in odds.items()
    ]


def custom(rates_at, strengths, **changes):
    """Totals at the rate 10^4 p^3, under custom noise whose rates are recorded."""
    labels = {"noise": "custom 0123456789ab"} | changes
    return [
        total
        for p in strengths
        for total in law(lambda p: 1e4 * p**3, [p], noise_rates=rates_at(p), **labels)
    ]


def curve(totals):
    (only,) = curves_of(read_rates(totals))
    return only


def csv_text(rows):
    return "\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""])


def counts_of(totals):
    return [(total.shots, total.errors) for total in totals]
