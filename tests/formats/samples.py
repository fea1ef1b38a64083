"""Small codes, and ways to compare and to damage their files."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np

from bbs_stim import Code, Region, build_code

FIXTURES = Path(__file__).parent / "fixtures"
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


def steane_code():
    return Code(HAMMING, HAMMING, name="Steane")


def lopsided_code():
    """A surface code whose hx and hz differ in shape, so that no mix-up of them goes unseen."""
    return build_code("1+x", "1+y", Region(3, 4))


def qudit_code(field):
    """A surface code with entries other than 1, whether or not the field is prime."""
    scale = "2" if field in (3, 5, 7, 257) else "w"
    return build_code(f"1+{scale}x", f"{scale}+y", Region(3, 3), field=field)


def contents(code):
    """Everything that a code holds, in a form that can be compared."""
    parts = {field.name: getattr(code, field.name) for field in fields(code)}
    return parts | {key: parts[key].toarray().tolist() for key in ("hx", "hz")}


def version_1_record():
    return json.loads((FIXTURES / "version_1.json").read_text())


def edited(record, path, value):
    """Set the item that `path` reaches, as in "distance/x/upper"; `...` deletes it."""
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("/"))
    holder = record
    for key in parents:
        holder = holder[key]
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    return record


def written(path, record):
    path.write_text(json.dumps(record))
    return path
