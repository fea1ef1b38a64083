"""Adding up the rows of one task, across files and across platforms."""

import json
import os
import warnings
from collections.abc import Iterable
from itertools import chain
from os import PathLike
from pathlib import Path

import sinter

from bbs_stim.errors import InputError
from bbs_stim.rates.noise_rates import is_custom, recorded_rates
from bbs_stim.sampling.stats_reader import merge_rows, read_stats_file
from bbs_stim.sampling.streams import streams_in


def task_totals(sources: list[object]) -> list[sinter.TaskStats]:
    """Each task's totals over all the sources. A file that is named twice is read once."""
    given: list[sinter.TaskStats] = []
    files: dict[Path, str] = {}
    for source in sources:
        if isinstance(source, sinter.TaskStats):
            given.append(source)
        elif isinstance(source, str | PathLike):
            files.setdefault(Path(os.path.realpath(source)), str(source))
        else:
            raise InputError(f"Results must be CSV files or sinter.TaskStats, not {source!r:.80}.")
    batches = {"these results": given} if given else {}
    for name in files.values():
        contents = read_stats_file(Path(name))
        if contents.cut_off:
            warnings.warn(f"The last row of {name} is cut off, and is ignored.", stacklevel=3)
        batches[name] = list(contents.rows)
    recorded = {
        row.strong_id: row
        for row in chain(*batches.values())
        if recorded_rates(row.json_metadata) is not None
    }
    for rows in batches.values():
        rows[:] = [_with_noise_rates(row, recorded.get(row.strong_id, row)) for row in rows]
    if len(batches) > 1:
        _warn_of_copies(batches)
    return _across_platforms(merge_rows(chain(*batches.values()), " and ".join(batches)).values())


def _with_noise_rates(row: sinter.TaskStats, other: sinter.TaskStats) -> sinter.TaskStats:
    """The row, with the noise rates of another row of its task if they are all that it lacks."""
    if other is row:
        return row
    rest = {key: value for key, value in other.json_metadata.items() if key != "noise_rates"}
    return row.with_edits(json_metadata=other.json_metadata) if row.json_metadata == rest else row


def _across_platforms(totals: Iterable[sinter.TaskStats]) -> list[sinter.TaskStats]:
    """Join the totals that differ only in strong id, where their labels settle the circuit.

    The id hashes the error model's text, which has 16 digits on some platforms and 19 on others.
    Seeds derive from the id, so such shots are independent even if the sweeps had one seed.
    """
    pooled: dict[object, sinter.TaskStats] = {}
    for total in totals:
        key: object = total.strong_id
        if _labels_settle_circuit(total):
            key = total.decoder, json.dumps(total.json_metadata, sort_keys=True, default=repr)
        first = pooled.setdefault(key, total)
        if first is not total:
            pooled[key] = first + total.with_edits(strong_id=first.strong_id)
    return list(pooled.values())


def _labels_settle_circuit(total: sinter.TaskStats) -> bool:
    """Whether equal labels mean equal circuits.

    They do if they hold a digest of the noisy circuit. A memory's labels hold one of the noiseless
    circuit, which is enough if a sweep wrote them and they say what the noise was.
    """
    labels = total.json_metadata if isinstance(total.json_metadata, dict) else {}
    if labels.get("circuit_digest"):
        return True
    if "circuit" not in labels or not streams_in(total):
        return False
    return not is_custom(labels.get("noise")) or recorded_rates(labels) is not None


def _warn_of_copies(batches: dict[str, list[sinter.TaskStats]]) -> None:
    """Shots that sinter took have no seed, so a copy of them can only be suspected."""
    holders: dict[tuple[str, int, int], str] = {}
    for name, rows in batches.items():
        for total in merge_rows((row for row in rows if not streams_in(row)), name).values():
            first = holders.setdefault((total.strong_id, total.shots, total.errors), name)
            if first != name:
                warnings.warn(
                    f"One task has the same unseeded counts in {first} and in {name}. They are "
                    "added together, so if one is a copy of the other, leave it out.",
                    stacklevel=4,
                )
                return
