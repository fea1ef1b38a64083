import json
from dataclasses import replace

import pytest
import sinter

from bbs_stim.formats.files import load_code, save_code


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_sweep_then_report_then_plot(cli, tmp_path):
    name = '=[bold]"$x$", π\n'
    save_code(replace(load_code("9,1,3"), name=name), "code.json")
    options = "--code 42,6,4 --code code.json -p 0.004 -p 0.008 --decoder bposd --max_shots 100"
    swept = cli("sweep", *options.split(), "--seed", 1, "--out", "stats.csv", "--processes", 1)
    assert swept.status == 0
    assert ("per logical per round" in swept.out, "100%" in swept.err) == (True, True)
    assert name.strip() in swept.out
    totals = sinter.read_stats_from_csv_files("stats.csv")
    assert [total.shots for total in totals] == [100] * 8
    assert {total.json_metadata["code"] for total in totals} == {"42,6,4", name}

    assert cli("report", "stats.csv").out.startswith(swept.out)
    assert len(json.loads(cli("report", "stats.csv", "--json", "-p", 0.004).out)["savings"]) == 2
    assert cli("plot", "stats.csv", "--out", "rates.png").status == 0
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_sizes_of_one_family_give_the_known_code_capacity_threshold(cli):
    """Matching corrects flips up to about 10.3%, and two in three depolarizing faults are flips."""
    family = "-a 1+x -b 1+y --size 5x5 --size 9x9 --noise code-capacity --decoder pymatching"
    limits = "-p 0.13 -p 0.17 --basis Z --max-shots 2e4 --seed 1 --processes 1 --out stats.csv"
    swept = cli("sweep", *family.split(), *limits.split(), "--json", "--quiet")
    assert (len(json.loads(swept.out)["rates"]), swept.err) == (4, "")
    (threshold,) = json.loads(cli("report", "stats.csv", "--json").out)["thresholds"]
    assert threshold["crossing"]["p"]["best"] * 2 / 3 == pytest.approx(0.103, abs=0.005)


def test_layouts_are_compared_under_noise_that_grows_with_length(cli):
    common = "sweep --code 78,8,6 -p 0.002 --length-growth 1 --basis Z --rounds 2 --decoder relay"
    limits = "--max-shots 500 --seed 1 --processes 1 --out stats.csv"
    for layout in "neighbours", "reach":
        assert cli(*common.split(), *limits.split(), "--layout", layout).status == 0
    first, second = sinter.read_stats_from_csv_files("stats.csv")
    assert first.json_metadata["noise"] == "uniform, length_growth=1.0"
    assert first.errors != second.errors
    assert "78,8,6, layout reach" in cli("report", "stats.csv").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep -p 0.001", "Give --code"),
        ("sweep -p 0.001 --code 9,1,3 -a 1+x", "all three"),
        ("sweep -p -0.001 --code 9,1,3", "p must be"),
        ("sweep -p nan --code 9,1,3 --processes auto", "p must be"),
        ("sweep -p 0.001 --code 9,1,3 --basis Y", "basis must be"),
        ("sweep -p 0.001 --code 9,1,3 --rough 1,-1", "its own region"),
        ("sweep -p 0.001 --code 9,1,3 --max-shots 2.5", "whole number"),
        ("report missing.csv", "missing.csv"),
        ("plot missing.csv --out rates.gif", ".png"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
