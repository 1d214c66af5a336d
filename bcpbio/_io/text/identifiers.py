"""Matching IDs across files, one of which a tool may have respelled."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from bcpbio._common.errors import listing

_TOOL_SUFFIX = re.compile(
    r"(?i)(?:[._-](?:gz|bz2|xz|zip|txt|tsv|csv|tab|out|output|biom|fastq|fq|k?2?report|kraken2?|k2|bracken(?:[._][sgf])?"
    r"|species|genus|abundances?|taxonomic|profiled?|metaphlan\d?|mpa|bugs_list|motus?|(?:[24]_)?genefamilies"
    r"|(?:4_)?pathabundance|rpks|cpm|relab"
    r"|sylphmpa|krakenuniq|kaiju|centrifuge|emu|rel-abundance(?:-threshold-[\d.]+\d)?|fasta|fna|bam|sorted|trimmed|kneaddata))+$"
)
_FOLDER = re.compile(r".*[/\\]")
# What a sequencer or nf-core/taxprofiler puts between a sample's name and those endings.
_RUN_SUFFIX = re.compile(r"(?:_S\d+(?:_L\d{3})?_R[12](?:_001)?|_S\d+_L\d{3}|(?:_L\d{3})?_R[12](?:_001)?|_[ps]e[_-].+)$")


@lru_cache(maxsize=1 << 16)
def r_name(name: str) -> str:
    """A name as R's `make.names` spells it."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    return prefix + re.sub(r"[^\w.]", ".", name)


@lru_cache(maxsize=1 << 16)
def without_tool_suffix(name: str) -> str:
    """A sample's name without what pipelines append to it: "S1_profile.txt" is "S1"."""
    return _TOOL_SUFFIX.sub("", name)


def match_ids(ours: Sequence[str], theirs: Iterable[str]) -> dict[str, str]:
    """For each of our IDs that they have, their spelling. A respelled ID counts only if nothing else could be meant."""
    own, others = set(ours), set(theirs) - {""}
    matches = {name: name for name in ours if name in others}
    respellings: tuple[Callable[[str], str], ...] = (r_name, without_tool_suffix, str.lower, str.upper)
    for respell in respellings:
        if len(matches) in (len(own), len(others)):
            break
        free_ours, free_theirs = own - matches.keys(), others - set(matches.values())
        found = {(new, old) for old, new in _respelled(others, respell).items()}
        found |= set(_respelled(own, respell).items())
        pairs = [(our, their) for our, their in found if our in free_ours and their in free_theirs]
        our_uses, their_uses = Counter(our for our, _ in pairs), Counter(their for _, their in pairs)
        matches.update({our: their for our, their in pairs if our_uses[our] == their_uses[their] == 1})
    if not matches:
        return _without_endings(ours, others)
    return {name: matches[name] for name in ours if name in matches}


def _without_endings(ours: Sequence[str], theirs: set[str]) -> dict[str, str]:
    """Matches once our IDs lose their folder and an ending that sequencers add, or any that all of them share."""
    best: dict[str, str] = {}
    shared = _shared_ending(ours)
    cuts = [len(shared) - joint.start() for joint in re.finditer(r"[._ -]", shared)]
    if not cuts and not any(_bare(name) != name for name in ours[:3]):
        return best
    shorteners: list[Callable[[str], str]] = [_bare, *map(_cutter, cuts)]
    for shorten in shorteners:
        found = {name: short for name, short in _respelled(set(ours), shorten).items() if short in theirs}
        if best and any(best.get(name, short) != short for name, short in found.items()):
            return {}
        best = max(best, found, key=len)
    return {name: best[name] for name in ours if name in best}


def _cutter(characters: int) -> Callable[[str], str]:
    return lambda name: _FOLDER.sub("", name[:-characters])


def _shared_ending(names: Sequence[str]) -> str:
    ending = names[0] if len(names) > 1 else ""
    for name in names:
        while not name.endswith(ending):
            ending = ending[1:]
    return ending


@lru_cache(maxsize=1 << 16)
def _bare(name: str) -> str:
    return _RUN_SUFFIX.sub("", without_tool_suffix(_FOLDER.sub("", name)))


def original_spelling(ours: str, theirs: str) -> str:
    """Of two matched IDs, the one that no tool has changed."""
    return ours if theirs == r_name(ours) or without_tool_suffix(theirs) == ours else theirs


def respelling_note(matches: dict[str, str], what: str, name: str) -> list[str]:
    """A sentence on the IDs that matched inexactly, if any did."""
    respelled = [(ours, theirs) for ours, theirs in matches.items() if ours != theirs]
    if not respelled:
        return []
    ours, theirs = respelled[0]
    return [
        f"{len(respelled):,} of the {what} matched {name} only as R or a pipeline respells them, or in another case, "
        f"such as '{ours}' and '{theirs}'."
    ]


def near_miss(ours: Iterable[str], theirs: Iterable[str]) -> str:
    """A sentence on IDs that look alike but were not matched, since they may be different samples."""
    by_outline = {_outline(name): name for name in theirs}
    for name in ours:
        if (other := by_outline.get(_outline(name), name)) != name:
            return f" {listing([name])} and {listing([other])} differ only in case, punctuation or leading zeros."
    return ""


def _outline(name: str) -> str:
    return re.sub(r"[\W_]+|(?<!\d)0+(?=\d)", "", name.casefold().removesuffix(".0"))


def _respelled(names: set[str], respell: Callable[[str], str]) -> dict[str, str]:
    """Each name's respelling, where no other name shares it."""
    spelled = {name: respell(name) for name in names}
    uses = Counter(spelled.values())
    return {name: new for name, new in spelled.items() if uses[new] == 1}
