"""Finding a task's earlier rows in a results file.

sinter's strong id hashes the text of the error model, which stim prints with 19 digits on Linux
and 16 on Windows or Apple silicon. Our labels determine the circuit on every platform, so rows are
found by those too.
"""

from collections.abc import Mapping

import sinter

from bbs_stim.errors import InputError


def earlier_totals(
    task: sinter.Task, totals: Mapping[str, sinter.TaskStats]
) -> list[sinter.TaskStats]:
    """The task's totals under each strong id that it has. New rows go under the first."""
    own = totals.get(task.strong_id())
    if own and (own.decoder, own.json_metadata) != (task.decoder, task.json_metadata):
        raise InputError(
            f"The decoder or json_metadata of task {task.strong_id()[:16]!r} has been edited in "
            "the results file, so new rows would not match. Undo the edit, or use another file."
        )
    version_1 = _id_without_noise_rates(task)
    found = [
        total
        for total in totals.values()
        if (total.decoder, total.json_metadata) == (task.decoder, task.json_metadata)
        or total.strong_id == version_1
    ]
    found.sort(key=lambda total: total is not own)
    return found or [sinter.TaskStats(task.strong_id(), task.decoder, task.json_metadata)]


def _id_without_noise_rates(task: sinter.Task) -> str | None:
    """Rows that name custom noise by a digest alone can be told apart only by their strong id."""
    if "noise_rates" not in task.json_metadata:
        return None
    labels = {key: value for key, value in task.json_metadata.items() if key != "noise_rates"}
    model = task.detector_error_model
    bare = sinter.Task(
        circuit=task.circuit, detector_error_model=model, decoder=task.decoder, json_metadata=labels
    )
    return str(bare.strong_id())
