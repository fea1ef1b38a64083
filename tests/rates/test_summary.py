import json
import math

import numpy as np
import pytest

from bbs_stim.errors import InputError
from bbs_stim.rates.fits import power_law, rate_at
from bbs_stim.rates.summary import summarize_rates
from bbs_stim.rates.thresholds import pseudo_threshold
from tests.sampling.synthetic import curve, law, stats, surface

STRENGTHS = [0.001, 0.002, 0.003, 0.004]
BASELINE = [total for d in (3, 5, 7) for total in surface(d, STRENGTHS)]


def cubic(p):
    """Equal to p at p = 0.005."""
    return 0.005 * (p / 0.005) ** 3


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


def test_a_power_law_is_recovered():
    points = curve(law(cubic, STRENGTHS))
    assert power_law(points).exponent.best == pytest.approx(3)
    for p, source in [(0.002, "measured"), (0.0025, "interpolated"), (0.0001, "extrapolated")]:
        rate, found = rate_at(points, p)
        assert (rate.best, found) == (pytest.approx(cubic(p), rel=1e-3), source)
    assert rate_at(points, 0.005) is None


def test_extrapolation_falls_no_faster_than_the_distance_allows():
    rate, _ = rate_at(curve(law(cubic, STRENGTHS, d=3)), 0.0001)
    assert rate.best == pytest.approx(cubic(0.001) / 10**2, rel=1e-3)


def test_a_held_extrapolation_says_so_and_its_interval_reaches_the_fitted_line():
    summary = summarize_rates(law(cubic, STRENGTHS, faults_to_fail=2) + BASELINE, p=0.0001)
    (saving,) = summary.savings
    assert saving.rate.low == pytest.approx(cubic(0.0001), rel=1e-3)
    held, fitted = (math.log10(0.1 / q) - 1 for q in (cubic(0.001) / 100, cubic(0.0001)))
    assert saving.matching_distance == pytest.approx((held, held, fitted), rel=1e-2)
    assert summary.as_json()["curves"][0]["fit"]["steepest"] == 2
    assert "held to the steepest" in str(summary)


def test_results_between_distant_points_carry_a_caution():
    for strengths, distant in ([0.002, 0.008], True), ([0.003, 0.006], False):
        summary = summarize_rates(law(cubic, strengths), p=0.004)
        assert [crossing.coarse for crossing in summary.pseudo_thresholds.values()] == [distant]
        assert str(summary).count("distant points") == 2 * distant


def test_extrapolation_heeds_the_circuit_distance_and_is_refused_without_one():
    rate, _ = rate_at(curve(law(cubic, STRENGTHS, faults_to_fail=2)), 0.0001)
    assert rate.best == pytest.approx(cubic(0.001) / 10**2, rel=1e-3)
    unknown = law(cubic, STRENGTHS, faults_to_fail=None)
    assert rate_at(curve(unknown), 0.0005) is None
    assert "not on record" in str(summarize_rates(unknown, p=0.0001))
    assert "not on record" not in str(summarize_rates(unknown, p=0.002))
    assert "not on record" not in str(summarize_rates(law(cubic, STRENGTHS), p=0.0001))


def test_a_few_errors_can_refute_an_extrapolation():
    floored = curve([stats(250_000, 4, p=0.0001), *law(cubic, STRENGTHS)])
    rate, source = rate_at(floored, 0.0001)
    assert (rate.best, source) == (pytest.approx(8e-7, rel=1e-3), "measured")
    assert rate_at(floored, 0.00005) is None
    consistent = curve([stats(2_500_000, 1, p=0.0001), *law(cubic, STRENGTHS)])
    assert rate_at(consistent, 0.0001)[1] == "extrapolated"


def test_no_errors_meet_a_target_only_if_the_upper_limit_does():
    totals = [stats(1000, 0), *BASELINE]
    found = [summarize_rates(totals, p=0.001, target=t).savings[0] for t in (1e-3, 1e-5)]
    assert [(s.meets_target, s.saved is None) for s in found] == [(True, False), (None, True)]


def test_points_with_few_errors_or_no_trend_give_no_fit():
    assert power_law(curve([stats(10**6, 2), stats(10**6, 40, p=0.002)])) is None
    assert power_law(curve([stats(10**6, 41), stats(10**6, 40, p=0.002)])) is None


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


