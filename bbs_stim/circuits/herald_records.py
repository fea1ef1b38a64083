"""Giving each erasure herald a detector, and finding the measurements again among the heralds.

Detectors are written for the noiseless circuit, where `rec[-3]` is the third last measurement.
stim also records every herald, so each such offset must grow by the heralds that it passes.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bbs_stim.circuits.ticks import MEASUREMENTS
from bbs_stim.codes.code import Site

HERALD_COORDINATE = 6
"""The fourth coordinate of a herald's detector."""

_RECORD = re.compile(r"rec\[-(\d+)\]")


class Lines(NamedTuple):
    """Lines of stim text that run `repetitions` times in a REPEAT block, or once if None."""

    lines: list[str]
    repetitions: int | None = None


def with_herald_detectors(blocks: Iterable[Lines], sites: Sequence[Site]) -> Iterator[Lines]:
    """The same blocks, with every offset corrected and a detector after each herald.

    A loop's first passes look back to what came before it, which may have had other heralds. Any
    pass whose offsets then differ from those of the later ones is written out.
    """
    record = _Record()
    for lines, repetitions in blocks:
        passes, measured = repetitions or 1, record.measurements
        record.add(lines, passes)
        per_pass = (record.measurements - measured) // passes
        reach = max((int(offset) for offset in _RECORD.findall("".join(lines))), default=0)
        distinct = min(passes, 2 + reach // max(per_pass, 1))
        *first, steady = (list(record.rewritten(lines, index, sites)) for index in range(distinct))
        while first and first[-1] == steady:
            first.pop()
        yield from map(Lines, first)
        yield Lines(steady, repetitions and repetitions - len(first))


class _Span(NamedTuple):
    """A block's part of the record, after so many `measurements` and `entries` of both kinds."""

    measurements: int
    entries: int
    places: list[int]  # of the measurements among the entries of one pass
    length: int  # the entries of one pass


class _Record:
    """Where each measurement lies in stim's record, with loops left rolled up."""

    def __init__(self) -> None:
        self._spans: list[_Span] = []
        self._entries = self.measurements = 0

    def add(self, lines: list[str], passes: int) -> None:
        places, length = list[int](), 0
        for name, targets in map(_recorded, lines):
            if name in MEASUREMENTS:
                places += range(length, length + len(targets))
            length += len(targets)
        self._spans.append(_Span(self.measurements, self._entries, places, length))
        self.measurements += passes * len(places)
        self._entries += passes * length

    def rewritten(self, lines: list[str], index: int, sites: Sequence[Site]) -> Iterator[str]:
        """One pass through the block that was added last."""
        span = self._spans[-1]
        measurements = span.measurements + index * len(span.places)
        entries = span.entries + index * span.length

        def corrected(offset: re.Match[str]) -> str:
            return f"rec[{self._place(measurements - int(offset[1])) - entries}]"

        for line in lines:
            yield _RECORD.sub(corrected, line)
            name, targets = _recorded(line)
            entries += len(targets)
            if name in MEASUREMENTS:
                measurements += len(targets)
                continue
            for offset, qubit in enumerate(targets, -len(targets)):
                x, y = sites[int(qubit)]
                yield f"DETECTOR({x}, {y}, 0, {HERALD_COORDINATE}) rec[{offset}]"

    def _place(self, measurement: int) -> int:
        span = self._spans[bisect_right(self._spans, measurement, key=lambda s: s.measurements) - 1]
        passes, index = divmod(measurement - span.measurements, len(span.places))
        return span.entries + passes * span.length + span.places[index]


def _recorded(line: str) -> tuple[str, list[str]]:
    """An instruction's name, and the targets for which it records something."""
    heading, *targets = line.split(" ")
    name = heading.partition("(")[0]
    return name, targets if name in (*MEASUREMENTS, "HERALDED_ERASE") else []
