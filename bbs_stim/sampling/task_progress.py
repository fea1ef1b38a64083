"""How far one task has got during a sweep: which shard is next, and when to stop."""

import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import sinter

from bbs_stim.errors import require_integer
from bbs_stim.sampling.shards import Outcome, Payload, Shard, block_of
from bbs_stim.sampling.streams import resume_point, stream_record

ROW_SECONDS = 1.0
MAX_SHOTS = 10**15


@dataclass(frozen=True)
class Limits:
    """Which shots a task takes: those of `seed`, until either limit is reached."""

    max_shots: int
    max_errors: int
    seed: int

    @classmethod
    def of(cls, max_shots: float, max_errors: float | None, seed: int | None) -> "Limits":
        """Check a user's values. None stands for no limit on errors, and for a random seed."""
        shots = _count("max_shots", max_shots)
        errors = shots if max_errors is None else _count("max_errors", max_errors)
        seed = secrets.randbits(48) if seed is None else require_integer("seed", seed, 0, 2**64 - 1)
        return cls(shots, errors, seed)

    def within(self, own: sinter.CollectionOptions) -> "Limits":
        """These limits, or a task's own where they are lower."""
        pairs = (self.max_shots, own.max_shots), (self.max_errors, own.max_errors)
        shots, errors = (min(ours, theirs or ours) for ours, theirs in pairs)
        return Limits(shots, errors, self.seed)


class TaskProgress:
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
        limits: Limits,
        earlier: sinter.TaskStats,
        other_ids: Iterable[sinter.TaskStats] = (),
    ) -> None:
        self.payload, self.total = payload, earlier
        self._max_shots, self._max_errors = limits.max_shots, limits.max_errors
        self._stream, self._counted = resume_point(earlier, limits.seed)
        for other in other_ids:  # the same task under other strong ids, and so other streams
            self.total += other.with_edits(
                strong_id=earlier.strong_id,
                json_metadata=earlier.json_metadata,
                custom_counts=Counter(),
            )
        self._issued = self._counted  # how many of the stream's shots are handed out, and counted
        self._waiting: dict[int, tuple[Shard, Outcome]] = {}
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
        self._waiting[shard.start] = shard, outcome
        while self._counted in self._waiting and not self.finished:
            shard, outcome = self._waiting.pop(self._counted)
            row = self.total.with_edits(
                shots=shard.stop - shard.start,
                errors=outcome.errors,
                discards=outcome.discards,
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


def _count(name: str, value: object) -> int:
    """A limit on shots or errors, which people write as 1e6."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    return require_integer(name, whole, 1, MAX_SHOTS)
