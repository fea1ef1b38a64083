import pytest

from bbs_stim.circuits.schedules.tile_patterns import tile_patterns


@pytest.mark.parametrize(
    ("a", "b", "depth"),
    [(2, 2, 4), (2, 3, 5), (3, 3, 7), (3, 4, 7), (4, 4, 8), (3, 5, 9), (6, 6, 12)],
)
def test_tile_patterns_are_as_shallow_as_can_be(a, b, depth):
    patterns = tile_patterns(a, b)
    assert len(patterns.pairs) > 0
    assert max(patterns.x.max(), patterns.z.max()) + 1 == depth