def test_a_code_is_matched_to_the_surface_code_with_its_rate():
    code = law(lambda p: 0.1 * (p / 0.01) ** 3.3, STRENGTHS)
    (saving,) = summarize_rates(code + BASELINE, p=0.002).savings
    assert saving.matching_distance.best == pytest.approx(5.6, rel=1e-4)
    assert (saving.source, saving.surface_source) == ("measured", "interpolated")
    assert (saving.surface_distance, saving.surface_qubits, saving.saved) == (6, 284, 284 - 96)
    assert saving.ratio.best == pytest.approx(4 * (2 * 5.6**2 - 1) / 96, rel=1e-3)


def test_a_target_sets_the_surface_code_and_can_be_missed():
    totals = law(cubic, STRENGTHS) + BASELINE
    (met,) = summarize_rates(totals, p=0.001, target=2e-4).savings
    assert (met.meets_target, met.surface_distance, met.saved) == (True, 5, 4 * 49 - 96)
    summary = summarize_rates(totals, p=0.001, target=3e-9)
    (missed,) = summary.savings
    assert missed.matching_distance.best == pytest.approx(2 * math.log10(0.1 / 3e-9) - 1, rel=1e-3)
    assert (missed.surface_source, missed.saved) == ("extrapolated", None)
    assert "misses the target" in str(summary)
    assert "* Extrapolated" in str(summary)


def test_the_report_leads_with_the_ratio_and_gains_nothing_from_rounding():
    summary = summarize_rates(
        law(lambda p: 0.1 * (p / 0.01) ** 3.03, STRENGTHS) + BASELINE, p=0.002
    )
    header, row = str(summary).split("Qubits at p")[1].splitlines()[1:3]
    assert header.split()[:5] == ["code", "noise", "basis", "rounds", "ratio"]
    assert row.split()[3:5] == ["5", f"{4 * (2 * 5.06**2 - 1) / 96:.2f}"]
    (saving,) = summary.savings
    assert (saving.surface_qubits, saving.saved) == (284, 188)
    assert not {"284", "188"} & set(row.split())


def test_a_bare_summary_shows_as_its_report():
    summary = summarize_rates(BASELINE)
    assert repr(summary) == str(summary)
    assert repr(summary).startswith("Logical error rates")


def test_a_code_that_costs_more_saves_a_negative_number():
    (saving,) = summarize_rates(law(cubic, STRENGTHS, qubits=999) + BASELINE, p=0.001).savings
    assert saving.saved == saving.surface_qubits - 999 < 0


@pytest.mark.parametrize(
    "baseline",
    [
        [],
        surface(3, STRENGTHS),
        surface(3, STRENGTHS, noise="ibm") + surface(5, STRENGTHS, noise="ibm"),
        surface(3, STRENGTHS, rounds=20) + surface(5, STRENGTHS, rounds=20),
        surface(3, STRENGTHS, basis="X") + surface(5, STRENGTHS, basis="X"),
    ],
)
def test_no_saving_is_claimed_without_a_like_baseline(baseline):
    summary = summarize_rates(law(cubic, STRENGTHS) + baseline, p=0.002)
    assert [saving.saved for saving in summary.savings] == [None]
    assert "--baseline" in str(summary)


def test_no_saving_is_claimed_above_the_surface_codes_threshold():
    totals = law(lambda p: p, [0.012]) + surface(3, [0.012]) + surface(5, [0.012])
    assert summarize_rates(totals, p=0.012).savings[0].saved is None


def test_the_json_holds_the_same_answers():
    summary = summarize_rates(law(cubic, STRENGTHS) + BASELINE, p=0.0005)
    record = json.loads(json.dumps(summary.as_json(), allow_nan=False))
    assert record["savings"][0]["saved"] == summary.savings[0].saved > 0
    assert record["savings"][0]["source"] == "extrapolated"
    assert record["savings"][0]["extrapolated"] is True
    assert record["curves"][0]["fit"]["exponent"]["best"] == pytest.approx(3)
    assert record["rates"][0]["per_logical"]["best"] == pytest.approx(cubic(0.001))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 1e-6}, "Give p"),
        ({"p": 0}, "p must be"),
        ({"p": 0.001, "target": math.nan}, "target must be"),
        ({"basis": "X"}, "in the basis X"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        summarize_rates(BASELINE, **options)
