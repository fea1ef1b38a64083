from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from bbs_stim.sampling.streams import repeated_streams, resume_point, stream_record
from tests.sampling.synthetic import stats


def total(*ranges):
    rows = [stats(b - a, 0, counts=stream_record(stream, a, b)) for stream, a, b in ranges]
    return sum(rows, stats(0, 0))


def test_each_seed_goes_on_where_it_stopped():
    held = total(("1", 100, 250), ("2", 0, 40), ("1", 0, 100))
    assert [resume_point(held, seed) for seed in (1, 2, 3)] == [("1", 250), ("2", 40), ("3", 0)]


def test_untraced_shots_start_a_new_stream_that_then_resumes():
    stripped = stats(500, 3)
    assert resume_point(stripped, 1) == ("1+500", 0)
    assert resume_point(stripped + total(("1+500", 0, 70)), 1) == ("1+500", 70)


def test_a_broken_stream_is_not_reentered_even_when_the_count_is_the_same():
    assert resume_point(total(("1+30", 50, 80)), 1) == ("1+30+", 0)


@given(st.sets(st.integers(1, 10**12), min_size=2, max_size=8), st.data())
def test_any_removed_or_repeated_row_is_noticed_after_combining(cuts, data):
    edges = [0, *sorted(cuts)]
    rows = [("1", a, b) for a, b in pairwise(edges)]
    chosen = data.draw(st.integers(0, len(rows) - 2))
    assert repeated_streams(total(*rows)) == []
    assert repeated_streams(total(*rows, rows[chosen])) == ["1"]
    assert repeated_streams(total(*rows, rows[-1])) == ["1"]
    stream, start = resume_point(total(*rows[:chosen], *rows[chosen + 1 :]), 1)
    assert (stream != "1", start) == (True, 0)
