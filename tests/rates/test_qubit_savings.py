import math

import pytest

from bbs_stim.rates.summary import summarize_rates
from tests.sampling.synthetic import (
    BASELINE,
    STRENGTHS,
    cubic,
    foreign,
    law,
    stats,
    surface,
)


def test_no_errors_meet_a_target_only_if_the_upper_limit_does():
    totals = [stats(1000, 0), *BASELINE]
    found = [summarize_rates(totals, p=0.001, target=t).savings[0] for t in (1e-3, 1e-5)]
    assert [(s.meets_target, s.saved is None) for s in found] == [(True, False), (None, True)]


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


BOTH = {"detectors": "both"}
CORRELATED = [
    total.with_edits(errors=total.errors // 5)
    for d in (3, 5, 7)
    for total in surface(d, STRENGTHS, decoder="pymatching-correlated", **BOTH)
]


@pytest.mark.parametrize(
    ("labels", "baseline", "distance", "note"),
    [
        ({}, BASELINE + CORRELATED, 6.6, None),
        (BOTH, BASELINE + CORRELATED, 4.6, None),
        ({}, CORRELATED, 4.6, "decoded by pymatching-correlated from both bases'"),
        (BOTH, BASELINE, 6.6, "decoded by pymatching from one basis's"),
        (BOTH, BASELINE + CORRELATED[:4], 6.6, "decoded by pymatching from one basis's"),
    ],
)
def test_a_code_gets_the_baseline_that_suits_its_detectors(labels, baseline, distance, note):
    code = law(lambda p: 0.1 * (p / 0.01) ** 3.8, STRENGTHS, **labels)
    summary = summarize_rates(code + baseline, p=0.002)
    (saving,) = summary.savings
    assert saving.matching_distance.best == pytest.approx(distance, abs=0.01)
    assert note in str(summary) if note else "is compared with" not in str(summary)


def test_a_foreign_code_is_compared_only_if_its_labels_allow_and_with_a_caution():
    labels = {"k": 4, "q": 96, "d": 5, "r": 5, "b": "z", "p": 0.002, "noise": "uniform"}
    (own,) = law(cubic, [0.002])

    def compared(labels, **options):
        return summarize_rates(
            [foreign(labels, own.shots, own.errors, **options), *BASELINE], p=0.002
        )

    (expected,) = summarize_rates([own, *BASELINE], p=0.002).savings
    assert compared(labels).savings[0].ratio == expected.ratio is not None
    assert "trusts its labels" in str(compared(labels))
    assert "discards shots" in compared(labels, discards=1).savings[0].refusal
    for key in "k", "q", "r", "noise":
        (saving,) = compared(labels | {key: None}).savings
        assert saving.ratio is None
        assert f"no label for {key}" in saving.refusal


def test_a_baseline_on_another_device_is_not_used():
    damaged = [total for d in (3, 5, 7) for total in surface(d, STRENGTHS, device="chip 0123")]
    codes = law(cubic, STRENGTHS) + law(cubic, STRENGTHS, device="chip 0123")
    for baselines, perfect in ((damaged, set()), (damaged + BASELINE, {None})):
        used = {
            s.curve.experiment.other_labels.get("device"): {
                curve.experiment.other_labels.get("device") for curve in s.baseline
            }
            for s in summarize_rates(codes + baselines, p=0.002).savings
        }
        assert used == {None: perfect, "chip 0123": {"chip 0123"}}


def test_a_fixed_calibration_is_not_extrapolated():
    code = law(cubic, STRENGTHS, calibration="fixed", faults_to_fail=3)
    (saving,) = summarize_rates(code + BASELINE, p=0.0005).savings
    assert saving.rate is None
    assert "calibration" in saving.refusal
