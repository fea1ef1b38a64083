"""Describes the public interface as JSON values. `0.1.0.json` is what this gave on that release."""

import dataclasses
import hashlib
import inspect
import itertools
import json
import warnings

import typer

import bbs_stim as bbs
from bbs_stim.cli.app import app


def arguments_of(function):
    """Each argument's name, kind and default."""
    return [
        [
            name,
            argument.kind.name,
            None if argument.default is argument.empty else repr(argument.default),
        ]
        for name, argument in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def names():
    values = {name: getattr(bbs, name) for name in bbs.__all__}
    models = "uniform", "ibm", "si1000", "phenomenological", "code_capacity", "named"
    values |= {f"Noise.{name}": getattr(bbs.Noise, name) for name in models}
    return {
        name: [] if inspect.isclass(value) and issubclass(value, Exception) else arguments_of(value)
        for name, value in values.items()
    }


def flags():
    """Each command's options: whether each is a switch, may be repeated, and is required."""
    return {
        name: {
            flag: [getattr(option, "is_flag", False), option.multiple, option.required]
            for option in command.params
            for flag in option.opts + option.secondary_opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def decoder_fields():
    return {name: dataclasses.asdict(decoder) for name, decoder in bbs.sinter_decoders().items()}


def attributes():
    """The public attributes of what the functions return."""
    code = bbs.load_code("9,1,3")
    circuit = bbs.memory_circuit(code, noise=bbs.Noise.uniform(0.01))
    stats = bbs.sweep(
        [code, "42,6,4"], [0.002, 0.004], bases="Z", decoders="relay", baseline=True, rounds=2,
        max_shots=2000, seed=1, processes=1, progress=False,
    )  # fmt: skip
    summary = bbs.summarize_rates(stats, p=0.002)
    curve = next(iter(summary.fits))
    values = [
        code, code.lattice, code.recipe, code.schedule, code.distance, code.distance.x,
        bbs.analyze("1+x", "1+y"), bbs.chip_layout(code), bbs.circuit_distance(circuit), summary,
        summary.rates[0], summary.rates[0].experiment, summary.rates[0].per_shot, curve,
        summary.fits[curve], summary.pseudo_thresholds[curve], summary.thresholds[0],
        summary.savings[0],
    ]  # fmt: skip
    return [[name for name in dir(value) if not name.startswith("_")] for value in values]


def circuit_calls():
    """Calls of `memory_circuit` that between them take every path through it."""
    noises = itertools.cycle(["uniform", "si1000", "ibm", "phenomenological", "code_capacity"])
    rounds = itertools.cycle([None, 1, 2, 3, 4, 5, 8])
    for name, couplers, basis, detectors in itertools.product(
        ["9,1,3", "25,1,5", "42,6,4", "78,8,6"], ["long", "nearest"], "XZ", ["basis", "both"]
    ):
        for _ in range(2):
            options = {"couplers": couplers, "basis": basis, "detectors": detectors}
            yield name, next(noises), options | {"rounds": next(rounds)}
    for name, basis in itertools.product(["72,12,6", "87,6,7", "matrices", "new"], "XZ"):
        yield name, next(noises), {"basis": basis, "rounds": next(rounds) or 6, "layout": "reach"}


def circuit_digests():
    paper = bbs.load_code("42,6,4")
    codes = {
        "matrices": bbs.Code(paper.hx, paper.hz),
        "new": bbs.build_code("1+x+x^2y", "1+y^2+xy^-1", bbs.Region(6, 5)),
    }
    digests = {}
    for name, model, options in circuit_calls():
        growth = 0.25 if model == "ibm" else 0
        noise = bbs.Noise.named(model, 0.001, length_growth=growth)
        code = codes.get(name) or codes.setdefault(name, bbs.load_code(name))
        text = str(bbs.memory_circuit(code, noise=noise, **options))
        digests[f"{name} {model} {options}"] = hashlib.sha256(text.encode()).hexdigest()[:12]
    return digests


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = names, flags, decoder_fields, attributes, circuit_digests, bbs.catalog_names
    print("{\n" + ",\n".join(f'"{part.__name__}": {json.dumps(part())}' for part in parts) + "\n}")
