"""A round in which qubits walk, as a list of meetings, and the gates that carry those out.

A *walker* is the state of a data qubit, an ancilla or a padding qubit. It is named after the chip
qubit that holds it when the healthy round begins, and a *site* is a chip qubit's number.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from bbs_stim.circuits.damage.gauges import PuncturedCode
from bbs_stim.circuits.extraction import Gate, Places, Round


class Meeting(NamedTuple):
    """Two walkers on coupled sites do a check's CNOT from first to second, swap places, or both."""

    first: int
    second: int
    has_cx: bool
    swaps: bool


def healthy_meetings(round_: Round, sites: int) -> list[list[Meeting]]:
    """The meetings of each layer of a round that `nearest.route_gates` compiled.

    A CX and then a CXSWAP on the same two sites are a bare swap. So is a CXSWAP that is no gate of
    a check: its control is in |0> or its target in |+>.
    """
    start, x, z = round_.start, round_.x_checks.tocoo(), round_.z_checks.tocoo()
    cnots = {(start.x_ancillas[i], start.data[j]) for i, j in zip(x.row, x.col, strict=True)}
    cnots |= {(start.data[j], start.z_ancillas[i]) for i, j in zip(z.row, z.col, strict=True)}
    walker_at = list(range(sites))
    layers: list[dict[tuple[int, int], Meeting]] = [{}]
    for gates in round_.layers:
        meetings = {}
        for name, control, target in gates:
            pair, swaps = (walker_at[control], walker_at[target]), name == "CXSWAP"
            is_bare = layers[-1].pop(pair, None) is not None or pair not in cnots
            meetings[pair] = Meeting(*pair, not is_bare, swaps)
            if swaps:
                walker_at[control], walker_at[target] = pair[::-1]
        layers.append(meetings)
    return [list(meetings.values()) for meetings in layers if meetings]


def fused(meetings: Iterable[Meeting]) -> list[Meeting]:
    """Fuse the meetings of two walkers that meet nobody else in between. Two swaps cancel."""
    kept: dict[int, Meeting] = {}
    times_of: dict[int, list[int]] = defaultdict(list)
    for time, meeting in enumerate(meetings):
        first, second = times_of[meeting.first], times_of[meeting.second]
        if first and first[-1:] == second[-1:]:
            earlier = kept.pop(first.pop())
            second.pop()
            with_cx = earlier if earlier.has_cx else meeting
            meeting = with_cx._replace(swaps=meeting.swaps != earlier.swaps)
        if meeting.has_cx or meeting.swaps:
            kept[time] = meeting
            first.append(time)
            second.append(time)
    return list(kept.values())


def swap(site_of: dict[int, int], meeting: Meeting) -> None:
    """Let two walkers change places."""
    first, second = meeting[:2]
    site_of[first], site_of[second] = site_of[second], site_of[first]


def walking_round(
    punctured: PuncturedCode,
    homes: Places,
    meetings: list[Meeting],
    site_of: dict[int, int],
    resting: Collection[int],
) -> Round:
    """Compile meetings to gates, each as early as can be; `site_of` follows the swaps.

    `homes` names the walkers. The ancillas of the `resting` checks walk but do no CNOTs, so they
    measure the empty check, which flags their faults.
    """
    ancillas = homes.x_ancillas + homes.z_ancillas
    x, z = (punctured.of_basis(basis, punctured.checks) for basis in "XZ")
    data = [homes.data[qubit] for qubit in punctured.data]
    roles = [data, [ancillas[check] for check in x], [ancillas[check] for check in z]]
    padding = {walker for meeting in meetings for walker in meeting[:2]}.difference(*roles)
    known = dict.fromkeys([*roles[2], *padding], "Z") | dict.fromkeys(roles[1], "X")

    def places() -> Places:
        return Places(*(tuple(site_of[w] for w in role) for role in (*roles, sorted(padding))))

    start, idle = places(), {ancillas[check] for check in resting}
    layers: dict[int, list[Gate]] = defaultdict(list)
    free_at: dict[int, int] = defaultdict(int)
    for meeting in meetings:
        first, second = meeting[:2]
        has_cx = meeting.has_cx and idle.isdisjoint((first, second))
        for gate in _gates(meeting._replace(has_cx=has_cx), site_of, known):
            layer = max(free_at[first], free_at[second])
            layers[layer].append(gate)
            free_at[first] = free_at[second] = layer + 1
        if has_cx:
            known.pop(first, None)
            known.pop(second, None)
        if meeting.swaps:
            swap(site_of, meeting)
    x_checks, z_checks = (
        punctured.matrix(frozenset() if c in resting else punctured.checks[c] for c in checks)
        for checks in (x, z)
    )
    ordered = tuple(tuple(layers[layer]) for layer in sorted(layers)) or ((),)
    return Round(start, ordered, places(), x_checks, z_checks)


def _gates(meeting: Meeting, site_of: Mapping[int, int], known: Mapping[int, str]) -> list[Gate]:
    """`known` has the basis of each walker that is still in |0> or |+>."""
    first, second = site_of[meeting.first], site_of[meeting.second]
    if not meeting.swaps:
        return [Gate("CX", first, second)] if meeting.has_cx else []
    if meeting.has_cx or known.get(meeting.first) == "Z" or known.get(meeting.second) == "X":
        return [Gate("CXSWAP", first, second)]
    if known.get(meeting.first) == "X" or known.get(meeting.second) == "Z":
        return [Gate("CXSWAP", second, first)]
    return [Gate("CX", first, second), Gate("CXSWAP", first, second)]
