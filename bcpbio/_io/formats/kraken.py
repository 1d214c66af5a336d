"""Kraken's report and its relatives: an indented tree with each clade's reads.

Bracken and Centrifuge write the same layout, KrakenUniq adds columns, and KrakenTools combines several reports.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

import numpy as np

from bcpbio._common.conventions import RANKS, Floats
from bcpbio._common.errors import InputError, Notes
from bcpbio._data.vocabulary.cells import clean
from bcpbio._io.input import Input
from bcpbio._io.parsed import TAXON_ID, Parsed, assemble, distinct_names, labels
from bcpbio._io.text.identifiers import without_tool_suffix
from bcpbio._io.text.numbers import is_number
from bcpbio._io.text.records import Records, cells_of

_NAME = r"\t(?P<indent> *)(?P<name>[^\t]+)\t*"
_NUMBERS = r"(?:\t[\d.]+)*"
_RANK_AND_ID = r"\t(?P<rank>[A-Z]\d*|-|[a-z ]+)\t(?P<id>\d+)"
# Percentage, clade's reads, own reads, perhaps two counts of minimizers, rank, taxon ID, perhaps numbers such as the
# depth in the tree, indented name.
_ROW = re.compile(rf"(?a) *\d[^\t]*\t(?P<reads>\d+\t\d+)(?:\t\d+\t\d+)?{_RANK_AND_ID}{_NUMBERS}{_NAME}")
_ROUGH_ROW = re.compile(
    r" *\d[^\t]*\t(?:[^\t]+\t){2}(?:[^\t]+\t[^\t]+\t)?"
    rf"(?:([URDKPCOFGS]\d?|-)\t\d[^\t]*{_NUMBERS}\t *[A-Za-z]|no rank\t[01]{_NUMBERS}\t[a-z])"
)
_UNIQ_HEADER = re.compile(r"(?i) *%\W+reads\W+tax ?reads\W")
_UNIQ_ROW = re.compile(rf"(?a) *\d[^\t]*\t(?P<reads>\d+\t\d+)(?:\t[^\t]*)*?\t(?P<id>\d+)\t(?P<rank>[a-z ]+){_NAME}")
_COMBINED_HEADER = re.compile(r"(?i)[# ]*perc\W+tot.all\W+tot.lvl\W")
_COMBINED_ROW = re.compile(rf"(?a) *\d[^\t]*\t\d+\t\d+\t(?P<reads>[\d\t]+\d){_RANK_AND_ID}{_NAME}")
_LISTED_FILE = re.compile(r"#(S\d+)\s+([^\t]+)")
_RANK_OF_CODE = dict.fromkeys(("D", "domain", "superkingdom"), "kingdom") | {
    code: rank for rank in RANKS[1:] for code in (rank, rank[0].upper())
}
_REMAINDER = ("0", "unclassified")


@dataclass
class _Clade:
    taxon: tuple[str, str]
    depth: int
    rank: str | None
    parent: int = -1
    has_children: bool = False
    # The nearest clade at a standard rank, this one included, and its lineage.
    ranked: "_Clade | None" = None
    lineage: dict[str, str] = field(default_factory=dict)


def recognizes(given: Input) -> bool:
    """Whether a file starts as a report does, perhaps below a title."""
    return any(map(_ROUGH_ROW.match, given.records.rows[:5])) or _header(given.records) is not None


def read(given: Input) -> Parsed:
    """Every read once: under its species, or else under the finest standard rank that it reached."""
    records, notes = given.records, given.context.notes
    if (start := _header(records)) is None:
        return _table(records, _ROW, [given.sample], notes)
    body = replace(records, rows=records.rows[start + 1 :], lines=records.lines[start + 1 :])
    if _UNIQ_HEADER.match(records.rows[start]):
        return _table(body, _UNIQ_ROW, [given.sample], notes)
    samples = [name[: -len("_all")] for name in cells_of(records.rows[start])[3:-3:2]]
    if not samples:
        raise InputError(f"{records.name} holds only the sum of all samples. Give the samples' own reports instead.")
    # Unless it is given names, KrakenTools numbers the samples, and lists their files above the header.
    files = {found[1]: found[2] for row in records.rows[:start] if (found := _LISTED_FILE.match(row))}
    names = [without_tool_suffix(PureWindowsPath(files.get(sample, "")).name) for sample in samples]
    if samples != [f"S{number + 1}" for number in range(len(samples))] or len(set(names) - {""}) < len(names):
        return _table(body, _COMBINED_ROW, samples, notes)
    notes.append(f"The samples of {records.name} are named after the files that it lists: 'S1' is '{names[0]}'.")
    return replace(_table(body, _COMBINED_ROW, names, notes), other_ids=samples)


def _header(records: Records) -> int | None:
    titles = 0
    for position, row in enumerate(records.rows):
        if _UNIQ_HEADER.match(row) or _COMBINED_HEADER.match(row):
            return position
        if (titles := titles + (not row.startswith("#"))) > 4:
            break
    return None


def _table(records: Records, layout: re.Pattern[str], samples: list[str], notes: Notes) -> Parsed:
    clades, counts = _tree(records, layout, len(samples), notes)
    reads, direct = counts[:, ::2], counts[:, 1::2]
    inner = np.array([clade.has_children for clade in clades])
    # Bracken moves all reads to the tips of the tree, and rounds each clade's number on its own.
    is_bracken = not direct[inner].any()
    _check_sums(clades, reads, direct, is_bracken, records.name)
    own = np.where(inner[:, None], direct, reads)
    features: dict[tuple[str, str], int] = {}
    lineages: dict[int, dict[str, str]] = {}
    homes = []
    for clade in (clades[at] for at in np.flatnonzero(own.any(axis=1))):
        home, taxon = clade.ranked, _REMAINDER
        if home is not None:
            is_whole = home.rank == "species" or (is_bracken and not home.has_children)
            taxon = home.taxon if is_whole else (home.taxon[0], f"unclassified {home.taxon[1]}")
        homes.append(features.setdefault(taxon, len(features)))
        lineages[homes[-1]] = clade.lineage
    notes.append(
        "Kraken's reads were counted once each: strains under their species, and reads that reached no species as "
        "'unclassified <clade>'."
    )
    values = np.zeros((len(features), len(samples)))
    np.add.at(values, np.array(homes, int), own[own.any(axis=1)])
    ids, names = [taxon_id for taxon_id, _ in features], [name for _, name in features]
    ranks = {rank: [lineage.get(rank) for lineage in lineages.values()] for rank in RANKS}
    var = labels(distinct_names(names, ids, notes), {**ranks, TAXON_ID: ids})
    return Parsed(
        assemble(np.ascontiguousarray(values.T), labels(samples), var, records.name), "a Kraken report", may_stack=False
    )


def _tree(records: Records, layout: re.Pattern[str], samples: int, notes: Notes) -> tuple[list[_Clade], Floats]:
    """The clades, and for each sample a column of their reads and one of their own reads."""
    clades: list[_Clade] = []
    path: list[int] = []
    counts = []
    for row, line in zip(records.rows, records.lines, strict=True):
        fields = layout.fullmatch(row)
        if fields is None or fields["reads"].count("\t") != 2 * samples - 1 or "\t\t" in fields["reads"]:
            if clades or (row.rstrip().count("\t") >= 5 and any(map(is_number, cells_of(row)))):
                raise InputError(
                    f"Line {line} of {records.name} is not a line of a Kraken report. "
                    f"The file is cut short or edited; give it as Kraken wrote it."
                )
            notes.append(f"Skipped what stands above the report in {records.name}.")
            continue
        reads, code, taxon_id, indent, name = fields.group("reads", "rank", "id", "indent", "name")
        # Since NCBI made viruses a root of their own, their code is that of an unranked clade.
        rank = "kingdom" if name in ("Viruses", "Bacteria", "Archaea", "Eukaryota") else _RANK_OF_CODE.get(code)
        clade = _Clade((taxon_id, clean(name)), len(indent), rank)
        while path and clades[path[-1]].depth >= clade.depth:
            path.pop()
        if path:
            parent = clades[path[-1]]
            parent.has_children = True
            clade.parent, clade.ranked, clade.lineage = path[-1], parent.ranked, parent.lineage
        if rank and rank not in clade.lineage and "species" not in clade.lineage:
            clade.ranked, clade.lineage = clade, {**clade.lineage, rank: clade.taxon[1]}
        path.append(len(clades))
        clades.append(clade)
        counts.append(reads)
    if not clades:
        raise InputError(f"{records.name} lists no clades. Classify that sample again, or leave it out.")
    return clades, np.loadtxt(counts, delimiter="\t", ndmin=2)


def _check_sums(clades: list[_Clade], reads: Floats, direct: Floats, is_bracken: bool, name: str) -> None:
    """A report has no end mark, but each clade's reads are the sum of what follows it."""
    parents = np.array([clade.parent for clade in clades])
    below = np.zeros_like(reads)
    np.add.at(below, parents[parents >= 0], reads[parents >= 0])
    for at in np.flatnonzero((np.abs(reads - direct - below) > (len(clades) if is_bracken else 0)).any(axis=1)):
        clade = clades[at]
        if not (is_bracken and not clade.has_children and clade.rank not in (None, "kingdom")):
            raise InputError(
                f"In {name}, the lines below '{clade.taxon[1]}' do not add up to its {reads[at].sum():,.0f} reads. "
                "The report is cut short, filtered or has lost its indentation; give it as Kraken wrote it."
            )
