"""Reading stim's circuits and detector error models. The name `-` stands for stdin."""

import re
import sys
from pathlib import Path

import stim

from bbs_stim.errors import InputError
from bbs_stim.formats.text import decode_text, read_text
from bbs_stim.limits import MAX_FILE_BYTES

_MODEL_ONLY = re.compile(
    r"(?im)^[ \t]*(error[(\[]|logical_observable|shift_detectors|detector[^#\n]*[ \t]D\d+\s*$)"
)


def read_circuit_or_model(path: str | Path) -> stim.Circuit | stim.DetectorErrorModel:
    """Read either, telling them apart by the instructions that only an error model has."""
    return _read(path, stim.Circuit)


def read_circuit(path: str | Path) -> stim.Circuit:
    """Read a circuit, and refuse an error model."""
    found = _read(path, stim.Circuit)
    if not isinstance(found, stim.Circuit):
        raise InputError(f"{_name(path)} holds a detector error model, but a circuit is needed.")
    return found


def read_model(path: str | Path) -> stim.DetectorErrorModel:
    """Read a detector error model, and refuse a circuit."""
    found = _read(path, stim.DetectorErrorModel)
    if not isinstance(found, stim.DetectorErrorModel):
        raise InputError(f"{_name(path)} holds a circuit, but a detector error model is needed.")
    return found


def _read(path: str | Path, expected: type) -> stim.Circuit | stim.DetectorErrorModel:
    """Parse a file. Text that could be either kind, or is neither, counts as the `expected` one."""
    text = _text(path) + "\n"  # without the newline, a tag that is open at the end crashes stim
    kinds = [stim.Circuit]
    if _MODEL_ONLY.search(text):
        kinds = [stim.DetectorErrorModel]
    elif expected is stim.DetectorErrorModel:
        kinds = [stim.DetectorErrorModel, stim.Circuit]
    errors = []
    for kind in kinds:
        try:
            return kind(text)
        except (ValueError, IndexError) as error:
            errors.append(error)
    name = "circuit" if kinds[0] is stim.Circuit else "detector error model"
    raise InputError(f"{_name(path)} is not a stim {name}: {errors[0]}") from errors[0]


def _text(path: str | Path) -> str:
    if str(path) != "-":
        return read_text(path)
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"stdin is over the limit of {MAX_FILE_BYTES:,} bytes for a file.")
    return decode_text(data, "stdin")


def _name(path: str | Path) -> str:
    return "stdin" if str(path) == "-" else str(path)
