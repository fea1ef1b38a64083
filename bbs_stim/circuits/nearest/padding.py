"""Trimming the padding of a routed round.

Near an edge, qubits follow the bulk's route although many of their partners are missing, and every
site that they cross must be built. So one qubit at a time is taken off the chip and given its best
path among the others: it meets the same partners in the same order, but it may wait, take a short
cut, or use a plain CNOT. Sites that few others use cost most, so they empty and drop out.

No qubit's CNOTs change order, so the checks are still measured and the hook errors are the same.
"""

import random
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from bbs_stim.codes.chip_route import IDLE, LETTER_OF, ChipRoute, Site

Plan = tuple[float, tuple[Site, ...], tuple[int, ...]]  # a cost, a path, and each CNOT's layer

_SWEEPS = 16
_REACH = 4  # how far a qubit's first site may move at once
_SWAP_COST = 0.15  # of a bare swap, where a site that no other qubit uses costs 1
_JITTER = 0.3


def trimmed_route(route: ChipRoute, *, effort: int = 1, seed: int = 0) -> ChipRoute:
    """A route with the same CNOTs and depth, on as few of the same sites as were found."""
    paths, source = _Paths(route), random.Random(seed)
    best, least = route, paths.size()
    for sweep in reversed(range(_SWEEPS * effort)):
        jitter = _JITTER * sweep / (_SWEEPS * effort)
        prices = {site: jitter * source.random() for site in paths.users}
        movable = paths.beside_padding()
        for qubit in source.sample(movable, len(movable)):
            paths.replan(qubit, prices)
        if (size := paths.size()) < least:
            best, least = paths.route(), size
    return best


class _Paths:
    """Every qubit's path and CNOTs.

    Attributes:
        paths: Each qubit's site before each layer, and after the last.
        cnots: For each qubit, the layer of its CNOT with each partner, in order of time.
        holders: For each layer and the end, the qubit on each site.
        users: For each site of the chip, how many qubits pass it.
    """

    def __init__(self, route: ChipRoute) -> None:
        self.depth = route.depth
        paths = [[site] * (self.depth + 1) for site in route.sites]
        self.cnots: list[dict[int, int]] = [{} for _ in paths]
        self._bare_swaps: set[tuple[int, int, int]] = set()  # of two qubits: two gates each
        for layer, qubit, other, first, second, has_cx, swaps in route.followed():
            for mover, partner, site in (qubit, other, second), (other, qubit, first):
                if mover is not None and swaps:
                    paths[mover][layer + 1 :] = [site] * (self.depth - layer)
                if mover is not None and partner is not None:
                    if has_cx:
                        self.cnots[mover][partner] = layer
                    else:
                        self._bare_swaps.add((layer, mover, partner))
        self.paths = [tuple(path) for path in paths]
        self.holders: list[dict[Site, int]] = [{} for _ in range(self.depth + 1)]
        self.users: Counter[Site] = Counter()
        for qubit in range(len(paths)):
            self._place(qubit)

    def size(self) -> tuple[int, int]:
        """The sites in use, and then the moves."""
        moves = sum(first != second for path in self.paths for first, second in pairwise(path))
        return len(+self.users), moves

    def beside_padding(self) -> list[int]:
        """The qubits that might have another path, since they pass by a vacant site."""
        vacant = {site for held in self.holders for site in self.users.keys() - held.keys()}
        near = vacant.union(*map(_neighbours, vacant))
        return [qubit for qubit, path in enumerate(self.paths) if not near.isdisjoint(path)]

    def route(self) -> ChipRoute:
        """The paths as letters. Of two qubits that act together, the later one has the letter."""
        words = []
        for qubit, path in enumerate(self.paths):
            partners, word = {layer: other for other, layer in self.cnots[qubit].items()}, ""
            for layer, (here, there) in enumerate(pairwise(path)):
                target = self.paths[partners[layer]][layer] if layer in partners else there
                direction = target[0] - here[0], target[1] - here[1]
                acts = self.holders[layer].get(target, -1) < qubit
                word += LETTER_OF[direction, layer in partners, here != there] if acts else IDLE
            words.append(word)
        return ChipRoute(tuple(path[0] for path in self.paths), tuple(words))

    def replan(self, qubit: int, prices: dict[Site, float]) -> None:
        """Give a qubit its cheapest path, by dynamic programming over (site, CNOTs done)."""
        old, partners = self.paths[qubit], list(self.cnots[qubit])
        for held, site in zip(self.holders, old, strict=True):
            del held[site]
        self.users.subtract(set(old))
        windows = [self._window(partner, qubit) for partner in partners]

        def price(site: Site) -> float:
            return prices[site] + 1 / (1 + self.users[site])

        (x, y), span = old[0], range(-_REACH, _REACH + 1)
        nearby = ((x + i, y + j) for i in span for j in span)
        starts = (site for site in nearby if site in prices and site not in self.holders[0])
        plans: dict[tuple[Site, int], Plan] = {(s, 0): (price(s), (s,), ()) for s in starts}
        for layer in range(self.depth):
            earlier, plans = plans, {}
            for (site, done), (cost, path, layers) in earlier.items():
                if done < len(partners) and layer >= windows[done].stop:
                    continue
                due = partners[done] if done < len(partners) and layer in windows[done] else None
                for there, has_cx, gates in self._moves(qubit, layer, site, due):
                    total = cost + _SWAP_COST * gates + (0 if there in path else price(there))
                    state = there, done + has_cx
                    if state not in plans or total < plans[state][0]:
                        plans[state] = total, (*path, there), layers + (layer,) * has_cx
        _, self.paths[qubit], layers = min(p for p in plans.values() if len(p[2]) == len(partners))
        for partner, layer in zip(partners, layers, strict=True):
            self.cnots[qubit][partner] = self.cnots[partner][qubit] = layer
        self._place(qubit)

    def _moves(
        self, qubit: int, layer: int, site: Site, due: int | None
    ) -> Iterator[tuple[Site, bool, int]]:
        """Where a qubit can be next, whether it has its CNOT with `due`, and the gates it adds."""
        before, after = self.holders[layer], self.holders[layer + 1]
        if (arriving := after.get(site)) is not None:
            if arriving == due:
                yield self.paths[arriving][layer], True, -1
            elif (layer, qubit, arriving) in self._bare_swaps:
                yield self.paths[arriving][layer], False, 1
            return
        yield site, False, 0
        for neighbour in _neighbours(site):
            if neighbour not in before and neighbour not in after and neighbour in self.users:
                yield neighbour, False, 1
            elif due is not None and before.get(neighbour) == after.get(neighbour) == due:
                yield site, True, 0

    def _window(self, qubit: int, partner: int) -> range:
        """The layers between a qubit's CNOTs before and after the one with `partner`."""
        layers = [-1, *self.cnots[qubit].values(), self.depth]
        index = layers.index(self.cnots[qubit][partner])
        return range(layers[index - 1] + 1, layers[index + 1])

    def _place(self, qubit: int) -> None:
        for held, site in zip(self.holders, self.paths[qubit], strict=True):
            held[site] = qubit
        self.users.update(set(self.paths[qubit]))


def _neighbours(site: Site) -> tuple[Site, ...]:
    x, y = site
    return (x, y + 1), (x + 1, y), (x, y - 1), (x - 1, y)
