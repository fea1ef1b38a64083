"""Memory experiments as `sinter.Task`s, each labelled with all that determines its rate."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import sinter
import stim

from bbs_stim.circuits.layout.embeddings import OBJECTIVES
from bbs_stim.circuits.memory import (
    BASES,
    COUPLERS,
    default_rounds,
    memory_circuit,
    require_circuit_code,
)
from bbs_stim.circuits.noise import Noise, model_name
from bbs_stim.codes.catalog import catalog_code, catalog_names
from bbs_stim.codes.code import Code
from bbs_stim.codes.code_distance import code_distance, counted_distance
from bbs_stim.decoding.identity import decoder_settings
from bbs_stim.decoding.needs import Needs, error_model, needs_of, require_decodable
from bbs_stim.decoding.registry import sinter_decoders
from bbs_stim.errors import InputError, require_choice, require_integer, require_number
from bbs_stim.formats.files import load_code
from bbs_stim.limits import MAX_ROUNDS
from bbs_stim.sampling.baseline import baseline_codes
from bbs_stim.sampling.code_labels import (
    USUAL_LAYOUT,
    code_labels,
    noise_label,
    noise_rates,
    probed,
    proved_distance,
)

CodeLike = Code | str | Path
NoiseModel = str | Callable[[float], Noise]
Decoders = str | Iterable[str] | Mapping[str, sinter.Decoder]

DISTANCE_SECONDS = 20


def sinter_tasks(
    codes: CodeLike | Iterable[CodeLike],
    p: float | Iterable[float],
    *,
    bases: Iterable[str] = "XZ",
    decoders: Decoders = "bposd",
    noise: NoiseModel = "uniform",
    rounds: int | None = None,
    couplers: str = "long",
    layout: str = "neighbours",
    baseline: bool = False,
) -> list[sinter.Task]:
    """One task for each code, noise strength, basis and decoder: what `sweep` would run.

    Give `sinter.collect` the same decoders as its `custom_decoders`: `sinter_decoders()`, or your
    own mapping. The metadata holds their settings, so results made with others are never merged.

    Args:
        codes: Codes, catalog names or code files.
        p: The noise strengths.
        bases: "X", "Z" or both.
        decoders: Names of ours or of sinter's, or a mapping from names to decoders.
        noise: A model's name, or a function from p to a `Noise`.
        rounds: By default each code's distance, or with a warning its upper bound if 20 s do not
            prove it. Code-capacity noise always has one.
        couplers: "long" or "nearest".
        layout: "neighbours" or "reach". It changes a rate only if noise grows with length.
        baseline: Add rotated surface codes, decoded by pymatching, of every odd distance from 3 to
            just past the largest among `codes`.
    """
    probes, swept = _noises(noise, p)
    noise_name, noises = noise_label(probes, swept), [*probes.values(), *swept.values()]
    memories = [require_choice("basis", b, BASES) for b in _listed("bases", bases, letters=True)]
    chosen = named_decoders(decoders)
    couplers = require_choice("couplers", couplers, COUPLERS)
    layout = require_choice("layout", layout, OBJECTIVES)
    if rounds is not None:
        rounds = require_integer("rounds", rounds, 1, MAX_ROUNDS)
    measured = [_measured(code, prove=rounds is None) for code in _listed("codes", codes)]
    if all(each.all_at_once for each in noises):
        rounds = 1  # all the noise comes at once, so more rounds would only flatter the rate
    noisy_gates = any(each.two_qubit or each.ancilla_idle for each in noises)

    plan = [(code, couplers, layout, chosen) for code in measured]
    if baseline:  # surface codes need only nearest neighbours as they are, without any routing
        largest = max((c.distance or code_distance(c, timeout=1)).upper for c in measured)
        matching = baseline_decoders(chosen)
        plan += [(code, "long", USUAL_LAYOUT, matching) for code in baseline_codes(largest)]

    named = baseline_decoders(chosen) | chosen
    needs = {name: needs_of(decoder) for name, decoder in named.items()}
    settings = {name: decoder_settings(decoder) for name, decoder in named.items()}
    tasks: dict[str, sinter.Task] = {}
    for code, coupler_kind, placed, code_decoders in plan:
        code_rounds = rounds or default_rounds(code)
        labels = code_labels(code, code_rounds, coupler_kind, placed, noisy_gates=noisy_gates)
        for (strength, faults), basis, name in product(swept.items(), memories, code_decoders):
            circuit = memory_circuit(
                code,
                basis=basis,
                rounds=code_rounds,
                noise=faults,
                couplers=coupler_kind,
                detectors=needs[name].detectors,
                layout=placed,
            )
            own = {"noise": noise_name, "p": strength, "basis": basis, "settings": settings[name]}
            if noise_name.startswith("custom"):
                own["noise_rates"] = noise_rates(faults)
            if needs[name].detectors == "both":
                own["detectors"] = "both"
            task = _task(circuit, labels | own, name, needs[name])
            tasks.setdefault(task.strong_id(), task)
    return list(tasks.values())


def named_decoders(decoders: Decoders) -> dict[str, sinter.Decoder]:
    """The decoders that the argument names or holds."""
    if not isinstance(decoders, Mapping):
        known = sinter.BUILT_IN_DECODERS | sinter_decoders()
        names = [require_choice("decoder", n, known) for n in _listed("decoders", decoders)]
        return {name: known[name] for name in names}
    for name, decoder in _listed("decoders", decoders.items()):
        plain = isinstance(name, str) and name[:1].isalnum() and name == name.strip()
        if not (plain and name.isascii() and name.isprintable()):
            raise InputError(f"A decoder's name must be plain, such as 'osd-10', not {name!r}.")
        if not isinstance(decoder, sinter.Decoder):
            raise InputError(f"The decoder {name!r} must be a sinter.Decoder, not {decoder!r}.")
    return dict(decoders)


def baseline_decoders(chosen: Mapping[str, sinter.Decoder]) -> dict[str, sinter.Decoder]:
    """The surface codes' decoder: pymatching, as the user has set it up if they have."""
    return {"pymatching": chosen.get("pymatching", sinter_decoders()["pymatching"])}


