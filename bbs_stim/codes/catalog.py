"""The named codes that ship with the package, stored as recipes.

A name is "n,k,d", with a suffix where two codes share it, and never changes its meaning. Each
entry holds the digest of its matrices, so a construction that drifted would fail loudly.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from bbs_stim.codes.build import rebuild
from bbs_stim.codes.code import Code
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.serialization import (
    distance_record,
    read_distance,
    read_recipe,
    read_route,
    read_schedule,
    recipe_record,
)
from bbs_stim.distance.bounds import Bounds, CodeDistance
from bbs_stim.errors import InputError

SECTIONS = ("paper", "surface", "published", "found")

_rebuilt = lru_cache(maxsize=64)(rebuild)


@dataclass(frozen=True)
class Entry:
    """What the catalog knows of a code without building it. `weight` is its heaviest check's."""

    name: str
    n: int
    k: int
    weight: int
    distance: CodeDistance
    recipe: Recipe
    origin: str
    digest: str
    section: str


@dataclass(frozen=True)
class ChipFigures:
    """What a catalog code needs of a chip with long couplers, and what its schedule achieves.

    Attributes:
        longest_coupler: In nearest-neighbour steps, for each layout: "neighbours" and "reach".
        degree: The most couplers on any one qubit.
        layers: The CNOT layers in a round.
        circuit_distance: Bounds on the lesser of the two memories'; None with no stored schedule.
        nearest_qubits: The qubits of its stored route, padding included; None if it has none.
    """

    longest_coupler: dict[str, float]
    degree: int
    layers: int
    circuit_distance: Bounds | None
    nearest_qubits: int | None = None


def catalog_names() -> list[str]:
    """The names that `load_code` accepts."""
    return [entry.name for entry in catalog_entries()]


@cache
def catalog_entries() -> tuple[Entry, ...]:
    """Every entry, section by section."""
    return tuple(
        Entry(
            **record
            | {
                "distance": read_distance(record["distance"]),
                "recipe": read_recipe(record["recipe"]),
            },
            section=section,
        )
        for section in SECTIONS
        for record in _data(section) or ()
    )


def plain_name(name: str) -> str:
    """A name without the brackets and spaces that people put in it.

    >>> plain_name("[[78, 8, 6]]")
    '78,8,6'
    """
    return re.sub(r"[\s\[\]⟦⟧]", "", name)


def catalog_code(name: str) -> Code:
    """Build a catalog code, with its distances, its optimised schedule and any route."""
    entries = {entry.name: entry for entry in catalog_entries()}
    entry = entries.get(plain_name(name))
    if entry is None:
        close = get_close_matches(plain_name(name), entries)
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(f"The catalog has no code {name!r}.{hint} `bbs-stim catalog` lists them.")
    code = _rebuilt(entry.recipe)  # `replace` below copies the matrices out of the cache
    if code.digest != entry.digest:
        raise RuntimeError(f"The recipe of {entry.name} no longer gives the code on record.")
    schedule = (_data("schedules") or {}).get(entry.name)
    route = (_data("routes") or {}).get(entry.name)
    return replace(
        code,
        name=entry.name,
        distance=entry.distance,
        origin=entry.origin,
        schedule=schedule and read_schedule(schedule),
        route=route and read_route(route),
    )


def chip_figures(name: str) -> ChipFigures:
    """An entry's figures, as `benchmarks/chips.py` and `benchmarks/schedules.py` stored them."""
    schedule, bounds = _data("schedules").get(name), None
    if schedule:
        bounds = Bounds(*map(min, schedule["x_memory"], schedule["z_memory"]))
    return ChipFigures(**_data("chips")[name], circuit_distance=bounds)


def section_text(codes: Iterable[Code]) -> str:
    """The contents of a section's file, one code a line."""
    lines = []
    for code in codes:
        if code.recipe is None or code.distance is None:
            raise InputError(f"{code.name} needs a recipe and distances to join the catalog.")
        record = {
            "name": code.name,
            "n": code.n,
            "k": code.k,
            "weight": code.weight,
            "recipe": recipe_record(code.recipe),
            "distance": distance_record(code.distance),
            "origin": code.origin,
            "digest": code.digest,
        }
        lines.append(json.dumps(record, separators=(",", ":")))
    return "[\n" + ",\n".join(lines) + "\n]\n"


@cache
def _data(name: str) -> Any:
    path = files("bbs_stim.codes") / "data" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None
