"""Estimates, and the JSON file that holds them with the work needed to go on from them."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bbs_stim.errors import InputError, require_choice, require_integer, require_number
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.json_text import parse_object, require_keys, require_text
from bbs_stim.formats.locks import exclusive_use
from bbs_stim.formats.text import as_path, naming_in_errors, read_text
from bbs_stim.sampling.rare_events.evidence import Evidence
from bbs_stim.sampling.rare_events.repeats import CUTS, Counts, Repeat, Survey
from bbs_stim.sampling.rare_events.splitting import Ladder, Level

FORMAT, VERSION = "bbs-stim estimates", 1
_KEYS = "best", "low", "high", "method", "doubt", "decoder", "labels", "seed", "seconds"


@dataclass(frozen=True)
class RateEstimate:
    """The chance that a shot fails, with a 95% interval.

    Attributes:
        best: The estimate, or NaN if it has not converged.
        low: The interval's lower end. Without convergence it can be 0.
        high: Its upper end. Without convergence it can be just the bound from direct shots.
        method: "direct" (counted shots), "rare-event", or "exact" if no shot can fail.
        doubt: Why it has not converged, or None if it has.
        decoder: The decoder's name.
        labels: The circuit's labels and the decoder's settings, as in a sweep's results.
        seed: The seed that repeats it.
        seconds: The CPU time spent on it.
    """

    best: float
    low: float
    high: float
    method: str
    doubt: str | None
    decoder: str
    labels: dict[str, Any] = field(hash=False)
    seed: int
    seconds: float = field(compare=False)

    @property
    def converged(self) -> bool:
        """Whether it has the precision that was asked for, and has passed every check."""
        return self.doubt is None

    def as_json(self) -> dict[str, Any]:
        """The same as JSON values, with null for NaN and the seed as text."""
        best = self.best if self.converged else None
        return asdict(self) | {"best": best, "seed": str(self.seed), "converged": self.converged}

    def __repr__(self) -> str:
        if self.converged:
            return f"{self.best:.3g} ({self.low:.3g}, {self.high:.3g}) per shot, {self.method}"
        return f"not converged: {self.doubt}; between {self.low:.2g} and {self.high:.2g} per shot"


class EstimateFile:
    """A file that this process alone is writing. Get one from `open_estimates`."""

    def __init__(self, path: Path) -> None:
        self._path, self._records = path, []
        if path.exists() and (text := read_text(path)).strip():
            with naming_in_errors(path):
                self._records = _records(text)
                for record in self._records:
                    _estimate(record)
        else:
            self._write()

    def evidence(self, decoder: str, labels: dict[str, Any], seed: int | None) -> Evidence | None:
        """The work that the file holds on a task, with this seed or else with any."""
        if (place := self._place(decoder, labels, seed)) is None:
            return None
        with naming_in_errors(self._path):
            return _evidence(self._records[place])

    def save(self, estimate: RateEstimate, evidence: Evidence) -> None:
        """Add an estimate, in place of any of the same task and seed."""
        survey = evidence.survey and asdict(evidence.survey)
        work = {"direct": evidence.direct, "survey": survey, "repeats": evidence.repeats}
        place = self._place(estimate.decoder, estimate.labels, estimate.seed)
        place = len(self._records) if place is None else place
        self._records[place : place + 1] = [_as_read(estimate.as_json() | {"work": work})]
        self._write()

    def _place(self, decoder: str, labels: dict[str, Any], seed: int | None) -> int | None:
        wanted = decoder, _as_read(labels)
        for place, record in enumerate(self._records):
            if (record["decoder"], record["labels"]) == wanted and seed in (None, _seed(record)):
                return place
        return None

    def _write(self) -> None:
        lines = ",\n".join(json.dumps(record) for record in self._records)
        head = f'"format": "{FORMAT}", "version": {VERSION}'
        write_atomically(self._path, f'{{{head}, "estimates": [\n{lines}\n]}}\n')


@contextmanager
def open_estimates(path: str | Path) -> Iterator[EstimateFile]:
    """Lock a file of estimates against other runs, creating it if need be."""
    given = as_path(path)
    if given.suffix.lower() == ".csv" or (given.exists() and not given.is_file()):
        raise InputError(
            f"Estimates are no counted shots, and go in a file such as estimates.json, not {path}."
        )
    if not given.resolve().parent.is_dir():
        raise InputError(f"There is no folder {str(given.parent)!r} to hold {given.name}. Make it.")
    refusal = f"Another run is writing to {path}. Wait for it, or give this one its own file."
    with exclusive_use(given.resolve(), refusal):
        yield EstimateFile(given.resolve())


def read_estimates(path: str | Path) -> list[RateEstimate]:
    """The estimates in a file, converged or not."""
    text = read_text(path)
    with naming_in_errors(path):
        return [_estimate(record) for record in _records(text)]


def holds_estimates(path: Path) -> bool:
    """Whether a results file is JSON, and so not sinter's CSV. A pipe is not looked into."""
    if not path.is_file() or path.suffix.lower() == ".csv":
        return False
    return path.suffix.lower() == ".json" or read_text(path).lstrip().startswith("{")


