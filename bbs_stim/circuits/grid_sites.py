"""Finding sites for numbered qubits, so that every coupler joins nearest neighbours.

It is a depth-first search that always places the qubit with the fewest sites left. On a square
lattice, even with couplers missing, nearly every step is forced.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError

_STEPS_PER_QUBIT = 50

Graph = Mapping[int, set[int]]


def grid_sites(edges: Iterable[Sequence[int]]) -> dict[int, Site]:
    """A site for each qubit of the largest connected part, with coordinates from 0.

    >>> grid_sites([(0, 1), (0, 2), (1, 3), (2, 3)])
    {0: (0, 0), 1: (1, 0), 2: (0, 1), 3: (1, 1)}
    """
    graph = defaultdict[int, set[int]](set)
    for first, second in edges:
        graph[first].add(second)
        graph[second].add(first)
    sites = _search(graph, _largest_component(graph)) if graph else None
    if sites is None:
        raise InputError(
            "No way was found to lay its couplers between neighbours on the square lattice. In "
            "Python, give each qubit's site with sites=[(0, 0), (1, 0), ...], and save_device."
        )
    left, bottom = map(min, zip(*sites.values(), strict=True))
    return {qubit: (x - left, y - bottom) for qubit, (x, y) in sorted(sites.items())}


def _largest_component(graph: Graph) -> set[int]:
    unseen, largest = set(graph), set[int]()
    while len(unseen) > len(largest):
        component, newest = set[int](), {min(unseen)}
        while newest:
            component |= newest
            newest = {other for qubit in newest for other in graph[qubit]} - component
        unseen -= component
        largest = max(largest, component, key=len)
    return largest


def _search(graph: Graph, qubits: set[int]) -> dict[int, Site] | None:
    start = min(qubits, key=lambda qubit: (-_squares_at(graph, qubit), qubit))
    sites: dict[int, Site] = {}
    choices: list[tuple[int, Iterator[Site]]] = [(start, iter([(0, 0)]))]
    for _ in range(_STEPS_PER_QUBIT * len(qubits)):
        if not choices:
            break
        qubit, untried = choices[-1]
        sites.pop(qubit, None)
        if (site := next(untried, None)) is None:
            choices.pop()
            continue
        sites[qubit] = site
        if len(sites) == len(qubits):
            return sites
        choices.append(_next_choice(graph, sites))
    return None


def _next_choice(graph: Graph, sites: dict[int, Site]) -> tuple[int, Iterator[Site]]:
    """A qubit with no choice if there is one, or else one that its neighbours will soon test."""
    taken = set(sites.values())
    frontier = {other for qubit in sites for other in graph[qubit]} - sites.keys()
    free = {}
    for qubit in frontier:
        first, *others = (_around(sites[other]) for other in graph[qubit] if other in sites)
        free[qubit] = [s for s in first if s not in taken and all(s in each for each in others)]
    chosen = min(
        frontier, key=lambda q: (min(len(free[q]), 2), -len(graph[q] & frontier), len(free[q]), q)
    )
    return chosen, iter(free[chosen])


def _squares_at(graph: Graph, qubit: int) -> int:
    near = graph[qubit]
    return sum(len(graph[a] & graph[b]) > 1 for a in near for b in near if a < b)


def _around(site: Site) -> list[Site]:
    x, y = site
    return [(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)]
