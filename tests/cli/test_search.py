"""`bbs-stim search`, and its neighbours `catalog` and `graft`."""

import json

import pytest

from bbs_stim import catalog_names, chip_layout, load_code


def test_a_find_is_a_file_that_other_commands_take(cli, tmp_path):
    search = "search", "-k", "1-1", "-d", 3, "--weight", "2+2", "--degree", 1, "--processes", 1
    assert "9-1-3.json" in cli(*search, "--out", tmp_path).out
    [row] = json.loads(cli(*search, "--out", tmp_path, "--json").out)
    assert "dX = 3, dZ = 3" in cli("distance", "--code", row["file"]).out
    assert "No code" in cli(*search, "--max-n", 8).err


def test_the_catalog_answers_the_same_query(cli):
    assert len(json.loads(cli("catalog", "--json").out)) == len(catalog_names())
    query = "-k", 8, "-d", "6-7", "--max-n", 140, "--weight", 6, "--kind", "planar"
    rows = json.loads(cli("catalog", *query, "--json").out)
    assert "78,8,6" in [row["name"] for row in rows]
    assert [row["n"] for row in rows] == sorted(row["n"] for row in rows)
    assert all(row["k"] >= 8 and row["d"] in (6, 7) and row["kind"] == "planar" for row in rows)
    assert "78,8,6" in cli("catalog", *query).out


def test_the_catalog_filters_by_coupler_length(cli):
    rows = json.loads(cli("catalog", "--max-n", 42, "--longest-coupler", 1, "--json").out)
    assert {"9,1,3", "25,1,5"} <= {row["name"] for row in rows}
    assert {chip_layout(load_code(row["name"]), layout="reach").longest for row in rows} == {1}


def test_the_catalog_lists_chip_figures_without_building_a_code(cli, monkeypatch):
    monkeypatch.delattr("bbs_stim.codes.catalog._rebuilt")
    query = "catalog", "-k", 8, "-d", 6, "--longest-coupler", 3.7
    rows = {row["name"]: row for row in json.loads(cli(*query, "--json").out)}
    assert "77,8,6" not in rows
    keys = "longest_coupler_reach", "longest_coupler_neighbours", "degree", "layers", "circuit_d"
    assert [rows["78,8,6"][key] for key in keys] == pytest.approx([13**0.5, 29**0.5, 6, 7, 6])
    bounded = rows["288,8,14"]
    assert bounded["circuit_d"] is None
    assert "{circuit_d_lower} to {circuit_d_upper} (bounds)".format(**bounded) in cli(*query).out


def test_an_empty_answer_suggests_a_search(cli):
    outcome = cli("catalog", "-k", 999)
    assert (outcome.status, outcome.out) == (0, "")
    assert "bbs-stim search" in outcome.err


def test_graft_reports_the_spread(cli, tmp_path):
    graft = "graft", "--code", "42,6,4", "--attempts", 200
    report = json.loads(cli(*graft, "--out", tmp_path / "short.json", "--json").out)
    assert load_code(tmp_path / "short.json").n == report["n"] < report["n_before"] == 42
    assert f"{report['spread']:.2f} lattice steps" in cli(*graft).out


@pytest.mark.parametrize(
    "arguments",
    [
        ["catalog", "-k", "many"],
        ["catalog", "--kind", "round"],
        ["search", "-k", "6", "--weight", "3+"],
        ["graft", "--code", "42,6,4", "-d", "9"],
    ],
)
def test_bad_input_is_one_message(cli, arguments):
    outcome = cli(*arguments)
    assert outcome.status == 2
    assert arguments[-1] in outcome.err


def test_a_target_rate_starts_a_search_by_cost(cli, tmp_path):
    search = "search", "--target", 3e-4, "-p", 0.001, "--couplers", "nearest", "--weight", 5
    limits = "--max-n", 120, "--samples", 4, "--confirm", 0, "--processes", 1, "--out", tmp_path
    assert "predicted" in cli(*search, *limits).out
    row = json.loads(cli(*search, *limits, "--json").out)[0]
    assert len(chip_layout(load_code(row["file"]), couplers="nearest").sites) == row["qubits"]
    assert row["rate"] <= 3e-4
