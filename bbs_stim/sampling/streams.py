"""Which shots a results file already holds, so that none is ever drawn or counted twice.

A task and a seed define a *stream*: an endless sequence of shots, numbered from 0. A sweep writes
a stream's shots in order, and each row says in its `custom_counts` how many it holds and what their
numbers add up to. Both survive `sinter combine`, which adds rows together, and they are enough:
N different numbers add up to at least 0 + 1 + ... + (N - 1), with equality just when they are
the first N. A smaller sum shows that shots were repeated, and a larger one that rows were removed.
"""

from collections import Counter

import sinter

_SHOTS, _INDEX_SUM = "shots@", "index_sum@"


def stream_record(stream: str, start: int, stop: int) -> Counter[str]:
    """The `custom_counts` of a row that holds shots `start` to `stop - 1` of a stream.

    >>> dict(stream_record("7", 2, 5))
    {'shots@7': 3, 'index_sum@7': 9}
    """
    return Counter({_SHOTS + stream: stop - start, _INDEX_SUM + stream: _sum(stop) - _sum(start)})


def streams_in(stats: sinter.TaskStats) -> dict[str, int]:
    """How many shots of each stream the stats hold."""
    return {
        key.removeprefix(_SHOTS): count
        for key, count in stats.custom_counts.items()
        if key.startswith(_SHOTS)
    }


def repeated_streams(stats: sinter.TaskStats) -> list[str]:
    """The streams of which some shot is counted more than once."""
    return [stream for stream in streams_in(stats) if _excess(stats, stream) < 0]


def resume_point(stats: sinter.TaskStats, seed: int) -> tuple[str, int]:
    """The stream that a seed goes on with, and the number of its next shot.

    It is the seed's own stream, unless some shots cannot be traced: their records were stripped,
    rows before them were removed, or `sinter.collect` took them. They might be any of that
    stream's, so a new one begins, named after their number.
    """
    held = streams_in(stats)
    whole = {stream: shots for stream, shots in held.items() if _excess(stats, stream) == 0}
    untraced = stats.shots - sum(whole.values())
    stream = f"{seed}+{untraced}" if untraced else str(seed)
    while stream in held and stream not in whole:
        stream += "+"
    return stream, whole.get(stream, 0)


def _sum(count: int) -> int:
    return count * (count - 1) // 2


def _excess(stats: sinter.TaskStats, stream: str) -> int:
    counts = stats.custom_counts
    return int(counts[_INDEX_SUM + stream]) - _sum(counts[_SHOTS + stream])
