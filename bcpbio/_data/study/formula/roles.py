"""One formula, `Surv(months, died) ~ age + (1 | patient)`, as the outcome, event, covariates and subject."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bcpbio._common.errors import InputError, Notes, counted, listing
from bcpbio._data.study.alignment import metadata_column, variable
from bcpbio._data.study.columns import as_text, levels_of
from bcpbio._data.study.formula.syntax import QUOTED
from bcpbio._data.study.formula.terms import computed_column, is_formula
from bcpbio._data.study.source import Source

_TOKENS = re.compile(f"{QUOTED}|.", re.DOTALL)
_STRATA = re.compile(r"(?:survival::)?strata\s*\((.*)\)", re.DOTALL)
_RELEVELLED = re.compile(r"(?:stats::)?relevel\s*\(|factor\s*\(.*(?:levels\s*=|, *c\()", re.DOTALL)
_SURVIVAL = re.compile(r"(?:survival::)?Surv\s*\((.*)\)", re.DOTALL)
_MIN_MATCHED_SETS = 3  # sets are the independent units, and fewer give no variance to speak of
_EXAMPLE = "'diagnosis ~ age + sex + (1 | patient)'"


def formula_roles(
    given: dict[str, Any], source: Source, notes: Notes, compare: str = "auto", baseline: Any = None
) -> dict[str, Any]:
    """The arguments outcome, event, covariates and subject, and any other that a formula settles, spelled out."""
    roles = dict(given)
    outcome, groupings = roles["outcome"], list[str]()
    if isinstance(outcome, str) and "~" in outcome and outcome not in source.obs:
        sides = _split(outcome, "~")
        if len(sides) != 2 or not all(sides):
            raise InputError(
                f"The outcome {outcome!r} is neither a column nor a whole formula. Write it like {_EXAMPLE}, or "
                "'diagnosis ~ 1' for no covariates."
            )
        roles["outcome"], event = _left_side(sides[0], source, notes)
        if baseline is None and (first := _reference_level(roles["outcome"])) is not None:
            roles["baseline"] = first
        covariates, groupings = _without_groupings(f"~ {sides[1]}")
        _assign(roles, "event", event)
        _assign(roles, "covariates", None if covariates == "~ 1" else covariates)
    roles["covariates"], more = _without_listed_groupings(roles["covariates"], source)
    groupings += more
    strata = [found[1] for grouping in groupings if (found := _STRATA.fullmatch(grouping.strip()))]
    subjects = list(dict.fromkeys(_subject(term, source) for term in groupings if not _STRATA.fullmatch(term.strip())))
    if strata:
        sets = _split(", ".join(strata), ",")
        crossed = sets[0] if len(sets) == 1 else f"interaction({', '.join(sets)})"
        if roles["event"] is not None:
            roles["covariates"] = _with_factor(roles["covariates"], crossed, notes)
        elif set(subjects) - {_unquoted(crossed)}:
            subjects.append(crossed)
        else:
            _assign(roles, "subject", _variable(crossed, "subject", source, notes))
            _require_matched_sets(roles, crossed, compare, source)
            return roles | {"compare": "within"}
    if len(subjects) > 1:
        raise InputError(
            f"The formula groups the samples by {listing(subjects)}, and only one grouping is supported. If one holds "
            "the other, as a cage holds mice, keep the larger. Otherwise keep the subjects, and name the other "
            "column as a plain covariate."
        )
    _assign(roles, "subject", subjects[0] if subjects else None)
    return roles


def _reference_level(outcome: Any) -> str | None:
    """The first level of an outcome whose levels the formula puts in order."""
    if isinstance(outcome, str) or not _RELEVELLED.match(outcome.name) or outcome.dtype != "category":
        return None
    return None if outcome.cat.ordered else next(iter(levels_of(outcome)), None)


def _with_factor(covariates: Any, strata: str, notes: Notes) -> str:
    notes.append(
        f"strata({strata}) was adjusted for as a factor. Unlike in R's coxph, the strata share one baseline hazard, "
        "each with a multiplier of its own."
    )
    if covariates is None or is_formula(covariates):
        return f"{covariates} + factor({strata})" if covariates else f"~ factor({strata})"
    return "~ " + " + ".join([*(f"`{name}`" for name in covariates), f"factor({strata})"])


def _require_matched_sets(roles: dict[str, Any], strata: str, compare: str, source: Source) -> None:
    if compare not in ("auto", "within"):
        raise InputError(
            f"strata() compares samples within each set, and compare='{compare}' does not. Leave compare out, or write "
            "'(1 | id)' in its place."
        )
    outcome, sets = (as_text(variable(roles[role], role, source, Notes())) for role in ("outcome", "subject"))
    if (informative := int((outcome.groupby(sets).nunique() > 1).sum())) < _MIN_MATCHED_SETS:
        raise InputError(
            f"strata() compares samples within matched sets, and '{outcome.name}' varies within only "
            f"{counted(informative, 'set')} of {strata!r}. For a few large groups, write 'factor({strata})'. For "
            "repeated samples of a subject, write '(1 | id)'."
        )


def _assign(roles: dict[str, Any], role: str, value: Any) -> None:
    if value is None:
        return
    earlier = roles[role]
    if earlier is not None and not (isinstance(earlier, str) and isinstance(value, str) and earlier == value):
        raise InputError(f"{role}= was given, and so was a formula that names the {role}. Say it in the formula alone.")
    roles[role] = value


def _left_side(text: str, source: Source, notes: Notes) -> tuple[Any, Any]:
    if text in source.obs or not (survival := _SURVIVAL.fullmatch(text)):
        return _variable(text, "outcome", source, notes), None
    named, unnamed = {}, []
    for part in _split(survival[1], ","):
        if keyword := re.fullmatch(r"(\w+)\s*=(?!=)\s*(.*)", part, re.DOTALL):
            named[keyword[1]] = keyword[2]
        else:
            unnamed.append(part)
    lacking = [name for name in ("time", "event") if name not in named]
    if len(named) + len(unnamed) != 2 or len(lacking) != len(unnamed):
        raise InputError(
            f"The outcome {text!r} cannot be used. Only right-censored times are supported: write 'Surv(time, event)'."
        )
    named.update(zip(lacking, unnamed, strict=True))
    event = _variable(named["event"], "event", source, notes)
    return _variable(named["time"], "outcome", source, notes), _from_status(event, source, notes)


def _from_status(event: Any, source: Source, notes: Notes) -> Any:
    """R's Surv also takes 1 for censored and 2 for the event, and the same formula must mean the same here."""
    column = metadata_column(event, "event", source) if isinstance(event, str) else event
    codes = pd.to_numeric(column.astype(object), errors="coerce")
    if set(codes.dropna()) != {1, 2} or not codes.isna().equals(column.isna()):
        return event
    notes.append(f"In '{column.name}', 2 was taken as the event and 1 as censored, as Surv does in R.")
    return codes - 1


