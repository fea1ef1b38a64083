from dataclasses import replace

import pytest
from matplotlib.collections import LineCollection, PatchCollection

from bbs_stim import Code, InputError, Region, Torus, build_code, draw_code, load_code
from bbs_stim.codes.grafts import apply_grafts
from bbs_stim.codes.recipe import Graft
from bbs_stim.plots.figures import render

SURFACE = build_code("1+x", "1+y", Region(3, 3))


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def lattice_axes(figure):
    (axes,) = (axes for axes in figure.axes if not axes.get_title())
    return axes


def midpoints(figure, layer):
    """The sites of the edges drawn in one layer."""
    return {
        tuple(round(c) for c in start + end)
        for lines in lattice_axes(figure).collections
        if isinstance(lines, LineCollection) and lines.zorder == layer
        for start, end in lines.get_segments()
    }


@pytest.mark.parametrize(
    "code",
    [
        load_code("78,8,6"),
        load_code("292,12,14"),
        build_code("1+x", "1+y", Torus(5, 2, twist=2)),
        build_code("1+wx+x^2y", "w^2+y+xy^2", Region(6, 7), 4),
        replace(SURFACE, recipe=None),
    ],
    ids=["tilted", "repaired", "twisted torus", "GF(4)", "no recipe"],
)
def test_every_qubit_and_check_is_drawn_once(code):
    figure = draw_code(code, logicals="Z0")
    assert midpoints(figure, 3) == set(code.lattice.qubits)
    assert midpoints(figure, 4) == {code.lattice.qubits[column] for column in code.lz[0].indices}
    marks = [c for c in lattice_axes(figure).collections if isinstance(c, PatchCollection)]
    assert sum(len(c.get_paths()) for c in marks) == code.hx.shape[0] + code.hz.shape[0]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_long_ring_is_folded_into_bands():
    code = build_code("1+x^15+x^20+x^28+x^66", "1+x^58+x^59+x^100+x^121", Torus(127, 1))
    sites = midpoints(draw_code(code), 3)
    assert len(sites) == code.n
    assert max(x for x, _ in sites) < 2 * 32


def test_the_legend_counts_each_kind_of_check_as_the_papers_figure_does():
    assert legend(draw_code(load_code("292,12,14"), logicals=["x"])) == [
        "X, bulk (84)",
        "X, trimmed (60)",
        "Z, bulk (75)",
        "Z, trimmed (60)",
        "Z, repaired (1)",
        "qubit",
        "lightest logical X, weight 14",
    ]


def test_grafted_checks_are_told_apart():
    check, qubit = SURFACE.lattice.x_checks[0], SURFACE.lattice.qubits[SURFACE.hx[0].indices[1]]
    grafted = apply_grafts(SURFACE, [Graft(check, qubit)])
    assert any("grafted" in label for label in legend(draw_code(grafted)))


def test_an_operator_is_called_logical_only_if_it_is():
    operators = [("X", SURFACE.lx[0].indices), ("X", SURFACE.hx[0].indices), ("z", {4: 1})]
    labels = legend(draw_code(SURFACE, logicals=operators))[-3:]
    assert [label.partition(",")[0] for label in labels] == [
        "logical X",
        "X operator (not logical)",
        "Z operator (not logical)",
    ]


def test_a_distance_that_is_only_bounded_stays_out_of_the_title():
    code = replace(load_code("512,18,19"), name="tiles")
    figure = draw_code(code, logicals="X")
    assert figure.get_suptitle().startswith("tiles: [[512, 18]]")
    assert legend(figure)[-1] == "a logical X, weight 19"


def test_a_name_is_not_interpreted():
    figure = draw_code(replace(SURFACE, name="$\\bad{$ <b>\n"))
    assert render(figure, "svg").startswith(b"<?xml")


@pytest.mark.parametrize(
    ("code", "logicals", "cause"),
    [
        ("78,8,6", (), "Expected a Code"),
        (Code(SURFACE.hx, SURFACE.hz), (), "no lattice"),
        (SURFACE, "Y", "Cannot draw"),
        (SURFACE, 3, "Cannot draw"),
        (SURFACE, "X1", "from 0 to 0"),
        (SURFACE, [("X", [13])], "from 0 to 12"),
        (SURFACE, [("X", {0: 2})], "coefficient"),
    ],
)
def test_bad_requests_are_explained(code, logicals, cause):
    with pytest.raises(InputError, match=cause):
        draw_code(code, logicals=logicals)
