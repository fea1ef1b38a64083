"""The course of one estimate: direct shots while they look cheaper, and then rare-event repeats.

Results are taken in the order that they were asked for, and every decision rests on those taken so
far. So the answer depends on the seed alone, and not on the workers or on any interruption.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any

import stim

from bbs_stim.sampling.rare_events.evidence import Evidence
from bbs_stim.sampling.rare_events.repeats import (
    Counts,
    Request,
    count_shots,
    fulfil,
    make_survey,
    run_repeat,
)
from bbs_stim.sampling.shards import Payload, block_of
from bbs_stim.workers.executors import Workers

_FAULTS_PER_ERROR = 1e6  # about what the repeats cost, in faults of direct shots, for each error
_FEWEST_SHOTS = 10_000


class Estimation:
    """Adds to the evidence on one rate until it has the precision, or the deadline passes."""

    def __init__(
        self, payload: Payload, faults: float, evidence: Evidence, precision: float, deadline: float
    ) -> None:
        """`faults` is the mean number in a shot, by which a direct shot's cost is judged."""
        self._payload, self._evidence = payload, evidence
        self._precision, self._deadline = precision, deadline
        self._shots_per_error = max(_FAULTS_PER_ERROR / (2 + faults), _FEWEST_SHOTS)

    @property
    def stage(self) -> str | None:
        """The work that comes next: "direct", "survey" or "repeats". None if there is no more."""
        evidence = self._evidence
        if evidence.verdict(self._precision).doubt is None:
            return None
        if evidence.survey is None:
            shots, errors, _ = evidence.direct
            return "direct" if shots < self._shots_per_error * (errors + 1) else "survey"
        if evidence.survey.ladder:
            return "repeats"
        return "direct" if evidence.survey.can_fail or evidence.direct.errors else None

    def advance(self, workers: Workers, changed: Callable[[], None], last_start: float) -> None:
        """Work to the end, starting nothing after `last_start`. Call `changed` on each result."""
        while (stage := self.stage) and time.time() < last_start:
            for result in self._in_order(workers, self._requests(stage), last_start):
                self._record(stage, result)
                changed()
                if self.stage != stage:
                    break

    def _requests(self, stage: str) -> Iterator[Request]:
        evidence = self._evidence
        common = self._payload, evidence.seed, self._deadline
        if stage == "survey":
            yield Request(make_survey, *common)
        elif stage == "repeats":
            for number in count(len(evidence.repeats)):
                yield Request(run_repeat, *common, number, evidence.survey)
        else:
            shot = evidence.direct.shots
            while True:
                yield Request(count_shots, *common, shot)
                shot = block_of(shot, self._payload.measurements).stop

    def _record(self, stage: str, result: Any) -> None:
        evidence = self._evidence
        if stage == "survey":
            evidence.survey = result
        elif stage == "repeats":
            evidence.repeats.append(result)
        else:
            evidence.direct = Counts(*(a + b for a, b in zip(evidence.direct, result, strict=True)))

    def _in_order(
        self, workers: Workers, requests: Iterable[Request], last_start: float
    ) -> Iterator[Any]:
        """The results, up to the first that the deadline cut short. Quick ones wait their turn."""
        asked: list[Request] = []
        arrived: dict[int, tuple[Any, float]] = {}

        def noted() -> Iterator[Request]:
            for request in requests:
                asked.append(request)
                yield request

        for request, reply in workers.run(fulfil, noted(), last_start):
            arrived[request.number] = reply
            while asked and asked[0].number in arrived:
                result, seconds = arrived.pop(asked.pop(0).number)
                self._evidence.seconds += seconds
                if result is None:
                    return
                yield result


def mean_faults(model: stim.DetectorErrorModel) -> float:
    """How many of a model's errors happen in a shot, on average."""
    total = 0.0
    for item in model:
        if isinstance(item, stim.DemRepeatBlock):
            total += item.repeat_count * mean_faults(item.body_copy())
        elif item.type == "error":
            total += item.args_copy()[0]
    return total