def _variable(text: str, role: str, source: Source, notes: Notes) -> str | pd.Series:
    """A column's name, or the values of an expression such as `log(crp)` or `status == 'dead'`."""
    name = _unquoted(text)
    if name != text or name in source.obs or re.fullmatch(r"[\w. ]*", name):
        return name
    if role == "outcome" and (len(_split(text, "+")) > 1 or text.startswith("cbind(")):
        raise InputError(f"The formula has several outcomes, {text!r}. Analyse one at a time, or write a sum in 'I()'.")
    return computed_column(text, role, source, notes)


def _without_listed_groupings(covariates: Any, source: Source) -> tuple[Any, list[str]]:
    if is_formula(covariates):
        return _without_groupings(covariates)
    names = [covariates] if isinstance(covariates, str) else covariates
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        return covariates, []
    groupings = [name for name in names if name not in source.obs and _is_grouping(name.strip())]
    return [name for name in names if name not in groupings] if groupings else covariates, groupings


def _without_groupings(formula: str) -> tuple[str | None, list[str]]:
    terms = _split(formula.strip()[1:], "+")
    groupings = []
    for position, term in enumerate(terms):
        first, *removed = _split(term, "-")
        if _is_grouping(first):
            groupings.append(first)
            terms[position] = " - ".join(["1", *removed]) if removed else ""
        elif any(token == "|" and not in_call for token, _, in_call in _tokens(term)):
            raise InputError(
                f"The formula's term {term!r} cannot be used. Add the subjects as a term of their own, in brackets: "
                f"{_EXAMPLE}."
            )
    if not groupings:
        return formula, []
    return f"~ {' + '.join(filter(None, terms))}" if any(terms) else None, groupings


def _is_grouping(term: str) -> bool:
    outside = "".join(token for token, depth, _ in _tokens(term) if depth == 0)
    if _STRATA.fullmatch(term):
        return outside.count("(") == 1
    return outside == "()" and term.startswith("(") and len(_split(term[1:-1], "|")) > 1


def _subject(grouping: str, source: Source) -> str:
    effects, *_, group = _split(grouping.strip()[1:-1], "|")
    if effects != "1":
        raise InputError(
            f"The formula has a random slope, {grouping!r}, which is not supported. Write '(1 | {group})', and name "
            "the slope's column as a plain covariate."
        )
    if group not in source.obs and len(levels := _split(group, "/:+*")) > 1:
        remedy = (
            f"Write '(1 | {levels[0]})', which covers whatever is nested in it."
            if len(_split(group, "/")) > 1
            else "Make one column that identifies the subjects, and name that."
        )
        raise InputError(f"The formula's term {grouping!r} has several groupings, and only one is supported. {remedy}")
    return _unquoted(group)


def _unquoted(text: str) -> str:
    found = re.fullmatch(r"""`([^`]*)`|Q\((['"])([^'"]*)\2\)""", text)
    return text if found is None else found[1] or found[3] or ""


def _split(text: str, separators: str) -> list[str]:
    """At the separators that stand outside all brackets and quotes."""
    parts = [""]
    for token, depth, _ in _tokens(text):
        if depth == 0 and token in separators:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _tokens(text: str) -> Iterator[tuple[str, int, bool]]:
    """Each character or quoted run, the number of brackets around it, and whether any of those holds computing."""
    computing: list[bool] = []
    previous = " "
    for token in _TOKENS.findall(text):
        if token in ")]}" and computing:
            computing.pop()
        yield token, len(computing), any(computing)
        if token in "([{":
            computing.append(token != "(" or previous.isalnum())
        previous = token
