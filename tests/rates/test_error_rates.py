import itertools

import numpy as np
import pytest
import sinter
from scipy.stats import binom, binomtest

from bbs_stim.rates.curves import curves_of
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.rates.intervals import binomial_estimate, either
from tests.sampling.synthetic import csv_text, stats


@pytest.mark.parametrize(("errors", "shots"), [(0, 10), (1, 1000), (50, 100), (7, 7)])
def test_intervals_are_clopper_pearson(errors, shots):
    expected = binomtest(errors, shots).proportion_ci(0.95, "exact")
    assert binomial_estimate(errors, shots)[1:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("errors", "rounds", "k"), [(700, 12, 12), (3, 6, 8), (400, 3, 1)])
def test_the_block_rate_agrees_with_sinter(errors, rounds, k):
    (rate,) = read_rates(stats(1000, errors, rounds=rounds, k=k))
    expected = sinter.shot_error_rate_to_piece_error_rate(errors / 1000, pieces=rounds, values=k)
    assert rate.per_round.best == pytest.approx(expected)
    assert 1 - (1 - rate.per_logical.best) ** k == pytest.approx(expected)


def test_a_simulated_flip_rate_is_recovered():
    flips = np.random.default_rng(1).random((100_000, 6, 4)) < 0.03
    errors = int((flips.sum(axis=1) % 2).any(axis=1).sum())
    (rate,) = read_rates(stats(100_000, errors, rounds=6, k=4))
    assert rate.per_logical.best == pytest.approx(0.03, rel=0.02)  # four standard deviations


def test_tiny_rates_keep_their_precision():
    (rate,) = read_rates(stats(10**15, 1, rounds=10, k=10))
    assert rate.per_logical.best == pytest.approx(1e-17, rel=1e-9, abs=0)


def test_no_errors_give_an_upper_limit():
    (rate,) = read_rates(stats(10_000, 0, rounds=5, k=4))
    assert rate.per_logical == pytest.approx((0, 0, 3.689e-4 / 20), rel=1e-3)
    assert str(rate.per_shot) == "< 3.69e-4"


@pytest.mark.parametrize(("errors", "k"), [(1000, 12), (940, 4), (520, 1), (495, 1)])
def test_random_observables_are_saturated_at_one_half(errors, k):
    (rate,) = read_rates(stats(1000, errors, k=k))
    assert rate.saturated
    assert 0 < rate.per_logical.low <= rate.per_logical.high == 0.5


def test_one_round_is_one_shot():
    for errors, saturated in (600, False), (990, True):
        for rate in read_rates([stats(1000, errors, rounds=1, basis=basis) for basis in "XZ"]):
            assert (rate.per_round, rate.saturated) == (rate.per_shot, saturated)
    assert read_rates(stats(1000, 1000, rounds=1))[0].per_logical.high == 0.5


def test_bases_combine_as_independent_failures():
    x, z, both = read_rates([stats(1000, 100, basis="X"), stats(2000, 400)])
    assert (both.basis, both.per_shot.best) == ("XZ", pytest.approx(1 - 0.9 * 0.8))
    assert 1 - both.per_round.best == pytest.approx((1 - x.per_round.best) * (1 - z.per_round.best))


@pytest.mark.parametrize(("x", "z"), [(0.001, 0.001), (0.0, 0.02), (0.05, 0.1), (0.6, 0.8)])
def test_the_combined_interval_covers_the_truth(x, z):
    estimates = [binomial_estimate(errors, 200) for errors in range(201)]
    chances = np.outer(binom.pmf(range(201), 200, x), binom.pmf(range(201), 200, z))
    likely = zip(*np.nonzero(chances > 1e-7), strict=True)
    found = {(i, j): either(estimates[i], estimates[j]) for i, j in likely}
    covered = sum(chances[key] for key, e in found.items() if e.low <= x + z - x * z <= e.high)
    assert covered >= 0.95


DIFFERENCES = [
    {"noise": "ibm"}, {"rounds": 9}, {"couplers": "nearest"}, {"circuit": "other"},
    {"settings": {"osd_order": 1}}, {"decoder": "relay"}, {"added_by_the_user": 1},
    {"layout": "reach"}, {"d": None},
]  # fmt: skip


@pytest.mark.parametrize("change", DIFFERENCES, ids=str)
def test_unlike_tasks_are_never_pooled_paired_or_joined(change):
    totals = [stats(100, 1), stats(100, 2, basis="X", **change), stats(100, 3, p=0.002, **change)]
    rates = read_rates(totals)
    assert len(rates) == 3
    first, second = curves_of(rates, "Z")
    assert (first.label, first.experiment.noise) != (second.label, second.experiment.noise)


def test_a_point_with_one_basis_is_not_passed_off_as_both():
    rates = read_rates([stats(100, 1), stats(100, 2, basis="X"), stats(100, 3, p=0.002)])
    with pytest.warns(UserWarning, match="one basis only"):
        assert [(curve.basis, len(curve.rates)) for curve in curves_of(rates)] == [("XZ", 1)]


def test_two_tasks_that_no_sweep_wrote_are_not_pooled_for_their_labels():
    rates = read_rates([stats(100, 1), stats(200, 9).with_edits(strong_id="other")])
    with pytest.warns(UserWarning, match="same labels"):
        assert [rate.shots for rate in curves_of(rates)[0].rates] == [200]


def test_files_stats_and_rates_all_serve_as_results(tmp_path):
    totals = [stats(100, 5, p=p, basis=b) for p, b in itertools.product([0.001, 0.002], "XZ")]
    (tmp_path / "a.csv").write_text(csv_text(totals[:3]))
    rates = read_rates([tmp_path / "a.csv", totals[3]])
    assert rates == read_rates(totals) == read_rates(rates)
    assert len(rates) == 6


def test_a_file_named_twice_counts_once_and_a_likely_copy_gets_a_warning(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(csv_text([stats(600, 50), stats(400, 32)]))
    (rate,) = read_rates([path, tmp_path / ".." / tmp_path.name / "a.csv"])
    assert (rate.shots, rate.errors) == (1000, 82)
    with pytest.warns(UserWarning, match="if one is a copy"):
        read_rates([path, stats(1000, 82)])


def test_rates_show_as_a_table_and_one_rate_as_a_line():
    rates = read_rates([stats(1000, 10), stats(1000, 1000, p=0.02)])
    header, first, second = repr(rates).splitlines()
    assert header.index("per logical per round") == first.index(str(rates[0].per_logical))
    assert second.endswith("(saturated)")
    assert repr(rates[0]).startswith("code: 50,4,5, noise: uniform")
    assert repr(read_rates([])) == "[]"


def test_discarded_shots_do_not_count():
    assert read_rates(stats(100, 5).with_edits(discards=50))[0].per_shot.best == 0.1


def test_enormous_counts_have_an_interval():
    shots = 23_164_378_463_869_683
    best, low, high = binomial_estimate(shots // 4, shots)
    assert (best - low, high - best) == pytest.approx([5.58e-9] * 2, rel=0.01)
