import pytest

from bbs_stim.errors import InputError
from bbs_stim.rates.curves import curves_of
from bbs_stim.rates.error_rates import read_rates
from bbs_stim.sampling.streams import stream_record
from bbs_stim.sampling.sweeps import sweep
from tests.sampling.synthetic import SURFACE, csv_text, foreign, stats

CUSTOM = {"noise": "custom 0123456789ab"}
RECORDED = CUSTOM | {"noise_rates": {"two_qubit": 0.001}}


def swept(strong_id, start, stop, errors, **changes):
    row = stats(stop - start, errors, counts=stream_record("1", start, stop), **changes)
    return row.with_edits(strong_id=strong_id)


def counts(results):
    return [(rate.shots, rate.errors) for rate in read_rates(results)]


@pytest.mark.filterwarnings("error")
def test_one_sweep_on_two_platforms_is_one_task_even_with_one_seed(tmp_path):
    (linux,) = sweep(p=0.01, bases="Z", max_shots=500, seed=1, **SURFACE)
    paths = [tmp_path / "linux.csv", tmp_path / "windows.csv"]
    paths[0].write_text(csv_text([linux]))
    paths[1].write_text(csv_text([linux.with_edits(strong_id="0" * 64)]))
    assert counts([*paths, linux]) == [(1000, 2 * linux.errors)]
    assert [rate.shots for rate in curves_of(read_rates(paths))[0].rates] == [1000]


def test_shots_repeated_on_one_platform_are_still_refused():
    with pytest.raises(InputError, match="twice"):
        read_rates([swept("a", 0, 100, 1), swept("b", 0, 100, 2), swept("b", 0, 50, 1)])


@pytest.mark.parametrize(
    ("first", "second", "pooled"),
    [
        (RECORDED, RECORDED, True),
        (CUSTOM, RECORDED, False),
        (CUSTOM, CUSTOM, False),
        (RECORDED, CUSTOM | {"noise_rates": {"two_qubit": 0.002}}, False),
        ({}, {"decoder": "relay"}, False),
        ({}, {"added_by_the_user": 1}, False),
    ],
)
def test_different_ids_pool_only_if_their_labels_settle_the_task(first, second, pooled):
    found = counts([swept("a", 0, 100, 1, **first), swept("b", 0, 200, 5, **second)])
    assert sorted(found) == ([(300, 6)] if pooled else [(100, 1), (200, 5)])


def test_rows_of_one_id_pool_whether_or_not_they_record_the_noise_rates():
    (rate,) = read_rates([swept("a", 0, 100, 1, **CUSTOM), swept("a", 100, 300, 5, **RECORDED)])
    assert (rate.shots, rate.errors, rate.noise_rates) == (300, 6, {"two_qubit": 0.001})


def test_rows_with_and_without_noise_rates_lie_on_one_curve():
    (curve,) = curves_of(read_rates([stats(100, 1, **RECORDED), stats(100, 5, p=0.002, **CUSTOM)]))
    assert [rate.p for rate in curve.rates] == [0.001, 0.002]
    assert "noise_rates" not in curve.experiment.settings


def test_a_circuit_digest_pools_ids_and_parts_tasks_but_not_curves():
    rows = [foreign({"p": p, "circuit_digest": x}) for p, x in [(0.1, "a"), (0.2, "b"), (0.2, "c")]]
    rates = read_rates([*rows, rows[0].with_edits(strong_id="windows")])
    assert [rate.shots for rate in rates] == [2000, 1000, 1000]
    with pytest.warns(UserWarning, match="same labels"):
        assert [list(curve.points) for curve in curves_of(rates)] == [[0.1, 0.2]]
