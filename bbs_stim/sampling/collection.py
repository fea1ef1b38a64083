"""The books of one task during a sweep: which shard is next, and when to stop."""

from collections import Counter
from collections.abc import Iterable

import sinter

from bbs_stim.sampling.shards import Outcome, Payload, Shard, block_of
from bbs_stim.sampling.streams import resume_point, stream_record

ROW_SECONDS = 1.0


class Collection:
    """Hands out a task's shards, and counts their results in the stream's order.

    A result that comes early waits for those before it, and those past the point where a limit is
    reached are dropped. The totals are therefore the same however the work was shared out, and are
    not biased towards the shots that decode quickly.

    Attributes:
        total: Every shot counted so far, those of earlier runs included.
    """

    def __init__(
        self,
        payload: Payload,
        earlier: sinter.TaskStats,
        elsewhere: Iterable[sinter.TaskStats] = (),
        *,
        seed: int,
        max_shots: int,
        max_errors: int | None,
    ) -> None:
        self.payload, self.total = payload, earlier
        self._max_shots = max_shots
        self._max_errors = max_shots if max_errors is None else max_errors
        self._stream, self._counted = resume_point(earlier, seed)
        for other in elsewhere:  # the same task under other strong ids, and so other streams
            self.total += other.with_edits(
                strong_id=earlier.strong_id,
                json_metadata=earlier.json_metadata,
                custom_counts=Counter(),
            )
        self._issued = self._counted
        self._early: dict[int, tuple[Shard, Outcome]] = {}
        self._unsaved: sinter.TaskStats | None = None

    @property
    def progress(self) -> float:
        """The fraction of the way to the nearer limit."""
        shares = self.total.shots / self._max_shots, self.total.errors / self._max_errors
        return float(min(1, max(shares)))

    @property
    def finished(self) -> bool:
        """Whether a limit has been reached."""
        return bool(self.total.shots >= self._max_shots or self.total.errors >= self._max_errors)

    def next_shard(self) -> Shard | None:
        """The next shard to run, or None if those already running should reach a limit."""
        running = self._issued - self._counted
        shots_left = self._max_shots - self.total.shots - running
        errors_expected = running * (self.total.errors + 1) / (self.total.shots + 1)
        if shots_left <= 0 or self.total.errors + errors_expected >= self._max_errors:
            return None
        start = self._issued
        self._issued = min(block_of(start, self.payload.measurements).stop, start + shots_left)
        return Shard(self.payload, self._stream, start, self._issued)

    def accept(self, shard: Shard, outcome: Outcome) -> None:
        """Take a shard's result, and count all that is now in order."""
        self._early[shard.start] = shard, outcome
        while self._counted in self._early and not self.finished:
            shard, outcome = self._early.pop(self._counted)
            row = self.total.with_edits(
                shots=shard.stop - shard.start,
                errors=outcome.errors,
                discards=0,
                seconds=outcome.seconds,
                custom_counts=stream_record(shard.stream, shard.start, shard.stop),
            )
            self._unsaved = row if self._unsaved is None else self._unsaved + row
            self.total += row
            self._counted = shard.stop

    def take_row(self, *, now: bool = False) -> sinter.TaskStats | None:
        """What is counted but not yet saved, once it is worth a row of its own (or `now`)."""
        row = self._unsaved
        if row is None or not (now or self.finished or row.seconds >= ROW_SECONDS):
            return None
        self._unsaved = None
        return row
