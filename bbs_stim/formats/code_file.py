"""Our own code file, which holds everything that a `Code` knows. docs/files.md specifies it.

Every version that has been released must open for ever. The stored checks are the code: the
recipe is kept beside them and never followed, so no change in a construction can alter a file.
"""

from collections.abc import Callable
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any, TypeVar, get_args

from bbs_stim.algebra.frames import as_vector
from bbs_stim.algebra.matrices import Matrix
from bbs_stim.codes import serialization
from bbs_stim.codes.code import CheckKind, Code, Lattice
from bbs_stim.codes.serialization import Record
from bbs_stim.errors import InputError, require_choice, require_integer
from bbs_stim.formats.check_matrices import by_row, from_supports, imported_code, supports_of
from bbs_stim.formats.json_text import format_object, require_keys, require_text
from bbs_stim.formats.validation import has_many_logicals, require_consistent, require_dimension
from bbs_stim.limits import MAX_FIELD_ORDER, MAX_QUBITS

FORMAT = "bbs_stim code"
VERSION = 3  # 2 says that its distances need no second check; 3 says so too, and may have a route

_NEEDED = ("format", "version", "field", "n", "k", "checks")
_OPTIONAL = (
    "name",
    "origin",
    "flaws",
    "recipe",
    "distance",
    "schedule",
    "route",
    "coefficients",
    "lattice",
)
_MAX_COORDINATE = 10**9

Part = TypeVar("Part")


def write_code_file(code: Code) -> str:
    """The text of a code's file. What could not be read back is refused."""
    require_consistent(code)
    matrices = {"x": code.hx, "z": code.hz}
    coefficients = {basis: by_row(matrix, matrix.data) for basis, matrix in matrices.items()}
    record = {
        "format": FORMAT,
        "version": 3 if code.route else 2 if _needs_version_2(code) else 1,
        "name": code.name,
        "origin": code.origin,
        "flaws": code.flaws,
        "field": code.field,
        "n": code.n,
        "k": code.k,
        "recipe": code.recipe and serialization.recipe_record(code.recipe),
        "distance": code.distance and serialization.distance_record(code.distance),
        "schedule": code.schedule and serialization.schedule_record(code.schedule),
        "route": code.route and serialization.route_record(code.route),
        "checks": {basis: supports_of(matrix) for basis, matrix in matrices.items()},
        "coefficients": None if code.field == 2 else coefficients,
        "lattice": code.lattice and asdict(code.lattice),
    }
    return format_object({key: value for key, value in record.items() if value is not None})


def read_code_file(record: Record, default_name: str) -> Code:
    """The code in a parsed file, with every part checked against the others."""
    version = _read_version(record)
    require_keys("It", record, _NEEDED, _OPTIONAL)
    field = require_integer("field", record["field"], 2, MAX_FIELD_ORDER)
    name = require_text("name", record.get("name")) or default_name
    code = replace(
        imported_code(_read_checks(record, "x"), _read_checks(record, "z"), field, name),
        origin=require_text("origin", record.get("origin")),
        flaws=_optional(record, "flaws", _read_flaws) or (),
        recipe=_optional(record, "recipe", partial(serialization.read_recipe, field=field)),
        distance=_optional(record, "distance", serialization.read_distance),
        schedule=_optional(record, "schedule", serialization.read_schedule),
        route=_optional(record, "route", serialization.read_route),
        lattice=_optional(record, "lattice", _read_lattice),
    )
    require_dimension(code, record["k"])
    if version == 1 and _needs_version_2(code):
        from bbs_stim.formats.version_1_distances import (
            rechecked,  # loads numba, which takes a moment
        )

        require_consistent(replace(code, distance=None))
        code = rechecked(code)
    require_consistent(code)
    return code


def _needs_version_2(code: Code) -> bool:
    schedule = code.schedule
    has_bounds = code.distance or (schedule and (schedule.x_memory or schedule.z_memory))
    return bool(has_bounds) and has_many_logicals(code)


def _read_version(record: Record) -> int:
    if record.get("format") != FORMAT:
        raise InputError(
            f'It is neither our code file, which says "format": "{FORMAT}", '
            'nor a qldpc-challenge one, which has a "schema_version".'
        )
    version = require_integer("version", record.get("version"), 1, 10**9)
    if version > VERSION:
        raise InputError(
            f"It is in version {version} of the format, and this bbs_stim reads versions up to "
            f"{VERSION}. Upgrade bbs_stim to open it."
        )
    return version


def _read_checks(record: Record, basis: str) -> Matrix:
    require_keys("checks", record["checks"], ("x", "z"), ())
    values = None
    if record["field"] != 2 or "coefficients" in record:
        require_keys("coefficients", record.get("coefficients", {}), ("x", "z"), ())
        values = record["coefficients"][basis] or []
    n = require_integer("n", record["n"], 1, MAX_QUBITS)
    supports = record["checks"][basis]
    matrix = from_supports(f"checks.{basis}", supports, n, values)
    for index, support in enumerate(supports):
        if support != sorted(support):
            raise InputError(
                f"{basis.upper()} check {index} must list its qubits in ascending order, which is "
                "the order that a schedule follows."
            )
    return matrix


def _optional(record: Record, key: str, read: Callable[[Any], Part]) -> Part | None:
    """One optional part of the file, or else a message that says which part is malformed."""
    if record.get(key) is None:
        return None
    try:
        return read(record[key])
    except InputError as error:
        raise InputError(f"In {key!r}: {error}") from None
    except KeyError as error:
        raise InputError(f"{key!r} lacks the key {error}.") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{key!r} is malformed ({error}). Mend it, or delete it.") from None


def _read_flaws(flaws: Any) -> tuple[str, ...]:
    if not isinstance(flaws, list):
        raise InputError("Expected a list of sentences.")
    return tuple(require_text("Each flaw", flaw) for flaw in flaws)


def _read_lattice(record: Record) -> Lattice:
    require_keys("It", record, [field.name for field in fields(Lattice)], ())
    read: dict[str, Callable[[Any], Any]] = dict.fromkeys(
        ("qubits", "x_checks", "z_checks"), partial(as_vector, "a site", limit=_MAX_COORDINATE)
    ) | dict.fromkeys(
        ("x_kinds", "z_kinds"), partial(require_choice, "A kind", choices=get_args(CheckKind))
    )
    return Lattice(**{key: tuple(map(read[key], items)) for key, items in record.items()})
