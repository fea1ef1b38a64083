"""The decoders by name: ours, sinter's, and a user's own."""

import sys
from collections.abc import Iterable, Mapping
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sinter

from bbs_stim.decoding.ldpc_decoders import BpLsd, BpOsd
from bbs_stim.decoding.matching import Matching
from bbs_stim.decoding.relay import Relay, RelayCorrelated
from bbs_stim.errors import InputError, require_choice

Decoders = str | Iterable[str] | Mapping[str, sinter.Decoder]

_METHODS = "compile_decoder_for_dem", "decode_via_files"
_PACKAGES = {  # which sinter's built-in decoders import only when they are first used
    "fusion_blossom": "fusion_blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
}


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Return the decoders by name, as `sinter.collect` takes them for `custom_decoders`.

    Each works on any stim detector error model (`pymatching` on graphlike ones), and is a frozen
    dataclass whose `settings` say exactly what it does.

    >>> from dataclasses import replace
    >>> replace(sinter_decoders()["bposd"], osd_order=10).settings["osd_order"]
    10
    """
    decoders = BpOsd(), BpLsd(), Matching(), Relay(), RelayCorrelated()
    return {decoder.algorithm: decoder for decoder in decoders}


def named_decoders(
    decoders: Decoders, custom: str | Iterable[str] = ()
) -> dict[str, sinter.Decoder]:
    """The decoders that the argument names or holds.

    Args:
        decoders: A name, several names, or a mapping from names to decoders. A name is looked up
            among the custom decoders, then ours, then sinter's.
        custom: Strings "module:function", as for sinter's `--custom_decoders_module_function`.
            Each function returns a dict from names to decoders. The current folder is searched
            after Python's own path, here and in worker processes that start later.

    >>> list(named_decoders(["Relay", "vacuous"]))
    ['relay', 'vacuous']
    """
    own = {name: each for entry in _listed(custom) for name, each in _imported(entry).items()}
    if isinstance(decoders, Mapping):
        chosen = dict(decoders)
    else:
        known = sinter.BUILT_IN_DECODERS | sinter_decoders() | own
        names = [
            name if isinstance(name, str) and name in own else _known_name(name, known)
            for name in _listed(decoders)
        ]
        chosen = {name: known[name] for name in names}
    if not chosen:
        raise InputError("A sweep needs at least one value for decoders.")
    for name, decoder in chosen.items():
        _require_decoder(name, decoder)
    return chosen


def _listed(values: object) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _known_name(name: object, known: Mapping[str, object]) -> str:
    if name == "perfectionist":
        raise _not_a_decoder(name)
    return require_choice("decoder", name, known)


def _require_decoder(name: object, decoder: object) -> None:
    plain = isinstance(name, str) and name[:1].isalnum() and name == name.strip()
    if not (plain and str(name).isascii() and str(name).isprintable()):
        raise InputError(f"A decoder's name must be plain, such as 'osd-10', not {name!r}.")
    if isinstance(decoder, type):
        raise InputError(f"The decoder {name!r} is a class. Give an object: {decoder.__name__}().")
    if not any(callable(getattr(decoder, method, None)) for method in _METHODS):
        if isinstance(decoder, sinter.Sampler):
            raise _not_a_decoder(name)
        raise InputError(
            f"The decoder {name!r} must be a sinter.Decoder, or have the method "
            f"{' or '.join(_METHODS)}, not {decoder!r}."
        )
    for built_in, package in _PACKAGES.items():
        if type(decoder) is type(sinter.BUILT_IN_DECODERS.get(built_in)) and not find_spec(package):
            raise InputError(
                f"sinter's decoder {built_in} needs a package that is not installed: "
                f"pip install {package}"
            )


def _not_a_decoder(name: object) -> InputError:
    return InputError(
        f"{name!r} is a sinter.Sampler, not a decoder: it draws its own shots, and cannot decode "
        "those that it is given. Run it with sinter collect."
    )


def _imported(entry: object) -> Mapping[str, Any]:
    """Import "module:function", and return the decoders that the function gives."""
    module_name, _, function_name = (part.strip() for part in str(entry).partition(":"))
    if not all(word.isidentifier() for word in (*module_name.split("."), function_name)):
        raise InputError(
            "Custom decoders are given as module:function, such as mine:decoders for the "
            f"function decoders in mine.py, not {entry!r}."
        )
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)  # worker processes start with a copy of this list
    invalidate_caches()
    try:
        module = import_module(module_name)
        function = getattr(module, function_name, None)
        found = function() if callable(function) else None
    except Exception as error:
        hint = " Leave out the .py." * module_name.endswith(".py")
        raise InputError(
            f"Cannot load the custom decoders {entry}: {type(error).__name__}: {error}.{hint}"
        ) from error
    if not callable(function):
        place = getattr(module, "__file__", None) or "no file"
        raise InputError(f"The module {module_name} ({place}) has no function {function_name}.")
    if not isinstance(found, Mapping) or not all(isinstance(name, str) for name in found):
        raise InputError(f"{entry} must return a dict from names to decoders, not {found!r:.200}.")
    return found
