"""A device as a spreadsheet's table, with a row for each qubit and coupler."""

from typing import Any

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_parts import (
    RATES,
    VALUES,
    Part,
    Values,
    as_pair,
    as_site,
    as_values,
    is_pair,
    part_name,
    require_possible_lifetimes,
)
from bbs_stim.errors import InputError
from bbs_stim.formats.spreadsheet import PERCENT, SECONDS, Row, Sheet

_PLACE = ("x", "y", "x2", "y2")
_IGNORED = ("", "index", "id", "qubit", "name", "label", "comment", "comments")
_SETTINGS = ("name", "gates", "reference_p", "partial")


def is_device_header(names: list[str]) -> bool:
    """Whether these are the columns of our table."""
    return "x" in names and "y" in names


def read_device_table(sheet: Sheet) -> Device:
    """The device in a table. Its live rows are all the chip has, unless it is marked partial.

    A table with no columns but those of the sites could be the chip or its dead parts, so it must
    have the column `dead`.
    """
    _require_known_columns(sheet)
    origins: dict[Part, str] = {}
    calibration, dead, defaults = {}, list[Any](), list[Row]()
    for row in sheet.rows:
        if (part := _part(row)) is None:
            defaults.append(row)
            continue
        if origins.setdefault(part, row.where) != row.where:
            raise InputError(f"{row.where} has the same {part_name(part)} as {origins[part]}.")
        if row.flag("dead"):
            dead.append(part)  # whatever was measured of it no longer matters
        else:
            calibration[part] = _values(row)
    settings = {name: sheet.preamble.get(name, Row("", {}, {})) for name in _SETTINGS}
    live = [] if settings["partial"].flag("partial") else list(calibration)
    listed: list[Any] = list(origins)
    has_sites, has_couplers = (any(is_pair(p) == kind for p in live) for kind in (False, True))
    return Device(
        name=settings["name"].text("name") or sheet.source.rpartition(".")[0],
        sites=[part for part in listed if not is_pair(part)] if has_sites else None,
        couplers=list(filter(is_pair, listed)) if has_couplers else None,
        dead_qubits=[part for part in dead if not is_pair(part)],
        dead_couplers=list(filter(is_pair, dead)),
        calibration=calibration,
        defaults=_defaults(defaults),
        reference_p=settings["reference_p"].number("reference_p", PERCENT),
        gates=settings["gates"].text("gates") or None,
        origins=origins,
    )


def _require_known_columns(sheet: Sheet) -> None:
    """A misspelt column is refused, since its rates would silently become the model's."""
    known = (*_PLACE, "dead", *VALUES)
    for name in sheet.columns:
        is_words = "dead" in sheet.columns and all(name not in r.holding_values for r in sheet.rows)
        if name not in known + _IGNORED and not name.startswith("note") and not is_words:
            raise InputError(
                f"It has the unknown column {name!r:.40}. The columns are {', '.join(known)} and "
                "any whose name begins with 'note'."
            )
    if {"dead", *VALUES}.isdisjoint(sheet.columns):
        raise InputError(
            "It lists sites, but does not say whether they are the chip or its dead parts. Add "
            "the column dead, holding yes or no."
        )


def _part(row: Row) -> Part | None:
    """The qubit or coupler of a row; None for the row of defaults, which has * for x and y."""
    if row.text("x") == row.text("y") == "*":
        return None
    x, y, *other = (row.number(name) for name in _PLACE)
    if x is None or y is None or other.count(None) == 1:
        raise InputError(
            f"{row.where}: a qubit needs x and y, and a coupler x2 and y2 as well. For the "
            "defaults, write * under x and y."
        )
    return as_site((x, y), row.where) if None in other else as_pair(((x, y), other), row.where)


def _values(row: Row) -> Values:
    given = {name: row.number(name, PERCENT if name in RATES else SECONDS) for name in VALUES}
    return as_values(given, VALUES, row.where)


def _defaults(rows: list[Row]) -> Values:
    if len(rows) > 1:
        raise InputError(f"{rows[1].where} gives the defaults again. Merge the two rows.")
    for row in rows:
        if row.flag("dead"):
            raise InputError(f"{row.where} gives the defaults, so it cannot be dead.")
        require_possible_lifetimes(_values(row), row.where)
    return _values(rows[0]) if rows else {}