def _task(circuit: stim.Circuit, labels: dict[str, Any], decoder: str, needs: Needs) -> sinter.Task:
    model = error_model(circuit, needs.errors)
    require_decodable(decoder, needs, model)
    # The strong id depends on key order, so give it the order that the CSV has.
    metadata = json.loads(json.dumps(labels, sort_keys=True))
    return sinter.Task(
        circuit=circuit, detector_error_model=model, decoder=decoder, json_metadata=metadata
    )


def _measured(given: CodeLike, *, prove: bool) -> Code:
    """The code, with its distance proved if that is asked or quick. No label depends on a clock."""
    if isinstance(given, stim.Circuit):
        raise InputError(
            "A sweep takes codes, and makes their circuits. For your own circuits, use "
            "sinter.collect with custom_decoders=sinter_decoders()."
        )
    code = given if isinstance(given, Code) else load_code(given)
    require_circuit_code(code)
    if proved_distance(code):
        return code
    if not prove:
        return replace(code, distance=counted_distance(code) or code.distance)
    if code.name in catalog_names() and code.distance == catalog_code(code.name).distance:
        return code  # far longer than we could wait has been spent on its bounds
    return replace(code, distance=code_distance(code, timeout=DISTANCE_SECONDS))


def _noises(noise: NoiseModel, p: object) -> tuple[dict[float, Noise], dict[float, Noise]]:
    """The noise at each probe, and at each p. Six figures make 0.003 and 3 * 0.001 one task."""
    model: Any = getattr(Noise, model_name(noise)) if isinstance(noise, str) else noise
    strengths = [abs(float(f"{require_number('p', each, 0, 1):.6g}")) for each in _listed("p", p)]
    swept = {each: model(each) for each in strengths} if callable(model) else {}
    if not swept or not all(isinstance(each, Noise) for each in swept.values()):
        raise InputError(
            "A sweep's noise must be a model's name, or a function from p to a Noise such as "
            f"lambda p: Noise(two_qubit=p, measure=5 * p), not {noise!r}."
        )
    return probed(model), swept


def _listed(name: str, values: object, *, letters: bool = False) -> list[Any]:
    """One value or many as a list. A string is one value, unless its `letters` are."""
    single = stim.Circuit if letters else (stim.Circuit, str)
    many = isinstance(values, Iterable) and not isinstance(values, single)
    listed = list(values) if many else [values]  # type: ignore[call-overload]
    if not listed:
        raise InputError(f"A sweep needs at least one value for {name}.")
    return listed
