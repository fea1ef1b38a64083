"""How a subcommand's words are read, where click's way would surprise a user of sinter."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from inspect import Parameter, signature
from typing import Any

from typer.core import TyperCommand

from bbs_stim.errors import InputError

_OPTION = re.compile(r"--|-[a-zA-Z]")
_PLACEHOLDERS = {  # what --help calls an option's value, where that is not the option's own name
    name: placeholder
    for placeholder, names in {
        "NAME": "code decoder author",
        "N": "rounds max_n attempts extra_layers samples graft workers",
        "PATH": "out circuit circuits dem dets obs_out discards_out",
        "FORMAT": "dets_format obs_out_format discards_out_format",
        "POLYNOMIAL": "a b",
        "I,J": "smooth rough normal",
        "L1xL2": "size",
        "MODEL": "noise",
        "SECONDS": "timeout",
        "LENGTH": "longest_coupler max_spread",
        "RATE": "target",
        "ADDRESS": "scheduler",
    }.items()
    for name in names.split()
}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it: each dataclass argument is replaced by its fields."""
    own = signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    parameters = [
        parameter.replace(kind=Parameter.KEYWORD_ONLY)
        for each in own
        for parameter in (
            signature(each.annotation).parameters.values() if each.name in groups else [each]
        )
    ]

    @wraps(command)
    def run(**values: Any) -> None:
        grouped = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **grouped)

    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


class Command(TyperCommand):
    """Takes lists as sinter does, and refuses a second value where click would keep the last."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for option in self.params:
            if option.opts[0].startswith("-") and not getattr(option, "is_flag", False):
                name = str(option.name)
                placeholder = option.metavar or _PLACEHOLDERS.get(name, name.upper())
                option.metavar = f"{placeholder} ..." if option.multiple else placeholder

    def get_help(self, ctx: Any) -> str:
        """The help, without the Python type that typer puts after an argument."""
        return re.sub(r" <list\[\w+\]>", "", super().get_help(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = self._with_lists_spelled_out(args)
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple:
                raise InputError(
                    f"{option.opts[0]} is given {times} times, but `{self.name}` takes it once. "
                    "Run the command once for each."
                )
        return super().parse_args(ctx, args)

    def _with_lists_spelled_out(self, args: list[str]) -> list[str]:
        """Turn `-p 1 2` into `-p 1 -p 2`, for each option that may be repeated."""
        repeatable = {name for option in self.params if option.multiple for name in option.opts}
        words: list[str] = []
        option, needs_value = None, False
        for word in args:
            if needs_value:
                needs_value = False
            elif _OPTION.match(word):
                name = word.partition("=")[0] if word.startswith("--") else word[:2]
                option = name if name.replace("_", "-") in repeatable else None
                needs_value = option == word
            elif option:
                words.append(option)
            words.append(word)
        return words
