"""Notes for the reader of some rates, on what their tasks' labels rule out."""

from collections import Counter
from collections.abc import Iterator

from bbs_stim.rates.error_rates import Rate


def label_notes(rates: list[Rate]) -> list[str]:
    """A sentence for each label that some task lacks, and for discards and repeated labels."""
    tasks = [rate for rate in rates if rate.basis != "XZ"]
    repeats = Counter((rate.experiment, rate.p, rate.basis) for rate in tasks)
    notes = Counter(
        note for r in tasks for note in _notes(r, repeats[r.experiment, r.p, r.basis] > 1)
    )
    return [
        f"{cause} ({count} of {len(tasks)} task{'s' * (len(tasks) > 1)}): {effect}."
        for (cause, effect), count in notes.items()
    ]


def _notes(rate: Rate, repeated: bool) -> Iterator[tuple[str, str]]:
    e = rate.experiment
    if rate.p is None:
        yield "No p label from 0 to 1", "a row in the tables, but no curve, fit or threshold"
    if e.rounds is None:
        yield "No whole-number label rounds or r", "only a rate per shot, and no pseudo-threshold"
    if e.k is None:
        yield "No k label", "no rate per logical qubit, pseudo-threshold or comparison of qubits"
    elif e.rounds and e.unit != "logical":
        yield "Fewer observables than k", "no rate per logical qubit, as some are not observed"
    if e.rounds and e.observables and e.observables != e.k:
        yield "Rates per round", "shots are converted with the circuit's number of observables"
    elif e.rounds and e.k is None:
        yield (
            "Number of observables unknown",
            "a rate per round assumes one (k = 1), as sinter does, and its interval reaches down "
            "to what any larger number would give",
        )
    if e.d is None and e.is_foreign:
        yield "No label d or distance", "no threshold"
    if rate.basis is None:
        yield "No basis label X or Z", "no XZ rate, and no curve when a basis is chosen"
    if rate.discards:
        yield "Discards", "shots are those kept, and every rate is per kept shot"
    if repeated:
        yield "The same labels as another task", "not pooled; XZ and curves use the most shots"
