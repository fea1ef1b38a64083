"""Names that tell experiments apart, in tables and legends."""

import json
from collections.abc import Iterable

from bbs_stim.rates.experiments import Experiment
from bbs_stim.sampling.tasks import digest
from bbs_stim.tables import printable

_FOREIGN_FIELDS = ("code", "n", "k", "d", "qubits", "rounds", "observables", "noise", "decoder")
_LONGEST_VALUE = 60


def names_of(experiments: Iterable[Experiment]) -> dict[Experiment, str]:
    """A name for each, which no other under the same noise model has.

    One of our memories gets its code's name and as little more as will do. A foreign experiment
    gets its code and d, and every label in which the foreign experiments differ.
    """
    distinct = list(dict.fromkeys(experiments))
    own = [e for e in distinct if not e.is_foreign]
    names = {
        e: _own_name(e, [other for other in own if (other.code, other.noise) == (e.code, e.noise)])
        for e in own
    }
    foreign = {e: label_texts(e) for e in distinct if e.is_foreign}
    keys = {key for texts in foreign.values() for key in texts} - {"noise"}
    varying = {key for key in keys if len({texts.get(key) for texts in foreign.values()}) > 1}
    for e, texts in foreign.items():
        shown = [text for key, text in texts.items() if key in varying | {"code", "d"}]
        names[e] = ", ".join(shown) or texts["decoder"]
    return {e: printable(name) for e, name in names.items()}


def label_texts(e: Experiment) -> dict[str, str]:
    """Each label of a foreign experiment as `key=value`. One that is not understood is quoted."""
    known = {key: value for key in _FOREIGN_FIELDS if (value := getattr(e, key)) is not None}
    texts = {key: f"{key}={value}" for key, value in known.items()}
    for key, value in e.other_labels.items():
        name = f'"{key}"' if key in _FOREIGN_FIELDS else key
        texts[name] = _label_text(name, value)
    return texts


def _own_name(e: Experiment, rivals: list[Experiment]) -> str:
    """The code's name, then each detail that rules out some of the remaining rivals."""
    keys = sorted({key for rival in rivals for key in rival.other_labels} - {"settings"})
    parts, details = [str(e.code)], [_details(rival, keys) for rival in rivals]
    for index, detail in enumerate(_details(e, keys)):
        alike = [other for other in details if other[index] == detail]
        if len(alike) < len(details) and detail:
            parts.append(detail)
        details = alike
    return ", ".join(parts)


def _details(e: Experiment, keys: list[str]) -> list[str]:
    return [
        e.decoder,
        f"{e.couplers} couplers",
        f"layout {e.layout}",
        f"{e.rounds} rounds",
        f"circuit {e.circuit!s:.6}",
        f"d = {e.d or 'unproved'}",
        *(_label_text(key, e.other_labels[key]) if key in e.other_labels else "" for key in keys),
        f"settings {_short_digest(e.settings)}",
    ]


def _label_text(key: str, value: object) -> str:
    is_word = isinstance(value, str) and value[:1].isalpha()
    text = str(value) if is_word else json.dumps(value, ensure_ascii=False)
    if key == "settings" and isinstance(value, dict):
        return f"settings {_short_digest(text)}"
    if len(text) > _LONGEST_VALUE:
        text = f"…{text[-_LONGEST_VALUE // 2 :]} ({_short_digest(text)})"
    return f"{key}={text}"


def _short_digest(text: str) -> str:
    return digest(text.encode(errors="replace"))[:6]
