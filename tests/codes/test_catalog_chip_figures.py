"""The stored chip figures are current. If not, run benchmarks/chips.py, then records.py."""

import runpy
from pathlib import Path

import pytest

from bbs_stim import catalog_names, chip_layout, load_code
from bbs_stim.circuits.chip import coupler_reach
from bbs_stim.circuits.layout.embeddings import OBJECTIVES
from bbs_stim.codes.catalog import _data, chip_figures

SAMPLE = "9,1,3", "78,8,6", "77,8,6", "72,12,6", "52,10,4", "214,18,11"


def test_every_code_has_figures():
    assert list(_data("chips")) == catalog_names()


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if n in SAMPLE else pytest.mark.slow) for n in catalog_names()],
)
def test_the_figures_are_those_of_the_whole_chip(name):
    code, stored = load_code(name), chip_figures(name)
    for layout in OBJECTIVES:
        chip = chip_layout(code, layout=layout)
        assert stored.longest_coupler[layout] == chip.longest == coupler_reach(code, layout)
        assert (stored.degree, stored.layers) == (chip.degree, chip.depth)
    memories = code.schedule.x_memory, code.schedule.z_memory
    assert stored.circuit_distance.lower == min(lower for lower, _ in memories)
    assert stored.circuit_distance.upper == min(upper for _, upper in memories)


def test_the_records_page_is_current():
    script = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "records.py")
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page.partition(script["MARK"])[2] == script["tables"]()
