"""Numbers that are not quantities: codes for a missing value, numbered batches, and censoring marked as 1."""

import re

import numpy as np
import pandas as pd

from bcpbio._common.conventions import Floats
from bcpbio._common.errors import Notes, counted, in_formula, listing
from bcpbio._data.outcomes import Outcome
from bcpbio._data.study.alignment import columns_behind
from bcpbio._data.study.columns import as_text, is_numeric, label
from bcpbio._data.study.types import Terms
from bcpbio._data.vocabulary.headers import names_batches, names_censoring, names_studies

# As surveys and statistics packages write them: 99, -999, 999.9, 9998, 888 and so on.
_MISSING_CODE = re.compile(r"-[19]|-?(9{2,}(\.9+)?|9{2,}[78]|8{2,}|7{2,})")
_MEASUREMENT_VALUES = 6  # with fewer, a column is a scale such as -1, 0, 1, or a schedule of visits
_LONGEST_SCALE = 5  # of answers such as 1 to 5, beside which 9 stands for no answer
_HEAP = 5  # this many times as common as any other value
_MOST_CODES = 12
_BY_CHANCE = 1e-4  # every covariate with few values is tested, so few of them may fail by chance
_COMPARISON = re.compile(r"""[I(\s]*?`?([^`=()]+?)`?\s*==\s*['"]?([^'"()]+)['"]?[)\s]*""")
_YES = ("1", "true", "yes", "y")


def warn_of_missing_codes(columns: list[pd.Series], obs: pd.DataFrame, notes: Notes) -> None:
    behind = [obs[name] for column in columns for name in columns_behind(column, obs)]
    for name, column in {column.name: column for column in (*columns, *behind)}.items():
        if column.dtype.kind not in "iuf":
            continue
        numbers = column.to_numpy(float, na_value=np.nan)
        if codes := _missing_codes(numbers[~np.isnan(numbers)]):
            values = column.dropna().astype(float)
            coded, rest = values[values.isin(codes)], values[~values.isin(codes)]
            notes.warn(
                f"'{name}' is {' or '.join(f'{code:.7g}' for code in codes)} in {counted(len(coded), 'sample')} "
                f"({listing(coded.index, 3)}), and otherwise between {rest.min():.4g} and {rest.max():.4g}. That was "
                "taken as a measurement. If it is a code for a missing value, leave those cells blank."
            )


def _missing_codes(values: Floats) -> list[float]:
    """Those that look like a code, and also stand apart from the other values."""
    levels, counts = np.unique(values, return_counts=True)
    # Spelling is slow, and a positive code starts with 7, 8 or 9.
    suspect = (np.log10(np.abs(levels).clip(1e-300, 1e300)) % 1 > np.log10(7)) | (levels < 0)
    suspect[suspect] = [_MISSING_CODE.fullmatch(f"{level:.7g}") is not None for level in levels[suspect].tolist()]
    if len(rest := levels[~suspect]) < 2:
        return []
    low, high = rest[0], rest[-1]
    is_scale = len(rest) <= _LONGEST_SCALE + 1 and low in (0, 1) and (np.diff(rest[:-1]) == 1).all()
    if is_scale and high == 9 and len(rest) > 2 and counts[levels == 9] < counts[levels < 9].mean():
        return [9.0]
    gap = np.maximum(low - levels, levels - high)
    apart = (gap > high - low) & ((len(rest) >= _MEASUREMENT_VALUES) | (np.abs(levels) > 1))
    if len(rest) >= _MEASUREMENT_VALUES:
        # A small negative value can be the visit before day 0, or the tail of a score.
        apart |= (low >= 0) & ((levels <= -77) | ((levels < 0) & (gap > (high - low) / 4)))
        apart |= (np.abs(levels) > 100) & (counts >= _HEAP * np.quantile(counts[~suspect], 0.9))
    return list(levels[suspect & apart].tolist())


def check_numbered(covariates: list[pd.Series], terms: Terms, outcome: Outcome, notes: Notes) -> None:
    """One slope through batches 1, 2 and 3 leaves most of their differences in the data."""
    for column in filter(is_numeric, covariates):
        name, (levels, codes) = str(column.name), np.unique(column.to_numpy(), return_inverse=True)
        if not 2 < len(levels) <= len(codes) / 2 or column.hasnans or (levels % 1 != 0).any():
            continue
        named = names_batches(name) or names_studies(name)
        if not named and (len(levels) > _MOST_CODES or (np.diff(levels) != 1).any()):
            continue
        given = np.column_stack([np.ones(len(codes)), terms.values])
        # Not if the formula makes a factor of it, picks out one level, or bends it.
        if not _is_spanned(levels[codes], given) or _is_spanned((codes == 1) * 1.0, given):
            continue
        term = f"factor({in_formula(name)})"
        taken = f"The covariate '{name}' ({listing(map(label, levels), 3)}) was taken as a quantity, with one slope"
        remedy = f"write {term!r} in the formula, or name '{name}' in categorical."
        if named:
            notes.warn(f"{taken}. If its numbers are labels, that leaves their differences in the data: {remedy}")
        elif terms.owners.count(name) == sum(name in owner for owner in terms.owners) == 1:
            if _lack_of_fit(outcome, given, codes) < _BY_CHANCE:
                notes.warn(f"{taken}, which does not fit the outcome. To adjust for each of its values, {remedy}")
            else:
                notes.append(f"{taken}. If its numbers are labels, {remedy}")


def _residuals(values: Floats, given: Floats) -> tuple[Floats, int]:
    weights, _, rank, _ = np.linalg.lstsq(given, values, rcond=None)
    return values - given @ weights, int(rank)


def _is_spanned(values: Floats, given: Floats) -> bool:
    return bool(_residuals(values, given)[0].std() < 1e-6 * values.std())


def _lack_of_fit(outcome: Outcome, given: Floats, codes: np.ndarray) -> float:
    """The p-value of the F test of a factor against a slope. Ranks keep a skewed outcome from deciding it."""
    from scipy import special

    responses = outcome.ranked().columns()
    by_level = np.column_stack([given, codes[:, None] == np.arange(codes.max() + 1)])
    (straight, fewer), (free, more) = _residuals(responses, given), _residuals(responses, by_level)
    if not fewer < more < len(codes) or not straight.any(axis=0).all():
        return 1.0
    left = ((free**2).sum(axis=0) / (straight**2).sum(axis=0)).clip(0, 1)
    return float(special.betainc((len(codes) - more) / 2, (more - fewer) / 2, left).min() * responses.shape[1])


def warn_of_censoring(event: pd.Series, obs: pd.DataFrame, notes: Notes) -> None:
    """`event` is 1 for what was taken as the event. The user's column of its name may hold words, or its opposite."""
    name = str(event.name)
    if name not in obs and (compared := _COMPARISON.fullmatch(name)):
        column, value = compared.groups()
        reversed_ = names_censoring(value) or (names_censoring(column) and value.strip().casefold() in _YES)
        remedy = "Compare with '!=' instead."
    else:
        cells = as_text(obs.loc[:, obs.columns == name].iloc[:, 0])[event.index[event == 1]] if name in obs else []
        is_plain = name in obs or not columns_behind(event, obs)
        reversed_ = is_plain and names_censoring(name) and all(str(cell).casefold() in _YES for cell in cells)
        opposite = f"Surv(time, {in_formula(name)} == 0)"
        remedy = f"If so, give the opposite, as in {opposite!r}."
    if reversed_:
        notes.warn(
            f"The {int(event.sum()):,} samples marked by {name!r} were taken to have had the event, but that name says "
            f"that they were censored. {remedy}"
        )
