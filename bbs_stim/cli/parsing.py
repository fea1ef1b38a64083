"""How a subcommand's words are read, where click's way would surprise a user of sinter."""

import re
from collections import Counter
from typing import Any

from typer.core import TyperCommand

from bbs_stim.errors import InputError

_OPTION = re.compile(r"--|-[a-zA-Z]")


class Command(TyperCommand):
    """Takes lists as sinter does, and refuses a second value where click would keep the last."""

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
