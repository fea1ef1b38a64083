"""Doing a healthy round's CNOTs, in their order, on a chip where some of its swaps are blocked.

Walkers keep to their healthy routes where they can. Two that are due a CNOT but are not side by
side walk towards each other. After each layer, any swap is made that brings stray walkers nearer to
their routes. The next round retraces this one, so nobody has to end in any particular place.
"""

from collections.abc import Collection, Mapping, Sequence
from random import Random
from typing import NamedTuple

from bbs_stim.circuits.damage.live_chip import LiveChip
from bbs_stim.circuits.damage.walks import Meeting, swap


class Habits(NamedTuple):
    """Settings that are drawn at random for each attempt.

    Attributes:
        foresight: The weight of each further layer, in judging how far a walker has strayed.
        haste: How much straying is worth one layer of waiting.
        least_gain: How much straying a bare swap must remove.
        whim: The size of the random term in every choice.
    """

    foresight: float
    haste: float
    least_gain: float
    whim: float


_LAYERS_AHEAD = 4


class Router:
    """One attempt.

    Args:
        chip: The live sites and couplers.
        routes: Each walker's healthy site, before the first layer and after each.
        last_cx: The layer of each walker's last CNOT; padding has none.
        site_of: Where each walker that is on the chip starts.
        seed: For the random choices.
    """

    def __init__(
        self,
        chip: LiveChip,
        routes: Sequence[Sequence[int]],
        last_cx: Mapping[int, int],
        site_of: Mapping[int, int],
        seed: int,
    ) -> None:
        self._chip, self._routes, self._last_cx = chip, routes, last_cx
        self._site_of = dict(site_of)
        self._walker_at = {site: walker for walker, site in site_of.items()}
        self._free_at = dict.fromkeys(site_of, 0)
        self._last: dict[int, Meeting] = {}
        self._random = random = Random(seed)
        self._habits = Habits(
            random.uniform(0.2, 0.9),
            random.uniform(0, 2),
            random.uniform(0, 2),
            random.uniform(0, 1),
        )
        self._meetings: list[Meeting] = []
        self._layer = 0

    def meetings(self, layers: Sequence[Sequence[Meeting]]) -> list[Meeting]:
        """Route the healthy layers, whose only CNOTs must be those that are still wanted."""
        for self._layer, layer in enumerate(layers):
            apart = []
            for meeting in layer:
                if not self._are_coupled(meeting):
                    apart += [meeting] * meeting.has_cx
                elif all(self._site_of[w] == self._routes[self._layer][w] for w in meeting[:2]):
                    self._meet(meeting)
                elif meeting.has_cx:
                    self._meet(meeting._replace(swaps=False))
            self._random.shuffle(apart)
            for meeting in apart:
                while not self._are_coupled(meeting):
                    self._meet(self._step_closer(meeting))
                self._meet(meeting._replace(swaps=False))
            self._regroup()
        return self._meetings

    def _are_coupled(self, meeting: Meeting) -> bool:
        first, second = (self._site_of.get(walker) for walker in meeting[:2])
        return first is not None and second in self._chip.neighbours[first]

    def _step_closer(self, meeting: Meeting) -> Meeting:
        """The best swap that brings either walker one site nearer to the other."""
        options = []
        for walker, other in (meeting[:2], meeting[1::-1]):
            distances = self._chip.distances(self._site_of[other])
            site = self._site_of[walker]
            options += [
                Meeting(walker, self._walker_at[neighbour], False, True)
                for neighbour in self._chip.neighbours[site]
                if distances[neighbour] < distances[site]
            ]
        return max(options, key=lambda option: self._appeal(option, self._gain(option)))

    def _regroup(self) -> None:
        """Swap stray walkers towards their routes while that is worth it."""
        due = self._routes[self._layer + 1]
        strays = {w for w, site in self._site_of.items() if site != due[w]}
        options = self._worthwhile_swaps(strays)
        while options:
            best = max(options, key=options.__getitem__)
            self._meet(best)
            options = {m: a for m, a in options.items() if not {*m[:2]} & {*best[:2]}}
            options |= self._worthwhile_swaps(best[:2])

    def _worthwhile_swaps(self, walkers: Collection[int]) -> dict[Meeting, float]:
        swaps = {
            Meeting(min(pair), max(pair), False, True)
            for walker in walkers
            for site in self._chip.neighbours[self._site_of[walker]]
            for pair in [(walker, self._walker_at[site])]
        }
        return {
            meeting: self._appeal(meeting, gain)
            for meeting in sorted(swaps)
            if (gain := self._gain(meeting))
            > 1e-9 + self._habits.least_gain * self._layers_of(meeting) / 2
        }

    def _appeal(self, meeting: Meeting, gain: float) -> float:
        done = max(self._free_at[w] for w in meeting[:2]) + self._layers_of(meeting)
        return gain - self._habits.haste * done + self._habits.whim * self._random.random()

    def _gain(self, meeting: Meeting) -> float:
        """How much a swap lessens the two walkers' straying."""
        gain = 0.0
        for walker, other in (meeting[:2], meeting[1::-1]):
            here, there = self._site_of[walker], self._site_of[other]
            stop = min(self._layer + _LAYERS_AHEAD, self._last_cx.get(walker, 0))
            for ahead, sites in enumerate(self._routes[self._layer + 1 : stop + 1]):
                distances = self._chip.distances(sites[walker])
                gain += (
                    distances[here] ** 2 - distances[there] ** 2
                ) * self._habits.foresight**ahead
        return gain

    def _layers_of(self, meeting: Meeting) -> int:
        """About how many layers a meeting takes: none if it fuses with the one before."""
        first, second = meeting[:2]
        if first in self._last and self._last[first] is self._last.get(second):
            return 0
        return (
            1 if meeting.has_cx or not (first in self._last_cx and second in self._last_cx) else 2
        )

    def _meet(self, meeting: Meeting) -> None:
        first, second = meeting[:2]
        done = max(self._free_at[first], self._free_at[second]) + self._layers_of(meeting)
        self._free_at[first] = self._free_at[second] = done
        self._last[first] = self._last[second] = meeting
        self._meetings.append(meeting)
        if meeting.swaps:
            swap(self._site_of, meeting)
            self._walker_at.update({self._site_of[first]: first, self._site_of[second]: second})
