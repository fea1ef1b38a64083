"""Our own device file, which holds everything that a `Device` knows. docs/devices.md specifies it.

Every version that has been released must open for ever.
"""

import json
from typing import Any

from bbs_stim.circuits.device import PART_LISTS, Device
from bbs_stim.circuits.device_parts import VALUES, Part, as_pair, as_site, is_pair
from bbs_stim.errors import InputError, require_integer
from bbs_stim.formats.json_text import parse_object, require_keys, require_text

FORMAT = "bbs_stim device"
VERSION = 1

_SETTINGS = ("name", "gates", "reference_p", "defaults")
_KEYS = ("format", "version", *_SETTINGS, *PART_LISTS, "calibration")


def device_json(device: Device) -> str:
    """The text of a device's file, with one part on each line."""
    record: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    record |= {key: value for key in (*_SETTINGS, *PART_LISTS) if (value := getattr(device, key))}
    record |= {key: () for key in ("sites", "couplers") if getattr(device, key) == ()}
    if device.calibration:
        record["calibration"] = tuple(
            {"coupler" if is_pair(part) else "site": part, **values}
            for part, values in device.calibration.items()
        )
    members = ",\n".join(f'  "{key}": {_json(value)}' for key, value in record.items())
    return f"{{\n{members}\n}}\n"


def read_device_json(text: str, source: str) -> Device:
    """The device in a file's text. Later messages about its parts will call the file `source`."""
    record = {key: value for key, value in parse_object(text).items() if value is not None}
    if record.get("format", FORMAT) != FORMAT:
        raise InputError(f"Its format is {record['format']!r:.40}, not {FORMAT!r}.")
    if (version := require_integer("version", record.get("version", 1), 1, 10**6)) > VERSION:
        raise InputError(
            f"It is a device file of version {version}, and this bbs_stim reads version {VERSION}. "
            "Upgrade bbs_stim."
        )
    require_keys("It", record, (), _KEYS)
    fields = {key: record[key] for key in (*_SETTINGS, *PART_LISTS) if key in record}
    origins: dict[Part, str] = {}
    for key, read in PART_LISTS.items():
        for where, item in _entries(record, key, source):
            origins[read(item, where)] = where
    calibration = {}
    for where, entry in _entries(record, "calibration", source):
        require_keys(where, entry, (), ("site", "coupler", *VALUES))
        if ("site" in entry) == ("coupler" in entry):
            raise InputError(f"{where} needs either a site or a coupler.")
        key, read = ("site", as_site) if "site" in entry else ("coupler", as_pair)
        if (part := read(entry.pop(key), where)) in calibration:
            raise InputError(f"{where} describes the same {key} as {origins[part]}. Merge them.")
        calibration[part], origins[part] = entry, where
    fields["name"] = require_text("name", record.get("name"))
    return Device(**fields, calibration=calibration, origins=origins)


def _entries(record: dict[str, Any], key: str, source: str) -> list[tuple[str, Any]]:
    items = record.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"{key} must be a list, not {items!r:.40}.")
    return [(f"Row {row} of {key} in {source}", item) for row, item in enumerate(items, 1)]


def _json(value: Any) -> str:
    if isinstance(value, tuple) and value:
        return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
    return json.dumps(value)
