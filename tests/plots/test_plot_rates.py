from xml.etree import ElementTree

import pytest

from bbs_stim.errors import InputError
from bbs_stim.plots.figures import render
from bbs_stim.plots.plot_rates import plot_rates
from bbs_stim.rates.error_rates import read_rates
from tests.sampling.synthetic import custom, foreign, foreign_family, law, stats, surface

STRENGTHS = [0.001, 0.002, 0.004]
CODE = law(lambda p: 1e4 * p**3, STRENGTHS)
BASELINE = surface(3, STRENGTHS) + surface(5, STRENGTHS) + surface(7, STRENGTHS)


def legend(figure):
    return [text.get_text() for text in figure.axes[-1].get_legend().get_texts()]


def heights(axes, name):
    lines = [line for line in axes.lines if name in (line.get_label(), line.get_gid())]
    return [y for line in lines for y in line.get_ydata()]


@pytest.mark.parametrize("per", ["logical", "round", "shot"])
def test_the_curve_is_the_rate_that_the_axis_names(per):
    (axes,) = plot_rates(CODE, per=per).axes
    expected = [getattr(rate, f"per_{per}").best for rate in read_rates(CODE)]
    assert heights(axes, "[[50,4,5]]") == pytest.approx(expected)
    assert f"per {per}" in axes.get_ylabel()


def test_a_block_is_set_beside_k_patches():
    (axes,) = plot_rates(CODE + BASELINE, per="round").axes
    assert heights(axes, "4 × surface, $d$ = 3")[0] == pytest.approx(1 - (1 - 1e-3) ** 4)


def test_limits_are_marked_and_not_joined_to_the_curve():
    figure = plot_rates([stats(1000, 0, p=0.0005), *CODE, stats(100, 100, p=0.02)])
    assert len(heights(figure.axes[0], "[[50,4,5]]")) == 3
    assert heights(figure.axes[0], "upper limit") == pytest.approx([3.68e-3 / 20], rel=0.01)
    assert legend(figure)[-2:] == ["upper limit", "lower limit"]


def test_extrapolation_is_marked_and_a_comparison_has_one_figure():
    figure = plot_rates(CODE + BASELINE, p=0.0001, target=2e-8)
    assert "extrapolation" in legend(figure)
    assert heights(figure.axes[0], "extrapolation")[0] == pytest.approx(1e-8, rel=1e-3)
    assert legend(figure)[0] == "[[50,4,5]]: 2.7×*"
    assert "2.7×*" in [text.get_text() for text in figure.axes[1].texts]
    assert "extrapolation" not in legend(plot_rates(CODE + BASELINE, p=0.002))


def test_a_refused_extrapolation_is_explained_and_not_drawn():
    totals = custom(lambda p: {"two_qubit": p, "measure": 0.01}, STRENGTHS)
    with pytest.warns(UserWarning, match="does not vanish in proportion to p"):
        figure = plot_rates(totals, p=0.0005)
    assert "extrapolation" not in legend(figure)
    assert figure.axes[0].get_title().endswith("measure=0.01, two_qubit=p")


@pytest.mark.parametrize(
    ("others", "rounds"), [([], "5"), (BASELINE, "$d$"), ([stats(100, 5, rounds=20)], "5 to 20")]
)
def test_the_axis_says_how_long_the_memories_were(others, rounds):
    assert f"memories of {rounds} rounds" in plot_rates(CODE + others).axes[0].get_ylabel()


def test_each_noise_model_has_its_own_panel():
    figure = plot_rates([*CODE, stats(100, 5, noise="si1000")])
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == ["si1000 noise, Z basis", "uniform noise, Z basis"]


@pytest.mark.parametrize("name", ["$\\frac$ <b>&\x1b", "_hidden"])
def test_a_name_stays_text(name):
    figure = plot_rates(stats(100, 5, code=name, noise=name))
    assert name[:7].replace("$", r"\$") in legend(figure)[0]
    assert ElementTree.fromstring(render(figure, "svg")).tag.endswith("svg")


@pytest.mark.filterwarnings("error")
def test_a_sweep_with_no_errors_and_a_p_out_of_reach_still_draw(tmp_path):
    assert plot_rates(stats(100, 0), p=0.001).axes[1].lines[0].get_gid() == "upper limit"
    plot_rates(stats(100, 0), tmp_path / "rates.pdf", p=0.0001, target=1e-9)
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        ([], {}, "no shots yet"),
        (stats(10, 0, p=0), {}, "p above 0"),
        (foreign({"d": 3}), {}, "Label each task with its p"),
        (CODE, {"per": "cycle"}, "per must be"),
        (CODE, {"out": "rates.csv"}, "must end in"),
        ([3], {}, "Results must be"),
    ],
)
def test_what_cannot_be_drawn_is_refused(results, options, message):
    with pytest.raises(InputError, match=message):
        plot_rates(results, **options)


@pytest.mark.parametrize(
    ("labels", "unit", "words"),
    [
        ({"r": 4, "k": 2}, "logical", "per logical qubit per round (memories of 4 rounds)"),
        ({"r": 4}, "round", "no k label, so not per logical qubit; one observable assumed"),
        ({"k": 2}, "shot", "per shot no rounds label"),
    ],
)
def test_the_unit_falls_back_to_what_the_labels_allow_and_says_so(labels, unit, words):
    totals = foreign_family(lambda d, p: {"d": d, "p": p} | labels)
    own, theirs = plot_rates(totals + CODE).axes
    assert heights(theirs, "d=3") == [rate.per(unit).best for rate in read_rates(totals)[:3]]
    assert words in theirs.get_ylabel().replace("\n", " ")
    assert "per logical qubit per round" in own.get_ylabel()


def test_discards_and_tasks_with_no_p_are_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="Left out 1"):
        (axes,) = plot_rates([foreign(None), foreign({"p": 0.1}, discards=500)], per="shot").axes
    assert heights(axes, "decoder=pymatching") == pytest.approx([0.02])
    assert axes.get_ylabel().endswith("kept shots only")
