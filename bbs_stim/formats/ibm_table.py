"""The calibration table that IBM's platform exports, with a row for each qubit."""

import re
from collections.abc import Iterator

from bbs_stim.circuits.device import Device
from bbs_stim.errors import InputError
from bbs_stim.formats.reported_device import Report, Sites, reported_device
from bbs_stim.formats.spreadsheet import PERCENT, SECONDS, Row, Sheet

_ERRORS = {"measure": "readout_assignment_error", "one_qubit": "x_sx_error"}  # "√x (sx) error"
_TIMES = {
    "t1": "t1",
    "t2": "t2",
    "measure_time": "readout_length",
    "one_qubit_time": "single_qubit_gate_length",
}
_GATE_ERRORS = ("cz_error", "ecr_error")
_GATE_TIME = "gate_length"
_NEIGHBOUR = re.compile(r"\s*(\d{1,9})\s*:\s*(.*?)\s*", re.ASCII)


def is_ibm_header(names: list[str]) -> bool:
    """Whether these are the columns of IBM's table."""
    return "qubit" in names and _ERRORS["measure"] in names


def read_ibm_table(sheet: Sheet, sites: Sites) -> Device:
    """The device in the table. A coupler that has a gate length but no error is taken as dead."""
    gate_error = next((name for name in _GATE_ERRORS if name in sheet.columns), _GATE_ERRORS[0])
    for name in (*_ERRORS.values(), *_TIMES.values(), gate_error, _GATE_TIME):
        if name not in sheet.columns:
            raise InputError(
                f"It looks like IBM's calibration table, but has no column {name}, so it may be of "
                "an older kind. Give the backend's Target to qiskit_device instead."
            )
    rows: dict[int, Row] = {}
    for row in sheet.rows:
        number = row.number("qubit")
        if number is None or not number.is_integer():
            raise InputError(f"{row.where}: qubit must be a whole number.")
        if (first := rows.setdefault(int(number), row)) is not row:
            raise InputError(f"{row.where} has the same qubit as {first.where}.")
    reports = [each for qubit, row in rows.items() for each in _reports(qubit, row, gate_error)]
    for report in reports:
        if report.qubits[0] in report.qubits[1:]:
            raise InputError(f"{report.where} joins qubit {report.qubits[0]} to itself.")
        if report.qubits[-1] not in rows:
            raise InputError(f"{report.where} names qubit {report.qubits[-1]}, which has no row.")
    return reported_device(reports, sites, sheet.source.rpartition(".")[0], "CZ")


def _reports(qubit: int, row: Row, gate_error: str) -> Iterator[Report]:
    values = {name: row.number(column, PERCENT) for name, column in _ERRORS.items()}
    values |= {name: row.number(column, SECONDS) for name, column in _TIMES.items()}
    yield Report((qubit,), row.where, values, dead=row.flag("operational") is False)
    errors, times = _by_neighbour(row, gate_error, PERCENT), _by_neighbour(row, _GATE_TIME, SECONDS)
    for other in errors | times:
        values = {"two_qubit": errors.get(other), "two_qubit_time": times.get(other)}
        yield Report((qubit, other), row.where, values, dead=other not in errors)


def _by_neighbour(row: Row, column: str, units: dict[str, int]) -> dict[int, float]:
    """A cell such as "1:0.002;10:0.003"."""
    values = {}
    for item in filter(str.strip, row.text(column).split(";")):
        if not (match := _NEIGHBOUR.fullmatch(item)):
            raise InputError(f"{row.where}: {column} must list neighbour:value, not {item!r:.30}.")
        values[int(match[1])] = row.number_in(match[2], column, units)
    return values
