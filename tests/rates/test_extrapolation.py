import json
from pathlib import Path

import pytest

from bbs_stim.errors import InputError
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.rates.fits import rate_at
from bbs_stim.rates.summary import summarize_rates
from tests.sampling.synthetic import curve, custom, law, surface

STRENGTHS = [0.001, 0.002, 0.003]
BASELINE = [total for d in (3, 5, 7) for total in surface(d, STRENGTHS)]
STUDY = Path(__file__).parents[2] / "benchmarks" / "results" / "study.csv"


def power(exponent, **changes):
    return law(lambda p: 1e-3 * (p / 0.003) ** exponent, STRENGTHS, **changes)


@pytest.mark.parametrize(
    ("totals", "p", "reason"),
    [
        (custom(lambda p: {"two_qubit": p, "measure": 0.01}, STRENGTHS), 5e-4, "see measure"),
        (custom(lambda p: {"two_qubit": p + 1e-5}, STRENGTHS), 5e-4, "see two_qubit"),
        (custom(lambda p: {"reset": p**0.5}, STRENGTHS), 5e-4, "see reset"),
        (custom(lambda p: {"reset": p, "length_growth": p}, STRENGTHS), 5e-4, "length_growth"),
        (custom(lambda p: {"reset": p} if p < 0.003 else {}, STRENGTHS), 5e-4, "see reset"),
        (custom(lambda p: {"no such rate": 1}, STRENGTHS), 5e-4, "only as a digest"),
        (custom(lambda p: "text", STRENGTHS), 5e-4, "only as a digest"),
        (power(3, noise="custom 0123456789ab"), 5e-4, "only as a digest"),
        (power(3, faults_to_fail=None), 5e-4, "circuit distance"),
        (power(3, d=None), 5e-4, "circuit distance"),
        (power(1.5), 5e-4, "error floor"),
        (power(3), 9e-5, "over 10 times below"),
        (power(6, d=11), 2e-4, "over 4 decades"),
    ],
)
def test_an_unsupported_extrapolation_is_refused_with_its_reason(totals, p, reason):
    summary = summarize_rates(totals + BASELINE, p=p)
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
    summary = summarize_rates(custom(lambda p: {"measure": 5 * p} | fixed, STRENGTHS), p=0.0002)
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
        (BASELINE, 0.001, 5e-10, "4 decades"),
        (BASELINE, 0.003, 5e-7, "2.5 times the largest distance"),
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
