import json
import math
from pathlib import Path

import pytest

from bbs_stim.errors import InputError
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.rates.fits import power_law, rate_at
from bbs_stim.rates.summary import summarize_rates
from tests.sampling.synthetic import BASELINE, STRENGTHS, cubic, curve, custom, law, stats, surface

LOW_STRENGTHS = [0.001, 0.002, 0.003]
LOW_BASELINE = [total for d in (3, 5, 7) for total in surface(d, LOW_STRENGTHS)]
STUDY = Path(__file__).parents[2] / "benchmarks" / "results" / "study.csv"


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


def test_points_with_few_errors_or_no_trend_give_no_fit():
    assert power_law(curve([stats(10**6, 2), stats(10**6, 40, p=0.002)])) is None
    assert power_law(curve([stats(10**6, 41), stats(10**6, 40, p=0.002)])) is None


def power(exponent, **changes):
    return law(lambda p: 1e-3 * (p / 0.003) ** exponent, LOW_STRENGTHS, **changes)


@pytest.mark.parametrize(
    ("totals", "p", "reason"),
    [
        (custom(lambda p: {"two_qubit": p, "measure": 0.01}, LOW_STRENGTHS), 5e-4, "see measure"),
        (custom(lambda p: {"two_qubit": p + 1e-5}, LOW_STRENGTHS), 5e-4, "see two_qubit"),
        (custom(lambda p: {"reset": p**0.5}, LOW_STRENGTHS), 5e-4, "see reset"),
        (custom(lambda p: {"reset": p, "length_growth": p}, LOW_STRENGTHS), 5e-4, "length_growth"),
        (custom(lambda p: {"reset": p} if p < 0.003 else {}, LOW_STRENGTHS), 5e-4, "see reset"),
        (custom(lambda p: {"no such rate": 1}, LOW_STRENGTHS), 5e-4, "only as a digest"),
        (custom(lambda p: "text", LOW_STRENGTHS), 5e-4, "only as a digest"),
        (power(3, noise="custom 0123456789ab"), 5e-4, "only as a digest"),
        (power(3, faults_to_fail=None), 5e-4, "circuit distance"),
        (power(3, d=None), 5e-4, "circuit distance"),
        (power(1.5), 5e-4, "error floor"),
        (power(3), 9e-5, "over 10 times below"),
        (power(6, d=11), 2e-4, "over 4 decades"),
    ],
)
def test_an_unsupported_extrapolation_is_refused_with_its_reason(totals, p, reason):
    summary = summarize_rates(totals + LOW_BASELINE, p=p)
    (saving,) = summary.savings
    assert (saving.rate, saving.source, saving.ratio, saving.saved) == (None,) * 4
    assert reason in saving.refusal
    assert saving.refusal in str(summary)
    assert summary.as_json()["savings"][0]["refusal"] == saving.refusal
    with pytest.raises(InputError, match=reason):
        summary.fits[saving.curve].at(p)
    assert summarize_rates(totals, p=0.0015).savings[0].source == "interpolated"


def test_custom_noise_in_proportion_to_p_is_extrapolated_and_its_rates_are_shown():
    fixed = {"gates": "CZ", "length_growth": 0.5}
    summary = summarize_rates(custom(lambda p: {"measure": 5 * p} | fixed, LOW_STRENGTHS), p=0.0002)
    (saving,) = summary.savings
    assert saving.rate.best == pytest.approx(1e4 * 0.0002**3, rel=1e-3)
    assert saving.source == "extrapolated"
    assert "measure=0.015, length_growth=0.5, gates=CZ" in str(summary)
    record = json.loads(json.dumps(summary.as_json()))
    assert record["rates"][0]["noise_rates"] == {"measure": 0.005} | fixed


def test_an_exponent_that_is_still_rising_widens_the_interval_downwards():
    rate, _ = rate_at(curve(power(2.5)), 0.0001)
    start = 1e-3 / 3**2.5
    assert rate == pytest.approx((start / 10**2.75, start / 10**3, start / 10**2.5), rel=1e-3)


@pytest.mark.parametrize(
    ("baseline", "p", "target", "reason"),
    [
        (LOW_BASELINE, 0.001, 5e-10, "4 decades"),
        (LOW_BASELINE, 0.003, 5e-7, "2.5 times the largest distance"),
        (surface(3, [0.002, 0.003]) + surface(5, [0.002, 0.003]), 0.0001, None, "10 times below"),
    ],
)
def test_the_surface_code_is_not_extrapolated_far_either(baseline, p, target, reason):
    (saving,) = summarize_rates(power(3) + baseline, p=p, target=target).savings
    assert saving.rate is not None
    assert (saving.matching_distance, saving.surface_qubits, saving.ratio) == (None,) * 3
    assert reason in saving.refusal


@pytest.mark.parametrize(
    "shown",
    [lambda rate: rate.p >= 0.003, lambda rate: rate.experiment.d <= 5],
    ids=["low p hidden", "large distances hidden"],
)
def test_ratios_from_an_extrapolated_baseline_agree_with_the_studys_measured_ones(shown):
    rates = read_rates(STUDY)
    measured = {s.curve: s for s in summarize_rates(rates, p=0.002).savings if not s.extrapolated}
    kept = [rate for rate in rates if rate.experiment.k > 1 or shown(rate)]
    found = [s for s in summarize_rates(kept, p=0.002).savings if s.curve in measured and s.ratio]
    assert sum(saving.extrapolated for saving in found) >= 10
    for saving in found:
        truth = measured[saving.curve].ratio
        assert max(saving.ratio.low, truth.low) <= min(saving.ratio.high, truth.high)
