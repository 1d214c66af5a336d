"""The sentences that describe a result, shared by the summary and the report."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bcpbio._common.conventions import RANKS
from bcpbio._common.errors import counted
from bcpbio._data.outcomes import KINDS, Outcome
from bcpbio._data.vocabulary.taxa import names_a_member, summed_label
from bcpbio._results.records.settings import Settings

_CORRECTIONS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "adaptive Holm"}
COMPARED = {"within": "within subjects", "between": "between subjects' means", "both": "between and within subjects"}
_NOT_TESTED = {
    "sparse": "sparse (conditioned on)",
    "not_requested": "not requested (conditioned on)",
    "remainder": "unassigned remainder (conditioned on)",
    "constant": "constant",
    "absent": "absent",
}


def noun(settings: Settings) -> str:
    return "level" if settings.get("factors") else "feature"


def facts(settings: Settings, table: pd.DataFrame) -> dict[str, str]:
    """What was analysed, by heading."""
    found = {}
    if settings["outcome_type"]:
        found["Outcome"], found["Samples"] = outcome_phrase(settings), samples_phrase(settings)
        if compared := comparison(settings):
            found["Compared"] = compared
        if settings.get("study"):
            found["Studies"] = f"{settings['n_studies']:,} ({settings['study']}), adjusted for"
        found["Covariates"] = covariates_phrase(settings)
    if settings.get("factors"):
        found["Factors"] = ", ".join(settings["factors"])
    return found | {f"{noun(settings).title()}s": features_phrase(table), "Pair test": settings["test"]}


def nothing_selected(settings: Settings) -> str:
    normal = "This is a normal result. It does not show that none matters: effects may be"
    if settings.get("factors") or not settings["outcome_type"]:
        return f"{normal} too small for these data to reveal."
    return (
        f"{normal} small, or shared among features that occur together. calibrate shows how large an effect these "
        "data could reveal."
    )


def error_rate(settings: Settings) -> str:
    rate = "family-wise error rate" if settings["correction"] == "holm" else "false discovery rate"
    correction = "weighted " * settings.get("weighted", False) + _CORRECTIONS[settings["correction"]]
    return f"a {rate} of {100 * settings['alpha']:g}% ({correction})"


def kind_of(settings: Settings) -> type[Outcome]:
    """Supplied p-values have no outcome, and get the defaults."""
    return KINDS[kind] if (kind := settings["outcome_type"]) else Outcome


def outcome_phrase(settings: Settings) -> str:
    return f"{settings['outcome']} ({kind_of(settings).described(settings)})"


def samples_phrase(settings: Settings) -> str:
    phrase = f"{settings['n_samples']:,} used"
    if left_out := settings["n_samples_given"] - settings["n_samples"]:
        phrase += f", {left_out:,} left out"
    return phrase + (f"; {counted(settings['n_subjects'], 'subject')}" if settings["n_subjects"] else "")


def compare_of(settings: Settings) -> str | None:
    """Which comparison ran. Results of the first release do not record it, and had only two."""
    if "compare" in settings:
        return settings["compare"]
    if settings.get("within_subject"):
        return "within"
    return "between" if 0 < (settings.get("n_subjects") or 0) < settings.get("n_samples", 0) else None


def comparison(settings: Settings) -> str:
    if (compare := compare_of(settings)) is None:
        return ""
    phrase, total = f"{COMPARED[compare]} ({settings['subject']})", settings["n_subjects"]
    if (informative := settings.get("n_informative_subjects")) is None:
        return phrase
    return f"{phrase}; {'all' if informative == total else f'{informative:,} of the'} {total:,} subjects inform it"


def covariates_phrase(settings: Settings) -> str:
    return str(settings["formula"] or ", ".join(settings["covariates"]) or "none")


def features_phrase(table: pd.DataFrame) -> str:
    counts = table["status"].value_counts()
    others = [f"{counts[status]:,} {meaning}" for status, meaning in _NOT_TESTED.items() if status in counts]
    return ", ".join([f"{counts.get('tested', 0):,} tested", *others])


def assumption(settings: Settings) -> str:
    partners, s_bar, kind = settings["n_partners"], settings["s_bar"], noun(settings)
    if s_bar is None or s_bar >= partners:
        holds = "at least one of them does not matter" if partners > 1 else "that partner does not matter"
    else:
        holds = f"fewer than {s_bar:,} of them matter" if s_bar > 1 else "none of them matters"
    quiet = " that showed no sign of mattering" * (settings["partners"] == "auto")
    return (
        f"Each {kind} was tested together with {counted(partners, f'partner {kind}')}{quiet}, and its p-value assumes "
        f"that {holds} for the outcome."
    )


def adjusted_for(settings: Settings, depth: bool = True) -> str:
    """Whatever the outcome was adjusted for, the features apart. Empty if nothing."""
    parts = {
        "the covariates": [name for name in settings["covariates"] if name != settings.get("study")],
        "study": settings.get("study"),
        "sequencing depth": depth and settings.get("depth_adjusted"),
    }
    *others, last = [name for name, used in parts.items() if used] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def metric(overall: Mapping[str, Any]) -> str:
    return "R-squared" if overall["metric"] == "R2" else str(overall["metric"])


def on_its_own(row: Mapping[str, Any], settings: Settings) -> str:
    """An effect is a slope given other features. Only what passes this check may be called higher or lower."""
    if yes_or_no(row["on_its_own"]) != "yes":
        return yes_or_no(row["on_its_own"])
    return kind_of(settings).direction(row, settings)


def level_direction(row: Mapping[str, Any], settings: Settings) -> str:
    """How the outcome differs at a level of a factor. Empty for any other feature."""
    if not settings.get("factors") or np.isnan(row["effect"]):
        return ""
    return f"{kind_of(settings).level_direction(row['effect'], settings)} than the typical other level"


def step(settings: Settings) -> str:
    """The change in a feature that its effect is for."""
    return "per doubling of relative abundance" if settings.get("compositional") else "per unit of the feature"


def size(row: Mapping[str, Any], settings: Settings, as_ratio: bool) -> str:
    """The ratio or the effect with its interval. An effect may stand without one."""
    names = ("ratio", "ratio_low", "ratio_high") if as_ratio else ("effect", "ci_low", "ci_high")
    values = [row.get(name, np.nan) for name in names]
    if np.isnan(values[0]):
        return ""
    level = kind_of(settings).effect_level(row, settings)
    ending = f" for {level}" if level else ""
    if np.isnan(values).any():
        return f"{values[0]:.2g}{ending}"
    # Enough decimals to tell the interval's ends apart, and to keep a small ratio from reading as zero.
    smallest = min(values[2] - values[1], values[1]) if as_ratio else values[2] - values[1]
    decimals = int(np.clip(1 - np.floor(np.log10(np.clip(smallest, 1e-9, 1e9))), 2 if as_ratio else 0, None))
    plain = decimals <= 4 and max(map(abs, values)) < 1e6
    middle, low, high = (f"{value:.{decimals}f}" if plain else f"{value:.3g}" for value in values)
    return f"{middle} ({low} to {high}){ending}"


def probability(value: float) -> str:
    """A model's probability is never shown as certainty."""
    return ">0.99" if value > 0.99 else f"{value:.2f}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def yes_or_no(check: Any) -> str:
    return "" if pd.isna(check) else "yes" if check else "no"


