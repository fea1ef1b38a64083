"""Results that other people labelled."""

import json

import numpy as np
import pytest
import sinter
from hypothesis import given, settings
from hypothesis import strategies as st

from bbs_stim.rates.error_rates import read_rates
from bbs_stim.rates.summary import summarize_rates
from tests.sampling.synthetic import BASELINE, foreign, foreign_family, stats

NAME = "d=3,k=2,p=0.001,basis=Z,rounds=9"


@pytest.mark.parametrize(
    "metadata",
    [
        {"d": 3, "k": 2, "p": 0.001, "basis": "Z", "rounds": 9},
        {"distance": "3", "k": 2.0, "noise": "1e-3", "b": "z", "r": np.int64(9)},
        {"d": 3, "distance": 3, "k": 2, "p": 0.001, "b": "Z", "rounds": 9, "r": 5},
        {"path": f"circuits/{NAME}.stim"},
        {"path": f"C:\\a=b\\{NAME}.stim", "d": 3},
        "d=3,k=2,b=Z,r=9,p=0.001",
    ],
)
def test_the_usual_spellings_give_the_rates_of_our_own_labels(metadata):
    (rate,), (own,) = read_rates(foreign(metadata)), read_rates(stats(1000, 10, k=2, rounds=9))
    assert (rate.p, rate.basis, rate.experiment.d) == (0.001, "Z", 3)
    assert (rate.per_round, rate.per_logical) == (own.per_round, own.per_logical)


@pytest.mark.parametrize(
    ("change", "note", "unit"),
    [
        ({"p": 5}, "No p label", "logical"),
        ({"r": "3d"}, "only a rate per shot", "shot"),
        ({"r": 2.5}, "only a rate per shot", "shot"),
        ({"k": True}, "assumes one (k = 1)", "round"),
        ({"k": None, "observables": 2}, "circuit's number of observables", "round"),
        ({"observables": 1}, "Fewer observables than k", "round"),
        ({"d": 0}, "no threshold", "logical"),
        ({"b": "XZ"}, "No basis", "logical"),
    ],
)
def test_what_a_missing_label_rules_out_is_absent_and_explained(change, note, unit):
    labels = {"d": 3, "k": 2, "p": 0.001, "b": "Z", "r": 9}
    assert summarize_rates(foreign(labels)).as_json()["notes"] == []
    summary = summarize_rates(foreign(labels | change))
    (rate,) = summary.rates
    assert (rate.per_round is None, rate.per_logical is None) == (unit == "shot", unit != "logical")
    assert note in str(summary)
    assert len(summary.curves) == ("p" not in change)


@pytest.mark.parametrize("errors", [3, 300, 700])
@pytest.mark.parametrize("count", [1, 2, 12])
def test_a_rate_per_round_is_sinters_and_with_no_count_covers_any(errors, count):
    truth = sinter.shot_error_rate_to_piece_error_rate(errors / 1000, pieces=12, values=count)
    (counted,) = read_rates(foreign({"r": 12, "observables": count}, errors=errors))
    (unknown,) = read_rates(foreign({"r": 12}, errors=errors))
    assert counted.saturated or counted.per_round.best == pytest.approx(truth)
    assert unknown.per_round.low <= truth
    assert unknown.saturated or truth <= unknown.per_round.high


@pytest.mark.parametrize("metadata", [None, [3, 0.1], "text", 7, {}, {"path": "a.stim"}])
def test_any_metadata_gives_a_row_for_each_task(metadata):
    summary = summarize_rates([foreign(metadata).with_edits(strong_id=x) for x in ("one", "two")])
    assert [rate.per_shot.best for rate in summary.rates] == [0.01, 0.01]
    assert "\n  two " in str(summary)


def test_discards_are_shown_even_if_no_shot_is_kept():
    summary = summarize_rates(
        [foreign({"p": 0.1}, discards=750), foreign({"p": 0.2}, 9, 0, discards=9)]
    )
    header, first, second = (line.split() for line in str(summary).splitlines()[4:7])
    assert " ".join(header) == "p discards kept shots errors per kept shot"
    assert (first[:5], second) == (
        ["0.1", "750", "250", "10", "4.00e-2"],
        ["0.2", "9", "0", "0", "-"],
    )


@pytest.mark.parametrize(
    ("labels_at", "crossings"),
    [
        (lambda d, p: {"d": d, "p": p}, 2),
        (lambda d, p: {"d": d, "p": p, "r": 3 * d, "q": 2 * d * d, "n": d * d, "L": d}, 2),
        (lambda d, p: {"path": f"x/d={d},r=5,p={p}.stim"}, 2),
        (lambda d, p: {"d": d, "p": p, "circuit_digest": f"{d} {p}", "settings": {}}, 2),
        (lambda d, p: {"d": d, "p": p, "style": "a" if d < 9 else "b"}, 1),
        (lambda d, p: {"d": d, "p": p, "k": d}, 0),
        (lambda d, p: {"d": d, "p": p, "r": d * d}, 0),
        (lambda d, p: {"n": d, "p": p}, 0),
    ],
)
def test_a_threshold_takes_curves_that_differ_only_in_size(labels_at, crossings):
    found = summarize_rates(foreign_family(labels_at)).thresholds
    assert [t.crossing.p.best for t in found] == pytest.approx([0.01] * crossings, rel=1e-4)


def test_curves_are_named_by_the_labels_that_tell_them_apart():
    totals = [
        foreign({"p": p, "same": 1, "gate": gate}, decoder=decoder)
        for p in (0.1, 0.2)
        for gate, decoder in [("cx", "a"), ("cz", "a"), ("cx", "b")]
    ]
    assert [(curve.label, len(curve.rates)) for curve in summarize_rates(totals).curves] == [
        ("decoder=a, gate=cx", 2), ("decoder=a, gate=cz", 2), ("decoder=b, gate=cx", 2),
    ]  # fmt: skip


def test_foreign_rates_are_not_extrapolated_and_leave_ours_as_they_are():
    totals = foreign_family(lambda d, p: {"d": d, "p": p, "r": d, "k": 1, "noise": "uniform"})
    summary = summarize_rates(totals + BASELINE, p=0.002)
    assert [(s.rate, "not on record" in s.refusal) for s in summary.savings] == [(None, True)] * 3
    assert summary.rates[: len(BASELINE)] == read_rates(BASELINE)


KEYS = st.sampled_from(["p", "d", "k", "r", "b", "q", "noise", "observables", "path", "settings"])
VALUES = st.sampled_from([None, True, 0, 1, 3, 0.01, "x", "a=1", "nan", 10**400, [1], {"a": 1}])


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=100)
@given(st.dictionaries(KEYS, VALUES))
def test_any_labels_give_a_report(labels):
    totals = foreign_family(lambda d, p: {"d": d, "p": p, "r": 2, "k": 2} | labels)
    summary = summarize_rates(totals + BASELINE[:2], p=0.005)
    assert json.loads(json.dumps(summary.as_json(), allow_nan=False))["rates"]
    assert "None" not in f"{summary} {summary.rates}"