def _as_read(record: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(json.dumps(record)))


def _records(text: str) -> list[dict[str, Any]]:
    if not text.lstrip().startswith("{") or parse_object(text).get("format") != FORMAT:
        raise InputError("It is not a file of estimates, as `bbs-stim estimate --out` writes them.")
    contents = json.loads(text)  # again, since `parse_object` would turn a label's 1.0 into 1
    if contents.get("version") != VERSION:
        raise InputError(
            f"It has version {contents.get('version')!r:.20}, and this release reads version "
            f"{VERSION}. Upgrade bbs-stim."
        )
    if not isinstance(contents.get("estimates"), list):
        raise InputError("Its 'estimates' must be a list.")
    return list(contents["estimates"])


def _estimate(record: Any) -> RateEstimate:
    require_keys("An estimate", record, _KEYS, ("converged", "work"))
    low = require_number("An estimate's low", record["low"], 0, 1)
    high = require_number("An estimate's high", record["high"], low, 1)
    doubt = require_text("An estimate's doubt", record["doubt"]) or None
    if not isinstance(record["labels"], dict):
        raise InputError(f"An estimate's labels must be an object, not {record['labels']!r:.30}.")
    if high and not (low or doubt):
        raise InputError("An estimate's low cannot be 0 once it has converged.")
    return RateEstimate(
        math.nan if doubt else require_number("An estimate's best", record["best"], low, high),
        low,
        high,
        require_choice("An estimate's method", record["method"], ("direct", "rare-event", "exact")),
        doubt,
        require_text("An estimate's decoder", record["decoder"]),
        record["labels"],
        _seed(record),
        require_number("An estimate's seconds", record["seconds"], 0),
    )


def _seed(record: dict[str, Any]) -> int:
    text = str(record["seed"])
    if not (text.isascii() and text.isdigit() and len(text) <= 20):
        raise InputError(f"An estimate's seed must be a whole number, not {text!r:.30}.")
    return int(text)


def _evidence(record: dict[str, Any]) -> Evidence:
    try:
        work = record["work"]
        shots = require_integer("shots", work["direct"][0], 0, 2**62)
        direct = Counts(
            shots, *(require_integer("a count", n, 0, shots) for n in work["direct"][1:])
        )
        repeats = [_repeat(*values) for values in work["repeats"]]
        survey = work["survey"] and _survey(**work["survey"])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"The work of an estimate is damaged ({error}). Delete that estimate's line."
        ) from None
    return Evidence(_seed(record), direct, survey, repeats, record["seconds"])


def _repeat(chains: Any, listed: Any, rest: Any, by_splitting: Any) -> Repeat:
    if not len(listed) == len(rest) == len(CUTS):
        raise ValueError(f"a repeat has {len(CUTS)} cuts")
    size = require_integer("chains", chains, 1, 2**30)
    return Repeat(size, [*map(_amount, listed)], [*map(_amount, rest)], _amount(by_splitting))


def _survey(ladder: Any, rough: Any, failures: Any, can_fail: Any, well_listed: Any) -> Survey:
    faults = [[require_integer("a fault", f, 0, 2**31 - 1) for f in row] for row in failures]
    if ladder is None:
        return Survey(None, 0, faults, can_fail)
    levels = [Level(*map(_amount, level)) for level in ladder[0]]
    powers = [level.power for level in levels]
    if powers != sorted(powers) or powers[-1] != 1 or not all(faults):
        raise ValueError("the powers must ascend to 1, and no failing set is empty")
    top = require_number("the top fraction", ladder[1], 1e-4, 1)
    rate = require_number("rough", rough, 1e-300)
    return Survey(Ladder(levels, top), rate, faults, can_fail, bool(well_listed))


def _amount(value: Any) -> float:
    return require_number("a value", value, 0, 1e300)
