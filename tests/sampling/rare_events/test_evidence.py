import math

import pytest

from bbs_stim.sampling.rare_events.evidence import Evidence
from bbs_stim.sampling.rare_events.repeats import Counts, Repeat


def repeat(listed, rest, again, uncut=None):
    """In units of 1e-9. `again` is splitting's value of the listed part."""
    parts = [1e-9 * listed] * 3 + [1e-9 * (uncut or listed)], [1e-9 * rest] * 3 + [0]
    return Repeat(128, *parts, 1e-9 * (rest + again))


SCATTER = (0.9, 1.1) * 6
GOOD = [repeat(x, 1 / x, 1 / x) for x in SCATTER]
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
        ([*GOOD, repeat(1, 100, 1)], NO_ERRORS, "one repeat"),
        ([repeat(x, x, 10) for x in SCATTER], NO_ERRORS, "methods disagree"),
        (GOOD, Counts(10_000, 2, 0), "direct shots"),
        ([repeat(0, 0, 0)] * 12, NO_ERRORS, "no repeat"),
    ],
)
def test_a_failed_check_leaves_only_bounds(repeats, direct, doubt):
    found = verdict(repeats, direct)
    assert doubt in found.doubt
    assert math.isnan(found.best)
    assert found.high > 3e-4


def test_splitting_that_misses_the_listed_part_widens_the_rest():
    found = verdict([repeat(x, x, 0.2) for x in SCATTER])
    assert "factor of 2" in found.doubt
    assert 5e-9 < found.high < 1e-8


def test_failures_that_only_importance_sampling_meets_are_never_ignored():
    once = verdict([*GOOD, repeat(1, 1, 1, uncut=1000)])
    assert (math.isnan(once.best), once.high > 7e-8) == (True, True)
    often = verdict([repeat(x, x, x, uncut=50 * x) for x in SCATTER])
    assert (often.best, often.doubt) == (pytest.approx(5e-8), None)
