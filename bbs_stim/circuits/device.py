"""A fabricated chip: its sites and couplers, which are dead, and how well the rest work."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bbs_stim.circuits.device_parts import (
    COUPLER_VALUES,
    QUBIT_VALUES,
    VALUES,
    Pair,
    Part,
    Values,
    as_pair,
    as_part,
    as_site,
    as_values,
    is_pair,
    part_name,
    require_possible_lifetimes,
)
from bbs_stim.circuits.noise import GATES, MAX_RATE, Noise
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError, require_choice, require_number

PART_LISTS: dict[str, Callable[[Any, str], Part]] = {
    "sites": as_site,
    "couplers": as_pair,
    "dead_qubits": as_site,
    "dead_couplers": as_pair,
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Device:
    """A chip. Its sites are pairs of integers, as in QUBIT_COORDS, with neighbours 1 apart.

    A device with no `sites` or `couplers` is the code's own chip, where it lies. On any other,
    the code takes the best position and orientation.

    >>> Device(dead_qubits=[(4, 5)], calibration={((0, 0), (1, 0)): {"two_qubit": 0.004}})
    <Device: the code's own chip, 1 dead qubit, calibrated>

    Attributes:
        name: What results call it.
        sites: Where its qubits are, dead ones included. By default, the ends of its couplers.
        couplers: The two sites of each coupler. By default, it has just those that a code uses.
        dead_qubits: The sites of the qubits that cannot be used.
        dead_couplers: The two sites of each coupler that cannot be used.
        calibration: Values by name, for any sites and couplers. A qubit has the rates
            `one_qubit`, `reset`, `measure` and `idle`, and a coupler has `two_qubit`, each in
            place of the `Noise`'s own. An idle qubit with `t1` or `t2` relaxes for as long as the
            tick lasts, by `one_qubit_time`, `reset_time`, `measure_time` and `two_qubit_time`.
        defaults: The same values, for every part that has none of its own.
        reference_p: The p at which the calibration holds as it is written. It is then scaled by
            the noise model's `two_qubit` rate over this one. By default it is never scaled.
        gates: "CX" or "CZ", if that is the chip's only two-qubit gate. By default, the noise
            model chooses.
        origins: The row of a file that gave each part, for messages.
    """

    name: str = ""
    sites: Collection[Site] | None = None
    couplers: Collection[Pair] | None = None
    dead_qubits: Collection[Site] = ()
    dead_couplers: Collection[Pair] = ()
    calibration: Mapping[Part, Values] = field(default_factory=dict, hash=False)
    defaults: Values = field(default_factory=dict, hash=False)
    reference_p: float | None = None
    gates: str | None = None
    origins: Mapping[Part, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        put = partial(object.__setattr__, self)
        if not isinstance(self.name, str):
            raise InputError(f"A device's name must be text, not {self.name!r:.60}.")
        put("origins", dict(self.origins))
        for name in PART_LISTS:
            if name.startswith("dead") or getattr(self, name) is not None:
                put(name, self._parts(name))
        if self.couplers is not None:
            put("couplers", tuple(sorted({*self.couplers, *self.dead_couplers})))
            if self.sites is None:
                put("sites", tuple(sorted({end for pair in self.couplers for end in pair})))
        put("defaults", as_values(self.defaults, VALUES, "The defaults"))
        require_possible_lifetimes(self.defaults, "The defaults")
        put("calibration", self._checked_calibration())
        if self.gates is not None:
            put("gates", require_choice("A device's gates", self.gates, GATES))
        if self.reference_p is not None:
            put("reference_p", require_number("reference_p", self.reference_p, 1e-12, MAX_RATE))
            if not self.is_calibrated:
                raise InputError("reference_p scales a calibration, but this device has none.")
        if self.sites is not None:
            self.require_parts_on(self.sites, self.couplers, "the device")

    @property
    def is_calibrated(self) -> bool:
        """Whether it gives any rate or lifetime."""
        return bool(self.calibration or self.defaults)

    def value(self, part: Part, name: str) -> float | None:
        """One of a part's values, or else the default, if there is one."""
        return self.calibration.get(part, {}).get(name, self.defaults.get(name))

    def origin(self, part: Part) -> str:
        """Where a part was described."""
        return self.origins.get(part, f"The {part_name(part)}")

    def with_own_gates(self, noise: Noise) -> Noise:
        """The noise model, on this chip's gates if it names them."""
        return replace(noise, gates=self.gates, fused_swaps=False) if self.gates else noise

    def require_parts_on(
        self, sites: Collection[Site], couplers: Collection[Pair] | None, chip: str
    ) -> None:
        """Insist that every part named is on a chip, which has any coupler if given None."""
        present: set[Any] = {*sites, *(couplers or ())}
        for part in (
            *self.dead_qubits,
            *self.dead_couplers,
            *(self.couplers or ()),
            *self.calibration,
        ):
            needed: list[Any] = (
                [*part, *([] if couplers is None else [part])] if is_pair(part) else [part]
            )
            for missing in (each for each in needed if each not in present):
                raise InputError(f"{self.origin(part)}: {chip} has no {part_name(missing)}.")

    def _parts(self, name: str) -> tuple[Part, ...]:
        """One of the lists, checked and sorted."""
        given, parts = getattr(self, name), set()
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{name} must be a list, not {given!r:.60}.")
        for index, item in enumerate(given):
            parts.add(PART_LISTS[name](item, f"{name}[{index}]"))
        return tuple(sorted(parts))

    def _checked_calibration(self) -> dict[Part, Values]:
        if not isinstance(self.calibration, Mapping):
            raise InputError(
                "calibration must map sites and couplers to their values, as in "
                f"{{(4, 5): {{'measure': 0.01}}}}, not {self.calibration!r:.60}."
            )
        checked: dict[Part, Values] = {}
        for key, given in self.calibration.items():
            part = as_part(key, "calibration")
            names, where = COUPLER_VALUES if is_pair(part) else QUBIT_VALUES, self.origin(part)
            values = as_values(given, names, where)
            if checked.setdefault(part, values) != values:
                raise InputError(f"{where} is given twice, with different values.")
            require_possible_lifetimes({**self.defaults, **values}, where)
        in_order = sorted(checked, key=lambda part: (is_pair(part), part))
        return {part: checked[part] for part in in_order if checked[part]}

    def __repr__(self) -> str:
        counts = {
            "qubit": self.sites,
            "coupler": self.couplers,
            "dead qubit": self.dead_qubits,
            "dead coupler": self.dead_couplers,
        }
        facts = ["the code's own chip"] * (self.sites is None)
        facts += [f"{len(p)} {noun}{'s' * (len(p) > 1)}" for noun, p in counts.items() if p]
        facts += ["calibrated"] * self.is_calibrated
        return f"<Device{f' {self.name!r}' * bool(self.name)}: {', '.join(facts)}>"
