"""Loading a device from any of its formats, and saving one."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from bbs_stim.circuits.device import Device
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.device_json import device_json, read_device_json
from bbs_stim.formats.device_table import is_device_header, read_device_table
from bbs_stim.formats.ibm_table import is_ibm_header, read_ibm_table
from bbs_stim.formats.spreadsheet import read_sheet
from bbs_stim.formats.text import as_path, decode_text, naming_in_errors, read_bytes


def load_device(
    path: str | Path, *, sites: Sequence[Site] | Mapping[int, Site] | None = None
) -> Device:
    """Read a device from our JSON file, a spreadsheet's CSV, or IBM's calibration CSV.

    Args:
        path: The file. Its contents tell the format.
        sites: For IBM's table, each qubit's site. By default they are found from the couplers.
    """
    data, source = read_bytes(path), as_path(path).name
    text = decode_text(data, str(path), lossy=True)  # only a table's notes can need a code page
    with naming_in_errors(path):
        is_json = text.lstrip().startswith(("{", "[")) or source.lower().endswith(".json")
        if not is_json and (sheet := read_sheet(text, source, is_ibm_header)):
            return read_ibm_table(sheet, sites)
        if sites is not None:
            raise InputError("It gives its own sites. Only IBM's table can take others.")
        if is_json:
            return read_device_json(decode_text(data, source), source)
        if sheet := read_sheet(text, source, is_device_header):
            return read_device_table(sheet)
        raise InputError(
            "A device is a JSON object, a table whose header has the columns x and y, or IBM's "
            f"calibration table. This begins {text.strip()[:40]!r}."
        )


def save_device(device: Device, path: str | Path) -> None:
    """Write a device's JSON file, from which `load_device` gives back an equal one."""
    if not isinstance(device, Device):
        raise InputError(f"Expected a Device and then a path, not {device!r:.60}.")
    if as_path(path).suffix.lower() != ".json":
        raise InputError(f"A device is saved as JSON, so end the name {str(path)!r} in .json.")
    write_atomically(path, device_json(device))
