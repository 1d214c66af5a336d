"""Messages as someone at a terminal would put them."""

import click

from bcpbio._common.dialect import MID_SENTENCE, QUOTED, SUBSET, Dialect, Rule

_ITEM = rf"(?:{QUOTED}|-?[\d.]+)"

_PHRASES: list[Rule] = [
    (SUBSET, r"--subset \1=\2"),
    (r"\b([Ss]et|[Ll]eave|either|another with) (baseline|layer|test)(?=[ .])", r"\1 \2="),
    (
        r"\b(?:bcp\.)?(select|select_levels|select_many|calibrate|merge|simulate)\(\)",
        lambda found: f"bcpbio {found[1].replace('_', '-')}",
    ),
    (r"\bDCRT\(model\)", "--test dcrt"),
    (r"\bDCRT\(([^()]*)\)", lambda found: f"--test dcrt --model {found[1].replace(', ', ' ')}"),
    (r"\b(?:bcp\.)?pl\.\w+(?:\(\))?", "report.html"),
    (r"\bresult\.table\b", "results.tsv"),
    (r"\bresult\.(notes|overall)\b", "summary.txt"),
    (r"\bresult\.(groups|pairs|marginal|signals)\b", r"\1.tsv"),
    (r"\bexecutor=?", "--scheduler"),
    (r"\b(?:pandas )?Series\b", "column"),
    (r"\b(?:pandas )?DataFrame", "table"),
    (r"\bCategorical\b", "column of categories"),
    (r"\b([Aa]) (?:mapping|dict)\b", r"\1 file"),
]
_VALUES: list[Rule] = [
    (rf"(?<![\w\]])\[({_ITEM}(?:, {_ITEM})*)\]", lambda found: found[1].replace(", ", ",")),
    (rf"{MID_SENTENCE}None\b", "none"),
]


def shell_dialect(group: click.Group) -> Dialect:
    """The commands' own flags say how each argument is spelled."""
    options = [option for command in group.commands.values() for option in command.params]
    flags = {option.name: option for option in options if isinstance(option, click.Option) and option.name}

    def argument(name: str, value: str | None) -> str:
        option = flags[name]
        if option.is_flag and value == "False":
            return option.secondary_opts[0] if option.secondary_opts else f"no {option.opts[0]}"
        return option.opts[0] if value is None or option.is_flag else f"{option.opts[0]} {value}"

    return Dialect(flags, argument, _PHRASES, _VALUES, renames=True)
