"""The rates that results record for custom noise, and how they depend on p."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeAlias

from bbs_stim.circuits.noise import SETTINGS, Noise

NoiseRates: TypeAlias = dict[str, Any]
"""The fields of a `Noise` that differ from their defaults."""

_DEFAULTS: NoiseRates = {field.name: field.default for field in fields(Noise)}
_NOT_RATES = ("gates", *SETTINGS)


def is_custom(noise: object) -> bool:
    """Whether a noise model's label is a digest, and not the name of a standard model."""
    return isinstance(noise, str) and noise.startswith("custom")


def recorded_rates(metadata: object) -> NoiseRates | None:
    """The rates in a task's metadata, if its noise is custom and they describe a `Noise`."""
    if not isinstance(metadata, dict) or not is_custom(metadata.get("noise")):
        return None
    try:
        noise = Noise(**metadata["noise_rates"])
    except (KeyError, TypeError, ValueError):
        return None
    return {name: getattr(noise, name) for name in metadata["noise_rates"]}


def out_of_proportion(by_p: Mapping[float, NoiseRates]) -> list[str]:
    """The fields that keep p from being the scale of all the noise.

    >>> out_of_proportion({p: {"two_qubit": p, "measure": 0.01} for p in (0.001, 0.002)})
    ['measure']
    """
    return [
        name
        for name, values in _by_field(by_p).items()
        if not (_constant(values) if name in _NOT_RATES else _proportional(values))
    ]


def describe(by_p: Mapping[float, NoiseRates]) -> str:
    """Each field's value, as a multiple of p where several strengths show it to be one.

    >>> describe({p: {"two_qubit": 2 * p, "measure": 0.01} for p in (0.001, 0.002)})
    'measure=0.01, two_qubit=2p'
    """
    parts = []
    for name, values in _by_field(by_p).items():
        p, value = max(values.items())
        if _constant(values):
            parts.append(
                f"{name}={value}" if isinstance(value, str | bool) else f"{name}={value:g}"
            )
        elif name not in _NOT_RATES and _proportional(values):
            parts.append(f"{name}={value / p:g}p".replace("=1p", "=p"))
        else:
            parts.append(f"{name} varies")
    return ", ".join(parts)


def _by_field(by_p: Mapping[float, NoiseRates]) -> dict[str, dict[float, Any]]:
    return {
        name: {p: rates.get(name, default) for p, rates in by_p.items()}
        for name, default in _DEFAULTS.items()
        if any(name in rates for rates in by_p.values())
    }


def _constant(values: dict[float, Any]) -> bool:
    return len(set(values.values())) == 1


def _proportional(values: dict[float, float]) -> bool:
    multiples = [value / p for p, value in values.items()]
    return math.isclose(min(multiples), max(multiples), rel_tol=1e-4)
