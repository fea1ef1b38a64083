"""From labelled circuits to tasks, each of which has its decoder and that decoder's error model.

A labelled circuit is a `sinter.Task` that needs no more than a circuit and its `json_metadata`.
The labels must determine the circuit, since results are pooled and resumed by them.
"""

import hashlib
import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import sinter
import stim

from bbs_stim.decoding.base import Decoder
from bbs_stim.decoding.identity import decoder_settings
from bbs_stim.decoding.needs import Needs, error_model, needs_of, require_decodable
from bbs_stim.errors import InputError
from bbs_stim.formats.stim_files import read_circuit
from bbs_stim.tables import printable

CircuitLike: TypeAlias = stim.Circuit | sinter.Task | str | Path


@dataclass(frozen=True)
class ChosenDecoder:
    """A decoder, with what results record of it and what it must be given."""

    name: str
    decoder: Any
    settings: object
    needs: Needs

    @classmethod
    def of(cls, name: str, decoder: Any) -> "ChosenDecoder":
        return cls(name, decoder, decoder_settings(decoder), needs_of(decoder))


@dataclass(frozen=True)
class Job:
    """A task and its decoder. Workers remake the task's error model unless `model_was_given`."""

    task: sinter.Task
    decoder: ChosenDecoder
    model_was_given: bool = False


def job_of(labelled: sinter.Task, decoder: ChosenDecoder) -> Job:
    """A labelled circuit, ready to be sampled and decoded."""
    given = labelled.detector_error_model
    model = error_model(labelled.circuit, decoder.needs.errors) if given is None else given
    require_decodable(decoder.name, decoder.needs, model)
    settings = decoder.settings
    if isinstance(decoder.decoder, Decoder) and isinstance(settings, dict):
        settings = settings | decoder.decoder.settings_for(model)
    labels = _with_labels(labelled.json_metadata, settings=settings)
    task = _edited(labelled, decoder=decoder.name, detector_error_model=model, json_metadata=labels)
    return Job(task, decoder, model_was_given=given is not None)


def is_circuit(source: object) -> bool:
    """Whether something is a circuit, a task, or the path of a .stim file."""
    if isinstance(source, str | PathLike):
        return Path(source).suffix.lower() == ".stim"
    return isinstance(source, stim.Circuit | sinter.Task)


def labelled_circuit(source: CircuitLike) -> sinter.Task:
    """A user's circuit, with its own labels, its number of observables and a digest of it."""
    if isinstance(source, stim.Circuit):
        source = sinter.Task(circuit=source)
    elif not isinstance(source, sinter.Task):
        source = circuit_file(Path(source))
    circuit = read_circuit(source.circuit_path) if source.circuit is None else source.circuit
    labels = {} if source.json_metadata is None else source.json_metadata
    labels = labels if isinstance(labels, dict) else {"name": labels}
    if not circuit.num_observables:
        raise InputError(
            f"The circuit {labels or ''} has no OBSERVABLE_INCLUDE, so no shot could ever fail."
        )
    model = source.detector_error_model
    if model is not None and any(model == error_model(circuit, f) for f in ("whole", "decomposed")):
        model = None  # it is stim's own, so each decoder can get the form that it needs
    masks = source.postselection_mask, source.postselected_observables_mask
    parts = circuit, model, *(np.asarray(mask).tolist() for mask in masks)
    labels = labels | {"circuit_digest": digest("\0".join(map(str, parts)).encode())}
    labels = _with_labels(labels, observables=circuit.num_observables)
    return _edited(source, circuit=circuit, detector_error_model=model, json_metadata=labels)


def circuit_file(path: Path, *, postselect: bool = False) -> sinter.Task:
    """A file's circuit, labelled by the key=value terms of its name, or else by its stem.

    With `postselect`, shots are discarded in which a detector with a fourth coordinate fires.
    """
    circuit = read_circuit(path)
    try:
        labels = sinter.comma_separated_key_values(str(path))
    except ValueError:
        labels = {"name": path.stem}
    mask = sinter.post_selection_mask_from_4th_coord(circuit) if postselect else None
    return sinter.Task(circuit=circuit, json_metadata=labels, postselection_mask=mask)


def task_name(labels: dict[str, Any]) -> str:
    """A few words that tell a task from others, for a status line."""
    words = [str(labels[key])[:20] for key in ("code", "name", "basis") if key in labels]
    words += [f"{key}={labels[key]}" for key in ("d", "p") if key in labels]
    return printable(" ".join(words))


def digest(data: bytes) -> str:
    """A short hash."""
    return hashlib.sha256(data).hexdigest()[:12]


def _with_labels(labels: dict[str, Any], **ours: object) -> dict[str, Any]:
    """Add labels. The strong id depends on their order, so they get the one that the CSV has."""
    for key, value in ours.items():
        if labels.get(key, value) != value:
            raise InputError(
                f"The label {key!r} is {labels[key]!r:.60}, but a sweep records {value!r:.60} "
                "under that name. Rename or remove it."
            )
    try:
        text = json.dumps(labels | ours, sort_keys=True, allow_nan=False, default=np.generic.item)
    except (TypeError, ValueError) as error:
        raise InputError(f"Labels must be finite JSON values, not {labels!r:.200}.") from error
    return dict(json.loads(text))


def _edited(task: sinter.Task, **changes: object) -> sinter.Task:
    names = (
        "circuit", "decoder", "detector_error_model", "json_metadata", "collection_options",
        "postselection_mask", "postselected_observables_mask",
    )  # fmt: skip
    return sinter.Task(**{name: getattr(task, name) for name in names} | changes)
