import pytest

from bbs_stim import draw_polygons
from bbs_stim.plots.figures import render


def test_the_sides_that_need_repair_are_marked():
    figure = draw_polygons("y^2+xy^2+x^2+x^2y^5", "1+y^4+xy+xy^2")
    assert "13 - 1 = 12" in figure.get_suptitle()
    assert "inward normal (-1, 0) and rough ones with (1, 0): GCD $1+y$" in figure.get_supxlabel()
    marked = [[line.get_xydata().tolist() for line in axes.lines] for axes in figure.axes]
    assert marked == [[[[2, 0], [2, 5]]], [[[1, 1], [1, 2]]], [[[3, 1], [3, 7]]]]


@pytest.mark.parametrize(
    ("a", "b", "field", "verdict"),
    [
        ("1+x", "1+y", 2, "no direction needs repair"),
        ("1", "x", 2, "kappa = 0"),
        ("1+x", "1+x^2", 2, "share the factor $1+x$"),
        ("(1+x+y)^8+wx^-1", "1+y^60", 9, "over GF(9)"),
    ],
)
def test_degenerate_and_large_polygons_are_drawn(a, b, field, verdict):
    figure = draw_polygons(a, b, field)
    assert verdict in figure.get_suptitle()
    assert render(figure, "png").startswith(b"\x89PNG")
