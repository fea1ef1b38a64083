"""Trees of live couplers, along which several ancillas can measure one check together.

Take an X check; a Z check is the same with the bases, and every CNOT, reversed. The root ancilla
starts in |+> and *flips* data qubits, as the control of a CNOT. Another ancilla, in |0>, joins
through a data qubit that both are coupled to: it *reads* that qubit, as the target of a CNOT, just
before the flip and just after. The two reads differ by the flip alone, so the ancillas then share
a cat state, and the newcomer can flip data qubits of its own. When each qubit of the check has had
one flip, the product of all the ancillas' X results is the check. A data qubit outside the check
can link two ancillas too, if a second flip undoes the first.
"""

from collections.abc import Collection, Iterator, Mapping
from random import Random
from typing import NamedTuple

from bbs_stim.circuits.parities import Support

Graph = Mapping[int, list[int]]
"""The live couplers: the data qubits of each ancilla, and the ancillas of each data qubit."""

_ATTEMPTS = 8  # at growing a tree, for each tree wanted


class Visit(NamedTuple):
    """An ancilla's flip of a data qubit, and the ancillas that join through it."""

    ancilla: int
    qubit: int
    joining: tuple[int, ...]
    in_check: bool

    @property
    def gates(self) -> list[tuple[int, bool]]:
        """The ancilla of each CNOT on this qubit, in order of time, and whether it is a flip."""
        reads, flip = [(ancilla, False) for ancilla in self.joining], (self.ancilla, True)
        return [*reads, flip, *reads] if self.in_check else [*reads, flip, *reads, flip]


Tree = tuple[Visit, ...]
"""The root's visits come first, and an ancilla's come after the visit in which it joins."""


def ancillas_of(tree: Tree) -> list[int]:
    """The tree's ancillas, from the root."""
    return [tree[0].ancilla, *(ancilla for visit in tree for ancilla in visit.joining)]


def small_trees(graph: Graph, support: Support, taken: Collection[int], count: int) -> list[Tree]:
    """A seeded sample of up to `count` trees, of the fewest CNOTs, that avoid `taken` ancillas."""
    random = Random(0)
    roots = sorted({a for qubit in support for a in graph[qubit] if a not in taken})
    shares = [len(support.intersection(graph[root])) ** 4 for root in roots]
    trees: dict[Tree, int] = {}
    for root in random.choices(roots, shares, k=_ATTEMPTS * count) if roots else ():
        if tree := _grown_tree(graph, support, taken, root, random):
            trees[tree] = sum(len(visit.gates) for visit in tree)
    fewest = min(trees.values(), default=0)
    return [tree for tree, gates in trees.items() if gates == fewest][:count]


def _grown_tree(
    graph: Graph, support: Support, taken: Collection[int], root: int, random: Random
) -> Tree:
    """Keep adding the nearest ancilla that reaches the most qubits; empty if there is none."""
    parents = {root: root} | {qubit: root for qubit in graph[root] if qubit in support}
    while missing := support - parents.keys():
        for found, reached in _ever_further(graph, parents, taken, random):
            best = max(found, key=lambda ancilla: len(missing.intersection(graph[ancilla])))
            if served := sorted(missing.intersection(graph[best])):
                parents.update(dict.fromkeys(served, best))
                while best not in parents:
                    parents[best], best = reached[best], reached[best]
                break
        else:
            return ()
    children: dict[int, list[int]] = {node: [] for node in parents}
    for node in sorted(parents.keys() - {root}):
        children[parents[node]].append(node)
    visits, ancillas = [], [root]
    for ancilla in ancillas:
        for qubit in sorted(children[ancilla], key=lambda qubit: -len(children[qubit])):
            visits.append(Visit(ancilla, qubit, tuple(children[qubit]), qubit in support))
            ancillas += children[qubit]
    return tuple(visits)


def _ever_further(
    graph: Graph, tree: Mapping[int, int], taken: Collection[int], random: Random
) -> Iterator[tuple[list[int], dict[int, int]]]:
    """The qubits one coupler further from the tree each time, and whence each was reached."""
    reached: dict[int, int] = {}
    frontier = list(tree)
    while frontier:
        random.shuffle(frontier)
        found = {
            neighbour: node
            for node in frontier
            for neighbour in graph[node]
            if neighbour not in tree and neighbour not in reached and neighbour not in taken
        }
        reached |= found
        if frontier := list(found):
            yield frontier, reached
