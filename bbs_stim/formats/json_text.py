"""JSON read with limits and plain messages, and written so that people can read it."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any

from bbs_stim.codes.serialization import Record
from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_JSON_VALUES


def parse_object(text: str) -> Record:
    """The JSON object in `text`."""
    if not text.strip():
        raise InputError("It is empty.")
    if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError(f"It holds more than the limit of {MAX_JSON_VALUES:,} values.")
    try:
        record = json.loads(
            text, object_pairs_hook=_without_repeats, parse_int=_number, parse_float=_number
        )
    except json.JSONDecodeError as error:
        found = repr(text[error.pos : error.pos + 20]) if text[error.pos :] else "its end"
        raise InputError(
            f"It is not valid JSON at line {error.lineno}, column {error.colno} "
            f"({error.msg}; found {found})."
        ) from None
    except RecursionError:
        raise InputError("Its brackets nest too deeply for a code file.") from None
    if not isinstance(record, dict):
        raise InputError("It must hold one JSON object, in braces.")
    return record


def require_keys(name: str, record: Any, needed: Collection[str], known: Collection[str]) -> None:
    """Insist on an object with every `needed` key, and no others but the `known` ones."""
    if not isinstance(record, dict):
        raise InputError(f"{name} must be a JSON object, not {record!r:.30}.")
    for key in needed:
        if key not in record:
            raise InputError(f"{name} lacks the key {key!r}.")
    for key in record:
        if key not in needed and key not in known:
            raise InputError(
                f"{name} has the unknown key {key!r:.30}. Its keys are "
                f"{', '.join([*needed, *known])}."
            )


def require_text(name: str, value: Any) -> str:
    """Return `value`, provided that it is text, in a form that can be printed. Null is empty."""
    if value is None:
        return ""
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {value!r:.30}.")
    return value.encode(errors="replace").decode()


def format_object(record: Record) -> str:
    """JSON in ASCII, which survives any editor, with each list of numbers on one line.

    >>> print(format_object({"n": 2, "checks": [[0, 1], [1]]}), end="")
    {
      "n": 2,
      "checks": [
        [0, 1],
        [1]
      ]
    }
    """
    return _format(record, "\n") + "\n"


def _format(value: Any, margin: str) -> str:
    inner = margin + "  "
    if isinstance(value, dict) and value:
        members = (f"{json.dumps(key)}: {_format(item, inner)}" for key, item in value.items())
        return "{" + inner + f",{inner}".join(members) + margin + "}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
        return "[" + inner + f",{inner}".join(_format(v, inner) for v in value) + margin + "]"
    return json.dumps(value, default=int)


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {key!r:.30} appears twice in one object. Delete one.")
    return record


def _number(digits: str) -> int | float:
    """JSON has one kind of number, so 13.0 is as whole as 13."""
    number = float(digits)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