def shorten(name: object, width: int) -> str:
    """One printable line. A lineage loses its start, and any other long name its middle."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) <= width:
        return text
    if len(ranks := re.split(r"\s*[;|]\s*", text)) > 2:
        while len(ranks) > 1 and len(";".join(ranks)) > width - 2:
            del ranks[0]
        if len(ending := ";".join(ranks)) > 3:
            return f"..{ending}" if len(ending) <= width - 2 else shorten(ending, width)
    head = max(width - 7, width // 2) if text.endswith("]") else (width - 1) // 2  # words say more than a bracketed ID
    return f"{text[:head]}..{text[head + 2 - width :]}"


def fitted(name: str, label: str, width: int) -> str:
    """`label` is the name `with_taxon`. Where both do not fit, a name in words does without; a bare ID needs it."""
    in_words = label.startswith(f"{name} (") and re.search("[ ;|]|[a-z]_[a-z]", name)
    return shorten(name if len(label) > width and in_words else label, width)


def with_taxon(name: str, table: pd.DataFrame) -> str:
    """A feature's name, with its finest known taxon unless the name already says it. A sum goes by its taxon."""
    taxa = [taxon for rank in RANKS if rank in table and isinstance(taxon := table.at[name, rank], str)]
    if taxa and names_a_member(name, taxa[-1]) and len(taxa) < len(table.columns.intersection(RANKS)):
        label = summed_label(name, table)  # reads the whole taxonomy, hence the cheap checks first
        if label:
            return label
    if not taxa or taxa[-1].replace("_", " ").casefold() in name.replace("_", " ").casefold():
        return name
    return f"{name} ({taxa[-1]})"
