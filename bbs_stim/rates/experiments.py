"""What a task's metadata says was run, whether we wrote it or someone else did."""

import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import sinter

from bbs_stim.limits import MAX_ROUNDS
from bbs_stim.rates.noise_rates import recorded_rates
from bbs_stim.sampling.code_labels import USUAL_LAYOUT, faults_to_fail


@dataclass(frozen=True)
class Experiment:
    """All that a rate depends on, but for p and the basis. Different ones are never pooled.

    A field is None where the task has no label for it.

    Attributes:
        code: The code's name.
        n: Its data qubits.
        k: Its logical qubits.
        d: Its distance; in our own memories, only if that was proved.
        faults_to_fail: Half the circuit distance, rounded up, if the bounds on record settle it.
        family: Its polynomials and kind of boundary, if it has them.
        qubits: The physical qubits that the circuit uses, ancillas and padding included.
        circuit: A digest of the noiseless circuit, which tells schedules apart.
        rounds: The rounds of syndrome extraction in a shot.
        couplers: "long" or "nearest".
        layout: How long couplers were placed.
        noise: The noise model's name.
        observables: The circuit's number of observables. Where it is None, k stands for it.
        decoder: The decoder's name.
        settings: As JSON text, the decoder's settings and all other labels.
    """

    code: str | None = None
    n: int | None = None
    k: int | None = None
    d: int | None = None
    faults_to_fail: int | None = None
    family: str | None = None
    qubits: int | None = None
    circuit: str | None = None
    rounds: int | None = None
    couplers: str | None = None
    layout: str | None = None
    noise: str | None = None
    observables: int | None = None
    decoder: str = ""
    settings: str = "{}"

    @property
    def is_foreign(self) -> bool:
        """Whether it is anything but a memory that we built, so that only its labels are known."""
        return self.circuit is None

    @cached_property
    def other_labels(self) -> dict[str, Any]:
        """The labels that have no field of their own."""
        return dict(json.loads(self.settings))

    @property
    def family_settings(self) -> str:
        """`settings`, less the methods that depend on a model's size, such as windows."""
        labels = json.loads(self.settings)
        if isinstance(labels.get("settings"), dict):
            labels["settings"].pop("methods", None)
        return json.dumps(labels, sort_keys=True)

    @property
    def unit(self) -> str:
        """The finest rate that its labels allow: per "logical" qubit, "round" or "shot"."""
        if self.rounds is None:
            return "shot"
        return "logical" if self.k and (self.observables or self.k) >= self.k else "round"


def read_labels(stats: sinter.TaskStats) -> tuple[Experiment, float | None, str | None]:
    """A task's experiment, p and basis. Any metadata will do."""
    labels = _as_labels(stats.json_metadata)
    labels.pop("circuit_digest", None)  # it differs with p and basis, so it would split curves
    if recorded_rates(labels) is not None:
        del labels["noise_rates"]  # they vary with p, so they belong to the rate
    known = _pop_memory_labels(labels) or _pop_foreign_labels(labels)
    p, basis = known.pop("p", None), known.pop("basis", None)
    settings = json.dumps(labels, sort_keys=True)
    return Experiment(**known, decoder=stats.decoder, settings=settings), p, basis


def _as_labels(metadata: object) -> dict[str, Any]:
    """The metadata as a dictionary of JSON values, with a key=value file name spelled out."""
    metadata = json.loads(json.dumps(metadata, default=str))
    if not isinstance(metadata, dict):
        key = "name" if isinstance(metadata, str) else "metadata"
        metadata = {} if metadata is None else {key: metadata}
    labels: dict[str, Any] = metadata
    for key in ("path", "name"):
        if isinstance(labels.get(key), str):
            path = PureWindowsPath(labels[key])  # which splits at both kinds of slash
            with suppress(ValueError):
                name = re.sub(r"(\.[a-z]+)?$", ".stim", path.name, count=1)
                named = sinter.comma_separated_key_values(name)
                named |= {"folder": path.parent.as_posix()} if path.parent.parts else {}
                if all(labels.get(each, value) == value for each, value in named.items()):
                    del labels[key]
                    labels |= named
    return labels


def _pop_memory_labels(labels: dict[str, Any]) -> dict[str, Any] | None:
    """Take out the labels of one of our own memories, if they are all there and valid."""
    names = [field.name for field in fields(Experiment)[:-2]] + ["p", "basis"]
    known = {name: labels.get(name) for name in names}
    known |= {"layout": known["layout"] or USUAL_LAYOUT, "family": known["family"] or None}
    optional = [name for name in ("d", "faults_to_fail", "observables") if known[name] is not None]
    counts = [known[name] for name in ("n", "k", "qubits", "rounds", *optional)]
    texts = [known[name] for name in ("code", "circuit", "couplers", "layout", "noise")]
    if not (
        all(type(count) is int and _count(count) for count in counts)
        and all(isinstance(text, str) for text in [*texts, known["family"] or ""])
        and _probability(known["p"]) is not None
        and known["basis"] in ("X", "Z")
    ):
        return None
    if "faults_to_fail" not in labels:
        known["faults_to_fail"] = faults_to_fail(known["d"])
    if known["observables"] == known["k"]:  # as in a memory's task that is run as a user's own
        known["observables"] = None
    for name in names:
        labels.pop(name, None)
    return known | {"p": _probability(known["p"])}


def _pop_foreign_labels(labels: dict[str, Any]) -> dict[str, Any]:
    """Take out the labels that we understand. Of spellings that disagree, only the first goes."""
    known: dict[str, Any] = {}
    for name, (read, spellings) in _SPELLINGS.items():
        for spelling in spellings.split():
            value = read(labels.get(spelling))
            if value is not None and known.setdefault(name, value) == value:
                del labels[spelling]
    return known


def _number(value: object) -> float:
    with suppress(ValueError, OverflowError):
        if isinstance(value, int | float | str) and not isinstance(value, bool):
            return float(value)
    return math.nan


def _count(value: object) -> int | None:
    number = _number(value)
    return int(number) if 1 <= number <= 1000 * MAX_ROUNDS and number.is_integer() else None


def _probability(value: object) -> float | None:
    return abs(_number(value)) if 0 <= _number(value) <= 1 else None


def _basis(value: object) -> str | None:
    return str(value).upper() if value in ("X", "Z", "x", "z") else None


def _name(value: object) -> str | None:
    return value if isinstance(value, str) and value and math.isnan(_number(value)) else None


_SPELLINGS: dict[str, tuple[Callable[[object], object], str]] = {
    "p": (_probability, "p noise noise_strength physical_error_rate error_rate"),
    "basis": (_basis, "basis b"),
    "rounds": (_count, "rounds r num_rounds"),
    "d": (_count, "d distance"),
    "k": (_count, "k logical_qubits"),
    "n": (_count, "n"),
    "qubits": (_count, "qubits q num_qubits"),
    "observables": (_count, "observables num_observables"),
    "noise": (_name, "noise noise_model"),
    "code": (_name, "code"),
}
