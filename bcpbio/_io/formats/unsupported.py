"""Reports of other tools, whose columns would pass for samples. Each is refused, with what to export instead."""

import re

from bcpbio._common.errors import InputError
from bcpbio._io.input import Input
from bcpbio._io.parsed import Parsed

_MATRIX = "Export one table with a row for each feature and a column for each sample"
# How one of a file's first rows starts, what the file is, and the remedy.
_REPORTS = [
    (re.compile(start), kind, remedy)
    for start, kind, remedy in (
        (
            r"unclassified\t-\t-\tunclassified\t|root\t1\t1\troot\t\d",
            "a ganon report",
            "Give the output of 'ganon table'",
        ),
        (
            # A rank's code, an indented name and just one percentage, in any order.
            r"(?=(.*\t)?[RDKP]\d?(\t|$))(?=(.*\t)? {2,}[A-Za-z])[^.]*\d\.\d[^.]*$",
            "a Kraken report with its columns rearranged",
            "Give the report as Kraken wrote it",
        ),
        (r"ref\tpercentage\tcoverage\t", "a KMCP profile", "Have KMCP write it in MetaPhlAn's format"),
        (r"@@TAXID\tRANK\t|@SampleID:", "a CAMI profile", "Have the profiler write its own or MetaPhlAn's format"),
        (r"name\ttaxID\ttaxRank\tgenomeSize\t", "a Centrifuge report", "Give the output of 'centrifuge-kreport'"),
        (r"readID\tseqID\ttaxID\t", "Centrifuge's list of reads", "Give the output of 'centrifuge-kreport'"),
        (r"[CU]\t[^\t]+\t(\d+|[^\t]+\(taxid \d+\))\t[\d|]+\t\w+:\d", "Kraken's list of reads", "Give Kraken's report"),
        (
            r"[CU]\t[^\t]*[:.-][^\t]*[A-Za-z:/][^\t]*\t\d+(\t|$)",
            "Kaiju's list of reads",
            "Give the output of 'kaiju2table'",
        ),
        (r"Sample_file\tGenome_file\t", "a sylph profile", "Give the output of 'sylph-tax taxprof'"),
        (
            r"intersect_bp\tf_orig_query\t|query_name\trank\tfraction\t",
            "a sourmash report",
            "Have sourmash write a 'kreport'",
        ),
        (r"Geneid\tChr\tStart\tEnd\t", "a featureCounts table", "Remove its columns from 'Chr' to 'Length'"),
        (r"contigName\tcontigLen\ttotalAvgDepth", "a MetaBAT depth file", _MATRIX),
        (r"label\tnum(Otus|ASVs|Phylos)\t", "a mothur list file", "Give the output of 'make.shared'"),
    )
]


def recognizes(given: Input) -> bool:
    """Whether a file is a report that is known, but not supported."""
    return _report(given) is not None


def read(given: Input) -> Parsed:
    """Always a refusal."""
    kind, remedy = _report(given) or ("", "")
    raise InputError(f"{given.records.name} is {kind}, a kind of report that is not supported. {remedy}.")


def _report(given: Input) -> tuple[str, str] | None:
    rows = given.records.rows[:8]
    return next(((kind, remedy) for start, kind, remedy in _REPORTS if any(map(start.match, rows))), None)
