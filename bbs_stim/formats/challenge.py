"""The JSON of the Unitary Foundation's qldpc-challenge, schema versions 0.1 and 0.2."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bbs_stim.codes.code import Code
from bbs_stim.codes.regions import Torus
from bbs_stim.codes.serialization import Record
from bbs_stim.codes.tiles import cell_of
from bbs_stim.distance.bounds import CodeDistance, Distance
from bbs_stim.errors import InputError, require_choice, require_integer
from bbs_stim.formats.check_matrices import (
    from_supports,
    imported_code,
    require_binary,
    supports_of,
)
from bbs_stim.formats.json_text import format_object, require_keys, require_text
from bbs_stim.formats.validation import has_many_logicals, require_consistent, require_dimension
from bbs_stim.limits import MAX_QUBITS

# The schema's own limits, which bind what we write but not what we read.
_MOST_QUBITS, _MOST_CHECKS, _HEAVIEST_CHECK, _LONGEST_NAME = 700, 10_000, 32, 200
_DISTANCE_SECONDS = 60
_BUILT, _IMPORTED = "bbs_stim (", "Given by its check matrices."  # how our constructions begin


def read_challenge(record: Record, default_name: str) -> Code:
    """The code of a submission.

    Its witnesses are checked, and become upper bounds. A claim to be exact comes with no proof,
    so the lower bounds are 1 until `code_distance` raises them.
    """
    require_keys("It", record, ("n", "k", "checks"), record)
    require_choice("code_type", record.get("code_type", "CSS"), ["CSS"])
    require_keys("checks", record["checks"], ("X", "Z"), ())
    n = require_integer("n", record["n"], 1, MAX_QUBITS)
    hx, hz = (from_supports(f"checks.{basis}", record["checks"][basis], n) for basis in "XZ")
    code = imported_code(hx, hz, 2, require_text("name", record.get("name")) or default_name)
    require_dimension(code, record["k"])
    code = replace(
        code,
        distance=_read_distance(record["distance"]) if "distance" in record else None,
        origin=_read_origin(record["provenance"]) if "provenance" in record else "",
    )
    require_consistent(code)
    construction = record.get("provenance", {}).get("construction") or ""
    if code.distance and has_many_logicals(code) and construction.startswith((_BUILT, _IMPORTED)):
        _warn_of_false_claims(code, code.distance, record["distance"])
    return code


def write_challenge(code: Code, authors: Sequence[str]) -> str:
    """The text of a submission. Distances that are not on record are searched for now."""
    _require_eligible(code, authors)
    require_consistent(code)
    distance = code.distance
    if distance is None:
        from bbs_stim.codes.code_distance import code_distance

        distance = code_distance(code, timeout=_DISTANCE_SECONDS)
    record: Record = {
        "schema_version": "0.1",
        "name": code.name[:_LONGEST_NAME],
        "code_type": "CSS",
        "n": code.n,
        "k": code.k,
        "checks": {
            basis: [support for support in supports_of(matrix) if support]
            for basis, matrix in (("X", code.hx), ("Z", code.hz))
        },
        "distance": {"d": distance.upper, "X": _claim(distance.x), "Z": _claim(distance.z)},
        "provenance": {"authors": list(authors), "construction": _construction(code)},
    }
    if code.origin:
        record["provenance"]["notes"] = f"Origin: {code.origin}"
    if code.recipe:
        record["family"] = "tile" if code.recipe.method == "tile" else "bivariate-bicycle"
    if code.lattice and not (code.recipe and isinstance(code.recipe.shape, Torus)):
        # A cell's two qubits share a point, one on each of two layers.
        record["locality"] = {"coordinates": list(map(cell_of, code.lattice.qubits)), "layers": 2}
    return format_object(record)


def _read_distance(record: Any) -> CodeDistance:
    require_keys("distance", record, ("X", "Z"), record)
    sides = []
    for basis in "XZ":
        side, name = record[basis], f"distance.{basis}"
        require_keys(name, side, ("value", "witness"), side)
        if not isinstance(side["witness"], list):
            raise InputError(f"{name}.witness must be a list of qubits.")
        witness = (require_integer(f"A qubit in {name}", q, 0, MAX_QUBITS) for q in side["witness"])
        upper = require_integer(f"{name}.value", side["value"], 1, MAX_QUBITS)
        sides.append(Distance(1, upper, tuple(sorted(witness))))
    return CodeDistance(*sides)


def _warn_of_false_claims(code: Code, read: CodeDistance, record: Record) -> None:
    """We take no claim on trust, but whoever exported a false one may have published it."""
    from bbs_stim.formats.version_1_distances import rechecked_distance, warn_of_false_distances

    x, z = (
        replace(side, lower=side.upper) if record[basis].get("confidence") == "exact" else side
        for basis, side in (("X", read.x), ("Z", read.z))
    )
    proved = rechecked_distance(code, CodeDistance(x, z))
    changes = [
        f"{noun} was marked as exactly {claimed} and is {found}"
        for noun, claimed, found in (("dX", x, proved.x), ("dZ", z, proved.z))
        if found.upper < claimed.lower
    ]
    if changes:
        warn_of_false_distances(code, changes, "Prove its distances, and export it again.")


def _read_origin(record: Any) -> str:
    require_keys("provenance", record, ("authors",), record)
    if not isinstance(record["authors"], list):
        raise InputError("provenance.authors must be a list of names.")
    authors = ", ".join(require_text("Each author", author) for author in record["authors"])
    construction = require_text("provenance.construction", record.get("construction"))
    return f"{authors} (qldpc-challenge). {construction}".strip()


def _require_eligible(code: Code, authors: Sequence[str]) -> None:
    require_binary(code, "The challenge format")
    if not authors or not all(isinstance(author, str) and author.strip() for author in authors):
        raise InputError(
            "The challenge format must name the code's authors. Give each with --author, "
            "or as authors=[...] in Python."
        )
    if code.k == 0:
        raise InputError(f"The challenge format needs a logical qubit; {code.name!r} has none.")
    for noun, count, most in (
        ("qubits", code.n, _MOST_QUBITS),
        ("checks of one type", max(code.hx.shape[0], code.hz.shape[0]), _MOST_CHECKS),
        ("qubits in one check", code.weight, _HEAVIEST_CHECK),
    ):
        if count > most:
            raise InputError(
                f"The challenge's schema allows {most:,} {noun}, and {code.name!r} has {count:,}. "
                "Choose another format."
            )


def _claim(distance: Distance) -> Record:
    return {
        "value": distance.upper,
        "confidence": "exact" if distance.exact else "upper_bound",
        "witness": sorted(distance.witness),
    }


def _construction(code: Code) -> str:
    if (recipe := code.recipe) is None:
        return _IMPORTED
    method = "periodic" if isinstance(recipe.shape, Torus) else recipe.method
    grafts = f", then {len(recipe.grafts)} grafts" if recipe.grafts else ""
    return f"{_BUILT}{method}): a = {recipe.a}, b = {recipe.b} on the {recipe.shape}{grafts}."
