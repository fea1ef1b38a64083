"""What a search by cost has done so far, saved so that it can go on after a kill."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from math import inf
from pathlib import Path
from typing import Any

from bbs_stim.circuits.nearest.routes import Move, Route
from bbs_stim.codes import serialization
from bbs_stim.codes.serialization import Record
from bbs_stim.errors import InputError
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.text import read_text
from bbs_stim.search.candidates import Candidate, Family, Step
from bbs_stim.search.confirmation import Counts
from bbs_stim.search.cost_jobs import Records
from bbs_stim.search.region_growth import FoundRegion
from bbs_stim.search.state import SAVE_SECONDS, as_tuples, key, locked_file, require_same_settings

FILE_NAME = "cost.state"
FORMAT, VERSION = "bbs_stim search by cost", 1


class CostState:
    """The candidates of every step, and the jobs that are finished.

    Attributes:
        candidates: By their `name_of`.
        done: The keys of the batches of families that are screened, and the names of the
            candidates that have been taken to a further step.
        records: The least n / k in screening, for each weight.
        counts: The samples of sized candidates, by their names.
        decoder: The settings of the decoder that took those samples.
    """

    def __init__(self, settings: Record, decoder: str, path: Path | None) -> None:
        self._settings, self._path, self._saved_at = settings, path, time.monotonic()
        self.candidates: dict[str, Candidate] = {}
        self.done: set[str] = set()
        self.records: Records = {}
        self.counts: dict[str, Counts] = {}
        self.decoder = decoder
        if path and path.exists():
            self._load(path)

    def add(self, candidates: list[Candidate], records: Records) -> None:
        """Take in a job's results."""
        for candidate in candidates:
            self.candidates.setdefault(name_of(candidate), candidate)
        for weight, value in records.items():
            self.records[weight] = min(value, self.records.get(weight, inf))

    def ranked(self, step: Step) -> list[tuple[str, Candidate]]:
        """The candidates of one step with their names, cheapest first."""
        named = (item for item in self.candidates.items() if item[1].step == step)
        return sorted(named, key=lambda item: item[1].cost)

    def save(self, *, now: bool = False) -> None:
        """Write the file, if there is one: every few seconds, or `now`."""
        if self._path and (now or time.monotonic() - self._saved_at > SAVE_SECONDS):
            saved = {
                "format": FORMAT,
                "version": VERSION,
                "settings": self._settings,
                "decoder": self.decoder,
                "records": list(self.records.items()),
                "candidates": list(map(_candidate_record, self.candidates.values())),
                "counts": {name: asdict(counts) for name, counts in self.counts.items()},
                "done": sorted(self.done),
            }
            write_atomically(self._path, json.dumps(saved, separators=(",", ":")))
            self._saved_at = time.monotonic()

    def _load(self, path: Path) -> None:
        text = read_text(path)
        try:
            saved = json.loads(text)
            if (saved["format"], saved["version"]) != (FORMAT, VERSION):
                raise ValueError
            settings, self.done = dict(saved["settings"]), set(saved["done"])
            records = {int(weight): float(value) for weight, value in saved["records"]}
            self.add(list(map(_read_candidate, saved["candidates"])), records)
            if saved["decoder"] == self.decoder:
                self.counts = {name: _read_counts(each) for name, each in saved["counts"].items()}
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path} is not the saved state of a search by cost, in version {VERSION} of the "
                "format. Remove it, or choose another folder."
            ) from error
        require_same_settings(settings, self._settings, path)


@contextmanager
def open_cost_state(settings: Record, decoder: str, folder: Path | None) -> Iterator[CostState]:
    """The folder's state, locked against other searches and saved however the block ends."""
    with locked_file(folder, FILE_NAME) as path:
        state = CostState(settings, decoder, path)
        try:
            yield state
        finally:
            state.save(now=True)


def name_of(candidate: Candidate) -> str:
    """A short name, the same on every machine, for a family's region at a step."""
    return key([_family_record(candidate.family), candidate.region[3:], candidate.step])


def batch_key(families: tuple[Family, ...]) -> str:
    """The same for a batch of families."""
    return key(list(map(_family_record, families)))


def _family_record(family: Family) -> list[Any]:
    route = family.route
    moves = [[*move[:4], int(move.swaps)] for move in route.moves] if route else []
    return [family.pair, [route.embedding, route.origins, moves] if route else []]


def _candidate_record(candidate: Candidate) -> Record:
    return vars(candidate) | {
        "family": _family_record(candidate.family),
        "rates": [min(rate, 1.0) for rate in candidate.rates],
        "route": candidate.route and serialization.route_record(candidate.route),
        "distance": candidate.distance and serialization.distance_record(candidate.distance),
    }


def _read_candidate(record: Record) -> Candidate:
    pair, route = as_tuples(record["family"])
    moves = tuple(Move._make((*move[:4], bool(move[4]))) for move in route[2]) if route else ()
    x, z = map(float, record["rates"])
    return Candidate(
        Family(pair, Route(route[0], route[1], moves) if route else None),
        FoundRegion(*as_tuples(record["region"])),
        Step(record["step"]),
        float(record["cost"]),
        int(record["qubits"]),
        (x, z),
        float(record["bias"]),
        int(record["resizings"]),
        record["route"] and serialization.read_route(record["route"]),
        record["distance"] and serialization.read_distance(record["distance"]),
    )


def _read_counts(record: Record) -> Counts:
    shots, (x, z) = int(record["shots"]), map(int, record["errors"])
    if not 0 <= min(x, z) <= max(x, z) <= shots:
        raise ValueError
    return Counts(
        float(record["p"]), float(record["predicted"]), shots, [x, z], int(record["jobs"])
    )
