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
from bbs_stim.search.orientations import NEAR_RECORD
from bbs_stim.search.region_growth import KD, FoundRegion, SearchStats

FILE_NAME = "search.state"

_KEPT_PER_KD = 32
SAVE_SECONDS = 5.0
_TRUSTED_K = 53  # in a state that has no "proofs"


class SearchState:
    """The pairs searched, the shortest regions for each k and d, and the grafts tried on those.

    Attributes:
        stats: The least n for each k and d that a region has reached, wanted or not.
        regions: For each wanted k and d, the regions near its record, shortest first.
        grafted: For each k and d, the n and the recipe of the shortest grafted code.
        done: The keys of the pairs that are searched and of the regions that are grafted.
        proofs: The exact distances of the codes that are proved, by their digests.
    """

    def __init__(self, settings: Record, path: Path | None) -> None:
        self._settings, self._path, self._saved_at = settings, path, time.monotonic()
        self.done: set[str] = set()
        self.stats = SearchStats()
        self.regions: dict[KD, list[FoundRegion]] = {}
        self.grafted: dict[KD, tuple[int, Recipe]] = {}
        self.proofs: dict[str, CodeDistance] = {}
        if path and path.exists():
            self._load(path)

    def add(self, regions: Iterable[FoundRegion]) -> None:
        """Record regions. Of one pair's regions with the same two normals, one is kept."""
        for region in regions:
            ranked = sorted([*self.regions.get((region.k, region.d), ()), region])
            families: dict[object, FoundRegion] = {}
            for each in ranked:
                if each.n <= NEAR_RECORD * ranked[0].n:
                    families.setdefault((each.pair, frozenset({each.smooth, each.rough})), each)
            self.regions[region.k, region.d] = list(families.values())[:_KEPT_PER_KD]

    def shortest(self, kd: KD) -> int:
        """The least n for a k and d, grafted or not."""
        regular = self.regions[kd][0].n
        return min(regular, self.grafted[kd][0]) if kd in self.grafted else regular

    def save(self, *, now: bool = False) -> None:
        """Write the file, if there is one: every few seconds, or `now`."""
        if self._path and (now or time.monotonic() - self._saved_at > SAVE_SECONDS):
            saved = {
                "settings": self._settings,
                "judged": self.stats.tested,
                "seconds": self.stats.seconds,
                "records": [[*kd, n] for kd, n in self.stats.records.items()],
                "finds": [region for regions in self.regions.values() for region in regions],
                "grafted": [[*kd, n, recipe_record(r)] for kd, (n, r) in self.grafted.items()],
                "done": sorted(self.done),
                "proofs": {digest: distance_record(d) for digest, d in self.proofs.items()},
            }
            write_atomically(self._path, json.dumps(saved, separators=(",", ":")))
            self._saved_at = time.monotonic()

    def _load(self, path: Path) -> None:
        text = read_text(path)
        try:
            saved = json.loads(text)
            settings = dict(saved["settings"])
            self.done = set(saved["done"])
            self.grafted = {(k, d): (int(n), read_recipe(r)) for k, d, n, r in saved["grafted"]}
            proofs = saved.get("proofs", {})  # optional, so the format is still version 1
            self.proofs = {digest: read_distance(record) for digest, record in proofs.items()}
            records = {(k, d): int(n) for k, d, n in saved["records"]}
            self.stats = SearchStats(records, int(saved["judged"]), float(saved["seconds"]))
            self.add(FoundRegion(*as_tuples(region)) for region in saved["finds"])
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path} is not the saved state of a search. Remove it, or choose another folder."
            ) from error
        require_same_settings(settings, self._settings, path)
        if "proofs" not in saved and any(k > _TRUSTED_K for k, _ in records):
            warnings.warn(
                f"{path} was saved by a release that misjudged distances where k > {_TRUSTED_K}. "
                "Its codes stay in the folder, but the search starts again.",
                CodeWarning,
                stacklevel=1,
            )
            self.done, self.stats, self.regions, self.grafted = set(), SearchStats(), {}, {}


@contextmanager
def open_state(settings: Record, folder: Path | None) -> Iterator[SearchState]:
    """The folder's state, locked against other searches and saved however the block ends."""
    with locked_file(folder, FILE_NAME) as path:
        state = SearchState(settings, path)
        try:
            yield state
        finally:
            state.save(now=True)


@contextmanager
def locked_file(folder: Path | None, name: str) -> Iterator[Path | None]:
    """The path of a state file that no other search is using, if there is a folder."""
    if folder is None:
        yield None
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but a search saves its codes in a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive_use(folder / name, f"Another search is using {folder}. Choose another folder."):
        yield folder / name


def require_same_settings(saved: Record, asked: Record, path: Path) -> None:
    """Refuse to resume a search for something else."""
    if changed := [
        f"{name} = {value}" for name, value in saved.items() if value != asked.get(name)
    ]:
        raise InputError(
            f"{path.parent} holds a search with {', '.join(changed)}. Ask for the same to resume "
            "it, or choose another folder."
        )


def key(value: object) -> str:
    """A short name for nested tuples of numbers, the same on every machine."""
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()


def as_tuples(value: Any) -> Any:
    """Nested lists of whole numbers, as JSON gives them, as nested tuples."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else int(value)
