"""Reading sinter's CSV, as sinter wrote it or as Windows or a spreadsheet saved it again."""

import csv
import io
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sinter

from bbs_stim.errors import InputError
from bbs_stim.formats.text import read_text
from bbs_stim.sampling.streams import repeated_streams, streams_in

COLUMNS = [name.strip() for name in sinter.CSV_HEADER.split(",")]
_REQUIRED = set(COLUMNS) - {"custom_counts"}
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 20
_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,'’\s])\d{3})(?:\1\d{3}){0,4}")


@dataclass(frozen=True)
class StatsFile:
    """The contents of a results file.

    Attributes:
        rows: Its complete rows.
        cut_off: The start of a last row that was never finished, if there is one.
        standard: Whether it has sinter's own header, with nothing above it.
    """

    rows: tuple[sinter.TaskStats, ...]
    cut_off: str = ""
    standard: bool = True


def read_stats_file(path: str | Path) -> StatsFile:
    """Read a results file. One with no rows, or no header yet, is simply empty."""
    return parse_stats(read_text(path), str(path))


def parse_stats(text: str, source: str) -> StatsFile:
    """Read the text of a results file, which messages will call `source`."""
    if not text.strip() or ("\n" not in text and sinter.CSV_HEADER.startswith(text)):
        return StatsFile((), cut_off=text)
    lines = io.StringIO(text, newline=None).readlines()
    top, delimiter, names = _find_header(lines, source)
    cut_off = lines.pop() if _is_cut_off(lines[-1], delimiter, len(names)) else ""
    rows = []
    for number, line in enumerate(lines[top + 1 :], top + 2):
        try:
            cells = _cells(line, delimiter)
            if any(cells) and _names(cells) != names:  # files joined end to end repeat the header
                rows.append(_row(names, cells, delimiter))
        except (csv.Error, InputError) as error:
            problem = str(error).removesuffix(".")
            raise InputError(f"{source}, line {number}: {problem}. Mend or delete it.") from error
    return StatsFile(tuple(rows), cut_off, standard=(top, delimiter, names) == (0, ",", COLUMNS))


def merge_rows(rows: Iterable[sinter.TaskStats], source: str) -> dict[str, sinter.TaskStats]:
    """The totals of each task, by strong id. A row that appears twice is counted once."""
    totals: dict[str, sinter.TaskStats] = {}
    for row in _without_copies(rows):
        try:
            totals[row.strong_id] = totals[row.strong_id] + row if row.strong_id in totals else row
        except ValueError as error:
            raise InputError(
                f"In {source}, rows with the strong_id {row.strong_id[:16]!r} differ in decoder "
                "or json_metadata. Undo the edit, or make it in every row of that task."
            ) from error
    for total in totals.values():
        if repeated := repeated_streams(total):
            raise InputError(
                f"In {source}, task {total.strong_id[:16]!r} counts some shots of seed "
                f"{repeated[0]} twice, so two runs with that seed have been put together. Keep the "
                "longer run, and give a different seed to each run that is to be combined."
            )
    return totals


def _without_copies(rows: Iterable[sinter.TaskStats]) -> Iterator[sinter.TaskStats]:
    seen = set()
    for row in rows:
        identity = row.strong_id, frozenset(row.custom_counts.items())
        if identity not in seen or not streams_in(row):
            seen.add(identity)
            yield row


def _find_header(lines: list[str], source: str) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            names = _names(line.split(delimiter))
            if _REQUIRED.issubset(names) and all(names.count(name) < 2 for name in COLUMNS):
                return number, delimiter, names
    raise InputError(
        f"{source} is not a results file: it needs a header with one column each for "
        f"{', '.join(COLUMNS[:-1])}, but begins {lines[0].strip()[:60]!r}."
    )


def _names(cells: list[str]) -> list[str]:
    return ["_".join(cell.strip().strip('"').lower().split()) for cell in cells]


def _cells(line: str, delimiter: str) -> list[str]:
    if line.count('"') % 2:
        raise InputError("a quoted cell is never closed.")
    plain = line.strip("\ufeff \n").replace("\N{NO-BREAK SPACE}", " ")
    reader = csv.reader([plain], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _is_cut_off(line: str, delimiter: str, columns: int) -> bool:
    """Whether a line has no end, and stops before its last column or part-way through it."""
    if line.endswith("\n"):
        return False
    try:
        cells = _cells(line, delimiter)
    except (csv.Error, InputError):
        return True
    return len(cells) < columns or (cells[-1].startswith("{") and not cells[-1].endswith("}"))


def _row(names: list[str], cells: list[str], delimiter: str) -> sinter.TaskStats:
    if any(cells[len(names) :]):
        raise InputError(f"there are {len(cells)} cells for {len(names)} columns.")
    row = dict.fromkeys(COLUMNS, "") | dict(zip(names, cells, strict=False))
    shots, errors, discards = (_count(name, row[name], delimiter) for name in COLUMNS[:3])
    if errors + discards > shots:
        raise InputError(f"{errors} errors and {discards} discards are more than {shots} shots.")
    if not row["strong_id"]:
        raise InputError("strong_id is empty.")
    counts = _json("custom_counts", row["custom_counts"] or "{}")
    if not isinstance(counts, dict) or any(type(count) is not int for count in counts.values()):
        raise InputError(f"custom_counts must map names to whole numbers, not {counts!r:.60}.")
    stats = sinter.TaskStats(
        strong_id=row["strong_id"],
        decoder=row["decoder"],
        json_metadata=_json("json_metadata", row["json_metadata"]),
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=_seconds(row["seconds"]),
        custom_counts=Counter(counts),
    )
    if (recorded := sum(streams_in(stats).values())) > shots:
        raise InputError(f"shots is {shots}, but custom_counts records {recorded}.")
    return stats


def _count(name: str, text: str, delimiter: str) -> int:
    """Where commas do not separate cells they may mark decimals, so 1,000 is not guessed at."""
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    if (grouped := _GROUPED.fullmatch(text)) and (delimiter == "," or "," not in text):
        return int(text.replace(grouped[1], ""))
    raise InputError(f"{name} must be a whole number in plain digits, not {text[:30]!r}.")


def _seconds(text: str) -> float:
    try:
        seconds = float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < 1e100:
        raise InputError(f"seconds must be a number from 0 up, not {text[:30]!r}.")
    return seconds


def _json(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} must be JSON, not {text[:60]!r}.") from error
