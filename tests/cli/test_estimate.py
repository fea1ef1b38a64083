import json

import pytest

import bbs_stim as bbs

SURFACE = "--code 9,1,3 --decoder pymatching --noise code-capacity --seed 1 --processes 1 --quiet"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_estimates_stand_beside_counts_and_are_marked(cli):
    cli("sweep", *SURFACE.split(), "-p", 0.02, 0.04, "--max-shots", 20_000, "--out", "stats.csv")
    made = cli("estimate", *SURFACE.split(), "-p", 1e-5, 0.02, "--out", "e.json", "--json")
    assert made.status == 0
    methods = [each["method"] for each in json.loads(made.out)["estimates"]]
    assert methods == ["rare-event"] * 2 + ["direct"] * 2

    rates = json.loads(cli("report", "stats.csv", "e.json", "--json").out)["rates"]
    both = [(r["p"], r["estimated"], r["shots"]) for r in rates if r["basis"] == "XZ"]
    assert both == [(1e-5, True, 0), (0.02, True, 0), (0.02, False, 40_000), (0.04, False, 40_000)]
    assert cli("report", "stats.csv", "e.json").out.count(" estimated ") == 1 + 6

    summary = bbs.summarize_rates(["stats.csv", "e.json"])
    [curve] = summary.curves
    assert [rate.estimated for rate in curve.rates] == [True, False, False]
    assert summary.fits[curve].exponent.best == pytest.approx(2, abs=0.05)
    axes = bbs.plot_rates(["stats.csv", "e.json"]).axes[0]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_gid() == "estimated"] == [
        1e-5,
        0.02,
    ]


def test_not_converged_is_no_answer(cli):
    outcome = cli("estimate", *SURFACE.split(), "-p", 1e-5, "--basis", "Z", "--timeout", 0)
    assert outcome.status == 1
    assert outcome.out.startswith("9,1,3 Z d=3 p=1e-05, pymatching: not converged")
