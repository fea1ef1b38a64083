import math

import pytest

from bbs_stim.sampling.rare_events.evidence import Evidence
from bbs_stim.sampling.rare_events.repeats import Counts, Repeat

GOOD = [Repeat(128, 1e-9 * x, 1e-9 / x, 1e-9 / x, 1e-9 * x) for x in (0.9, 1.1) * 6]
NO_ERRORS = Counts(10_000, 0, 0)


def verdict(repeats, direct=NO_ERRORS, precision=2):
    return Evidence(1, direct, repeats=repeats).verdict(precision)


def test_repeats_that_agree_converge():
    best, low, high, method, doubt = verdict(GOOD)
    assert (best, method, doubt) == (pytest.approx(2.01e-9, rel=1e-3), "rare-event", None)
    assert 1.7e-9 < low < 2e-9 < high < 2.4e-9


@pytest.mark.parametrize(
    ("repeats", "direct", "doubt"),
    [
        (GOOD[:5], NO_ERRORS, "5 of 12 repeats"),
        ([*GOOD, GOOD[0]._replace(rest=1e-7)], NO_ERRORS, "one repeat"),
        ([*GOOD, GOOD[0]._replace(uncapped=1e-6)], NO_ERRORS, "splitting misses"),
        ([each._replace(listed_by_splitting=1e-8) for each in GOOD], NO_ERRORS, "methods disagree"),
        (GOOD, Counts(10_000, 2, 0), "direct shots"),
        ([Repeat(128, 0, 0, 0, 0)] * 12, NO_ERRORS, "no repeat"),
    ],
)
def test_a_failed_check_leaves_only_bounds(repeats, direct, doubt):
    found = verdict(repeats, direct)
    assert doubt in found.doubt
    assert math.isnan(found.best)
    assert found.high > 3e-4


def test_splitting_that_misses_the_listed_part_widens_the_rest():
    found = verdict([each._replace(listed_by_splitting=2e-10) for each in GOOD])
    assert "factor of 2" in found.doubt
    assert 5e-9 < found.high < 1e-8
