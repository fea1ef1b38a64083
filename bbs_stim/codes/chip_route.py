"""A round on nearest neighbours, as plain data that a code can carry and a file can store."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bbs_stim.errors import InputError

Site = tuple[int, int]

IDLE = "."
_DIRECTIONS = (0, 1), (1, 0), (0, -1), (-1, 0)
_LETTERS = {(True, True): "NESW", (True, False): "nesw", (False, True): "^>v<"}
_MEANINGS = {
    letter: (direction, *kind)
    for kind, letters in _LETTERS.items()
    for letter, direction in zip(letters, _DIRECTIONS, strict=True)
}
LETTER_OF = {meaning: letter for letter, meaning in _MEANINGS.items()}
"""The letter for a direction, whether there is a CNOT, and whether there is a swap."""


class Step(NamedTuple):
    """In one layer, `qubit` on the site `first` acts on `second`, which holds `other` if any."""

    layer: int
    qubit: int
    other: int | None
    first: Site
    second: Site
    has_cx: bool
    swaps: bool


@dataclass(frozen=True)
class ChipRoute:
    """Where each qubit starts and what it does. The next round does it all backwards.

    Qubits are numbered data first, then X ancillas, then Z ancillas. Any other site that a step
    uses holds padding.

    Attributes:
        sites: Each qubit's first site on the chip.
        steps: For each qubit, a letter for each layer. N, E, S or W is an ancilla's CNOT with the
            data qubit on that side, fused with a swap; n, e, s or w is the CNOT alone; ^, >, v or <
            is a swap alone. A qubit that waits, or that another acts on, has a full stop.
    """

    sites: tuple[Site, ...]
    steps: tuple[str, ...]

    @property
    def depth(self) -> int:
        """The number of layers."""
        return max(map(len, self.steps), default=0)

    def followed(self) -> Iterator[Step]:
        """Every step in order of time, with the qubits followed through their swaps."""
        sites = list(self.sites)
        qubit_at: dict[Site, int | None] = {site: qubit for qubit, site in enumerate(sites)}
        if len(qubit_at) < len(sites):
            raise InputError("The route starts two qubits on one site.")
        if len(self.steps) != len(sites) or any(len(word) != self.depth for word in self.steps):
            raise InputError("The route needs a word of steps for each site, all of one length.")
        for layer, letters in enumerate(zip(*self.steps, strict=True)):
            used: set[Site] = set()
            for qubit, letter in enumerate(letters):
                if letter == IDLE:
                    continue
                if letter not in _MEANINGS:
                    known = "".join(_MEANINGS) + IDLE
                    raise InputError(f"The route has the step {letter!r}, not one of {known!r}.")
                (dx, dy), has_cx, swaps = _MEANINGS[letter]
                first = sites[qubit]
                second = first[0] + dx, first[1] + dy
                if first in used or second in used:
                    raise InputError(
                        f"In layer {layer} of the route, qubit {qubit} needs a site that is in use."
                    )
                used.update((first, second))
                other = qubit_at.get(second)
                yield Step(layer, qubit, other, first, second, has_cx, swaps)
                if swaps:
                    qubit_at[first], qubit_at[second], sites[qubit] = other, qubit, second
                    if other is not None:
                        sites[other] = first
