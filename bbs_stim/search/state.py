"""What a search has done so far, saved so that it can go on after a kill."""

import hashlib
import json
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.serialization import (
    Record,
    distance_record,
    read_distance,
    read_recipe,
    recipe_record,
)
from bbs_stim.distance.bounds import CodeDistance
from bbs_stim.errors import CodeWarning, InputError
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.locks import exclusive_use
from bbs_stim.formats.text import read_text
from bbs_stim.search.orientations import NEAR
from bbs_stim.search.region_growth import Cell, Find, Standings

FILE_NAME = "search.state"

_KEPT_PER_CELL = 32
_SAVE_SECONDS = 5.0
_TRUSTED_K = 53  # in a state that has no "proofs"


class Ledger:
    """The pairs walked, the shortest regions for each cell, and the grafts tried on those.

    Attributes:
        standings: The shortest n in each cell that the walks pass, wanted or not.
        finds: For each wanted cell, the regions near its record, shortest first.
        grafted: For each cell, the n and the recipe of the shortest grafted code.
        done: The keys of the pairs that are walked and of the regions that are grafted.
        proofs: The exact distances of the codes that are proved, by their digests.
    """

    def __init__(self, settings: Record, path: Path | None) -> None:
        self._settings, self._path, self._saved = settings, path, time.monotonic()
        self.done: set[str] = set()
        self.standings = Standings()
        self.finds: dict[Cell, list[Find]] = {}
        self.grafted: dict[Cell, tuple[int, Recipe]] = {}
        self.proofs: dict[str, CodeDistance] = {}
        if path and path.exists():
            self._load(path)

    def add(self, finds: Iterable[Find]) -> None:
        """Enter regions. Of one pair's regions with the same two normals, one is kept."""
        for find in finds:
            ranked = sorted([*self.finds.get((find.k, find.d), ()), find])
            families: dict[object, Find] = {}
            for each in ranked:
                if each.n <= NEAR * ranked[0].n:
                    families.setdefault((each.pair, frozenset({each.smooth, each.rough})), each)
            self.finds[find.k, find.d] = list(families.values())[:_KEPT_PER_CELL]

    def shortest(self, cell: Cell) -> int:
        """The least n in a cell, grafted or not."""
        regular = self.finds[cell][0].n
        return min(regular, self.grafted[cell][0]) if cell in self.grafted else regular

    def save(self, *, now: bool = False) -> None:
        """Write the file, if there is one: every few seconds, or `now`."""
        if self._path and (now or time.monotonic() - self._saved > _SAVE_SECONDS):
            state = {
                "settings": self._settings,
                "judged": self.standings.judged,
                "seconds": self.standings.seconds,
                "records": [[*cell, n] for cell, n in self.standings.records.items()],
                "finds": [find for finds in self.finds.values() for find in finds],
                "grafted": [[*cell, n, recipe_record(r)] for cell, (n, r) in self.grafted.items()],
                "done": sorted(self.done),
                "proofs": {digest: distance_record(d) for digest, d in self.proofs.items()},
            }
            write_atomically(self._path, json.dumps(state, separators=(",", ":")))
            self._saved = time.monotonic()

    def _load(self, path: Path) -> None:
        text = read_text(path)
        try:
            state = json.loads(text)
            changed = {k: v for k, v in state["settings"].items() if v != self._settings[k]}
            self.done = set(state["done"])
            self.grafted = {(k, d): (int(n), read_recipe(r)) for k, d, n, r in state["grafted"]}
            proofs = state.get("proofs", {})  # optional, so the format is still version 1
            self.proofs = {digest: read_distance(record) for digest, record in proofs.items()}
            records = {(k, d): int(n) for k, d, n in state["records"]}
            self.standings = Standings(records, int(state["judged"]), float(state["seconds"]))
            self.add(Find(*_tuples(find)) for find in state["finds"])
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path} is not the saved state of a search. Remove it, or choose another folder."
            ) from error
        if changed:
            before = ", ".join(f"{name} = {value}" for name, value in changed.items())
            raise InputError(
                f"{path.parent} holds a search with {before}. Ask for the same to resume it, "
                "or choose another folder."
            )
        if "proofs" not in state and any(k > _TRUSTED_K for k, _ in records):
            warnings.warn(
                f"{path} was saved by a release that misjudged distances where k > {_TRUSTED_K}. "
                "Its codes stay in the folder, but the search starts again.",
                CodeWarning,
                stacklevel=1,
            )
            self.done, self.standings, self.finds, self.grafted = set(), Standings(), {}, {}


@contextmanager
def open_ledger(settings: Record, folder: Path | None) -> Iterator[Ledger]:
    """The folder's ledger, locked against other searches and saved however the block ends."""
    if folder is None:
        yield Ledger(settings, None)
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but a search saves its codes in a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    refusal = f"Another search is using {folder}. Choose another folder."
    with exclusive_use(folder / FILE_NAME, refusal):
        ledger = Ledger(settings, folder / FILE_NAME)
        try:
            yield ledger
        finally:
            ledger.save(now=True)


def key(value: object) -> str:
    """A short name for nested tuples of numbers, the same on every machine."""
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else int(value)
