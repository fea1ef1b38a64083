import numpy as np
import pytest

from bbs_stim.rates.fits import power_law, rate_at
from bbs_stim.rates.summary import summarize_rates
from bbs_stim.rates.thresholds import pseudo_threshold
from tests.sampling.synthetic import cubic, curve, law, stats


def family(strengths, *, shots=10**9, rng=None, distances=(4, 6), **changes):
    """Codes whose odds of failing a shot are 0.3 (p / 0.004)^(d / 2)."""
    totals = []
    for d in distances:
        labels = {"code": f"size {d}", "n": 2 * d * d, "d": d, "rounds": d}
        labels |= changes if d == distances[-1] else {}
        for p in strengths:
            chance = 1 / (1 + (0.004 / p) ** (d / 2) / 0.3)
            errors = rng.binomial(shots, chance) if rng else round(shots * chance)
            totals.append(stats(shots, int(errors), p=p, **labels))
    return totals


def test_known_crossings_are_found():
    assert pseudo_threshold(curve(law(cubic, [0.002, 0.004, 0.007]))).p.best == pytest.approx(0.005)
    found = summarize_rates(family([0.002, 0.003, 0.005], distances=(4, 6, 8))).thresholds
    assert [(t.larger.label, t.crossing.p.best) for t in found] == [
        ("size 6", pytest.approx(0.004)), ("size 8", pytest.approx(0.004)),
    ]  # fmt: skip


def test_a_later_win_does_not_hide_the_first_crossing():
    points = curve(law(lambda p: cubic(p) if p < 0.01 else p / 2, [0.003, 0.006, 0.02]))
    assert pseudo_threshold(points).p.best == pytest.approx(0.005)


@pytest.mark.parametrize(("points", "shots"), [(11, 1500), (6, 500)])
def test_crossings_among_close_noisy_points_are_found_and_covered(points, shots):
    rng, strengths = np.random.default_rng(1), np.linspace(0.003, 0.0052, points).tolist()
    summaries = (summarize_rates(family(strengths, shots=shots, rng=rng)) for _ in range(300))
    found = [p for summary in summaries if (p := summary.thresholds[0].crossing.p)]
    assert len(found) > 100
    assert np.mean([p.low <= 0.004 <= p.high for p in found]) >= 0.92


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    rng, strengths = np.random.default_rng(5), [0.002, 0.003, 0.0045, 0.006]
    covered = []
    for _ in range(300):
        points = curve(law(cubic, strengths, shots=8_000, rng=rng))
        (threshold,) = summarize_rates(family(strengths, shots=2_000, rng=rng)).thresholds
        answers = [
            (power_law(points).exponent, 3),
            (rate_at(points, 0.0005)[0], cubic(0.0005)),
            (pseudo_threshold(points).p, 0.005),
            (threshold.crossing.p, 0.004),
        ]
        covered.append([e is not None and e.low <= truth <= e.high for e, truth in answers])
    assert all(0.92 <= share < 1 for share in np.mean(covered, axis=0))


@pytest.mark.parametrize(
    ("strengths", "shots", "verdict"),
    [
        ([0.001, 0.002], 10**9, "not bracketed: above 0.200%"),
        ([0.005, 0.006], 10**9, "not bracketed: below 0.500%"),
        ([0.0039, 0.0041], 200, "not bracketed"),
    ],
)
def test_a_crossing_that_the_data_do_not_bracket_gets_no_number(strengths, shots, verdict):
    (threshold,) = summarize_rates(family(strengths, shots=shots)).thresholds
    assert (threshold.crossing.p, str(threshold.crossing)) == (None, verdict)


@pytest.mark.parametrize(
    "change",
    [
        {"family": "g"}, {"family": None}, {"k": 5}, {"d": 4}, {"d": None}, {"rounds": 7},
        {"noise": "ibm"}, {"decoder": "relay"}, {"couplers": "nearest"}, {"basis": "X"},
    ],
    ids=str,
)  # fmt: skip
def test_only_growing_codes_of_one_family_have_a_threshold(change):
    summary = summarize_rates(family([0.003, 0.005], **change))
    assert summary.thresholds == []
    assert "No threshold" in str(summary)


def test_a_size_that_is_decoded_in_windows_stays_in_its_family():
    totals = family([0.003, 0.005], settings={"methods": ["windows 1"]})
    assert summarize_rates(totals).thresholds[0].crossing.p.best == pytest.approx(0.004)
