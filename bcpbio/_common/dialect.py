"""Messages are written once, for Python. A dialect rewords them for the callers of another front end.

A message puts the user's own text in quotes, as `listing` and `!r` do, and nothing in quotes is ever reworded. It names
an argument as `rank=` or `subject='id'`, and a function as `select()`. A bare name will do if it has an underscore, or
opens the message.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

Rule = tuple[str, str | Callable[[re.Match[str]], str]]

# While the rules run, each quoted text is a number between two NULs, which no rule alters.
QUOTED = r"\0\d+\0"
VALUE = rf"(?:{QUOTED}|\[[^\[\]]*\]|-?\w+(?:\.\d+)?)"
SUBSET = rf"\bsubset=\{{({QUOTED}): (\[[^\[\]]*\])\}}"  # as `subset_of` writes it
MID_SENTENCE = r"(?<!^)(?<![.:?] )\b"

_QUOTE = re.compile(r"""(?P<opens>(?<![^\s(\[{=])['"`])|['"`](?!\w)""")
_PATH_OR_NUL = r"\S*[/\\]\S*|\0"


@dataclass(frozen=True)
class Dialect:
    arguments: Collection[str]
    argument: Callable[[str, str | None], str]  # spells a name, with its value if the message gives one
    phrases: Collection[Rule]  # applied in order, before the arguments
    values: Collection[Rule]  # and after them
    renames: bool = False  # whether even an argument's bare name is spelled differently

    def __call__(self, message: str) -> str:
        """A message that is already in this dialect stays as it is."""
        text, kept = _without_quoted(message)
        for pattern, replacement in (*self.phrases, *self._argument_rules(), *self.values):
            text = re.sub(pattern, replacement, text)
        return re.sub(QUOTED, lambda found: kept[int(found[0].strip("\0"))], text)

    def _argument_rules(self) -> Iterator[Rule]:
        name = rf"(?<![\w.$`-])({'|'.join(sorted(self.arguments))})"
        yield rf"{name}=({VALUE})?", lambda found: self.argument(found[1], found[2])
        if self.renames:
            yield rf"(?:^|(?<=^Warning: )|(?=[a-z]+_)){name}(?![\w(]|\.\w)", lambda found: self.argument(found[1], None)


def _without_quoted(message: str) -> tuple[str, list[str]]:
    kept: list[str] = []

    def keep(text: str) -> str:
        kept.append(text)
        return f"\0{len(kept) - 1}\0"

    def own_words(text: str) -> str:
        return re.sub(_PATH_OR_NUL, lambda found: keep(found[0]), text)

    parts, position = [], 0
    for start, end in _quoted_spans(message):
        parts += [own_words(message[position:start]), keep(message[start:end])]
        position = end
    return "".join([*parts, own_words(message[position:])]), kept


def _quoted_spans(message: str) -> Iterator[tuple[int, int]]:
    """Names hold quotes too, as 5' UTR does. In doubt a span grows, since to leave words alone does no harm."""
    start, end, depth = None, 0, 0
    for mark in _QUOTE.finditer(message):
        if not mark["opens"]:
            end, depth = mark.end(), max(depth - 1, 0)
            continue
        if depth == 0:
            if start is not None:
                yield start, end
            start = mark.start()
        depth += 1
    if start is not None:
        yield start, len(message) if depth else end
