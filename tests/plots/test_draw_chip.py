from dataclasses import replace

import pytest

import bbs_stim as bbs
from bbs_stim.plots import draw_chip
from bbs_stim.plots.figures import render


def lines_in(axes):
    return [len(collection.get_segments()) for collection in axes.collections]


def test_each_wiring_layer_has_a_panel_with_its_couplers():
    code = bbs.load_code("78,8,6")
    chip, figure = bbs.chip_layout(code), bbs.draw_chip(code)
    assert [sum(lines_in(axes)) for axes in figure.axes] == [chip.lengths[1], *chip.long_layers]


@pytest.mark.parametrize("couplers", ["long", "nearest"])
def test_the_ticks_show_each_gate_of_a_check_once(couplers):
    code = bbs.load_code("42,6,4")
    figure = bbs.draw_chip(code, couplers=couplers, ticks=True)
    titles = [axes.get_title() for axes in figure.axes]
    depth = bbs.chip_layout(code, couplers=couplers).depth
    assert titles == ["Reset", *(f"Gate layer {i + 1}" for i in range(depth)), "Measure"]
    drawn = [zip(draw_chip._LINES, lines_in(axes), strict=True) for axes in figure.axes]
    of_checks = sum(count for panel in drawn for kind, count in panel if "check" in kind)
    assert of_checks == code.hx.nnz + code.hz.nnz


def test_a_name_is_not_read_as_mathematics():
    figure = bbs.draw_chip(replace(bbs.load_code("9,1,3"), name=r"$\nonsense{$"))
    assert render(figure, "png").startswith(b"\x89PNG")


def test_a_picture_of_too_many_panels_is_refused(monkeypatch):
    monkeypatch.setattr(draw_chip, "_MOST_PANELS", 5)
    with pytest.raises(bbs.InputError, match="6 panels"):
        bbs.draw_chip(bbs.load_code("9,1,3"), ticks=True)


@pytest.mark.parametrize("ticks", [False, True])
def test_dead_parts_are_marked(ticks):
    device = bbs.Device(dead_qubits=[(4, 3)], dead_couplers=[((5, 6), (5, 7))])
    figure = bbs.draw_chip(bbs.load_code("25,1,5"), device=device, ticks=ticks)
    for axes in figure.axes:
        marked = dict(zip(draw_chip._QUBITS, axes.lines, strict=True))
        lines = dict(zip(draw_chip._LINES, axes.collections, strict=True))
        assert marked["dead"].get_xydata().tolist() == [[4, 3]]
        assert [len(marked[role].get_xdata()) for role in ("data", "stand-in")] == [24, 2]
        assert [s.tolist() for s in lines["dead coupler"].get_segments()] == [[[5, 6], [5, 7]]]
