"""What a results file records of a decoder, so that different ones are never pooled."""

import hashlib
import json
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from importlib.metadata import packages_distributions, version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from bbs_stim.errors import InputError

_PLAIN = type(None), bool, int, float, complex, str, bytes, type(...)
_BOOKKEEPING = (  # what Python itself keeps in a class
    "__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__annotations__",
    "__slotnames__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl",
)  # fmt: skip


def decoder_settings(decoder: Any) -> object:
    """A decoder's `settings`, or else a digest of its state; and for one not ours, its code.

    A library's code is known by its release. Other code is known by a digest of the class, with
    its attributes and all the functions and constants that its methods name.
    """
    kind = type(decoder)
    try:
        if hasattr(decoder, "settings"):
            settings = json.loads(json.dumps(decoder.settings, allow_nan=False))
        else:
            state = vars(decoder) if hasattr(decoder, "__dict__") else decoder
            pickle.dumps(state)  # workers will need that
            settings = {"class": kind.__qualname__, "state": _digest(state)}
    except (pickle.PicklingError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"The settings of the decoder {kind.__qualname__} cannot be recorded: {error}. "
            "Give it a `settings` attribute that is a dict of JSON values."
        ) from error
    if kind.__module__.startswith("bbs_stim."):
        return settings
    code = _release(kind.__module__) or _digest(kind)
    if not isinstance(settings, dict) or "code" in settings:
        settings = {"settings": settings}
    return settings | {"code": code}


def _digest(value: object) -> str:
    return hashlib.sha256("\0".join(_describe(value, {})).encode(errors="replace")).hexdigest()[:12]


def _describe(value: Any, seen: dict[int, object]) -> Iterator[str]:
    """Words that are the same on every run, and change if the value or any code in it does."""
    if type(value) in _PLAIN:
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(" ".join(_describe(item, dict(seen))) for item in value)
    elif type(value) is tuple:
        yield f"tuple of {len(value)}"
        for item in value:
            yield from _describe(item, seen)
    elif id(value) in seen:
        yield f"object {list(seen).index(id(value))} again"
    else:
        seen[id(value)] = value  # which keeps it alive, so that its id is not used again
        yield from _describe(_parts(value), seen)


def _parts(value: Any) -> tuple[object, ...]:
    """The values that make up an object."""
    if isinstance(value, ModuleType):
        return (_release(value.__name__) or _source(value),)
    if isinstance(value, type | FunctionType) and (release := _release(value.__module__ or "")):
        return release, value.__qualname__, getattr(value, "__wrapped__", None)
    if isinstance(value, type):
        members = sorted(item for item in vars(value).items() if item[0] not in _BOOKKEEPING)
        return value.__bases__, *members
    if isinstance(value, FunctionType):
        names = sorted(set(_names(value.__code__)) & value.__globals__.keys())
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        named = [(name, value.__globals__[name]) for name in names]
        return value.__code__, value.__defaults__, value.__kwdefaults__, *cells, *named
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_consts
    if isinstance(value, property | cached_property):
        return (value.fget if isinstance(value, property) else value.func,)
    if hasattr(value, "__wrapped__"):  # static methods, caches and compiled functions
        return (value.__wrapped__,)
    if isinstance(value, Mapping | list):
        return tuple(value.items() if isinstance(value, Mapping) else value)
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # a lock or a file, say, which has no bearing on the answers
        return (type(value).__qualname__,)
    if isinstance(recipe, str):
        return (recipe,)
    return tuple(tuple(part) if isinstance(part, Iterator) else part for part in recipe)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _source(module: ModuleType) -> bytes | str:
    file = Path(getattr(module, "__file__", None) or "")
    return file.read_bytes() if file.is_file() else module.__name__


@cache
def _release(module_name: str) -> str | None:
    """The release of the library that holds a module, or None if it is the user's own code."""
    package = module_name.partition(".")[0]
    if package == "bbs_stim":  # our decoders' settings hold their revision
        return package
    file = getattr(sys.modules.get(package), "__file__", None)
    if file and {"site-packages", "dist-packages"} & set(Path(file).parts):
        names = _distributions().get(package, [])
        return f"{names[0]} {version(names[0])}" if names else None
    standard = file is None or file.startswith(sysconfig.get_path("stdlib"))
    return package if package in sys.stdlib_module_names and standard else None


_distributions = cache(packages_distributions)
