"""What the names of columns, samples and features say about them."""

import re
from functools import lru_cache

from bcpbio._common.conventions import RANKS

_SAMPLE_HEADER = re.compile(r"x?(sample|specimen|subject|patient|participant|mouse|animal|run|library)s?(id|name)?s?")
_FEATURE_HEADER = re.compile(
    r"x?(feature|z?otu|motu|asv|esv|taxon|taxa|clade|species|genus|gene|genefamily|pathway|observation)s?(id|name)?s?"
)
_OUTCOME_HEADER = re.compile(r"(outcome|metabolite|compound|analyte|(bio)?chemical|molecule|feature)s?(id|name)?|name")
_PLAIN_ID_HEADER = re.compile(r"ids?|names?|index|rownames?|identifier")
_LINEAGE_HEADER = re.compile(r"(consensus|gtdb|ncbi)?(taxonomy|lineage)|taxon|classification")
_ANNOTATION_HEADER = re.compile(
    r"(ncbi|clade)?tax(on|onomy)?id|taxonomylvl|confidence|sequence|length|repseq|additionalspecies|subspecies|strain"
    r"|(id|rank|name)lineage|(tax(on|onomy|onomic)?)?rank|taxlevel|rankid|daughterlevels|species(sub)?group"
)
_SAMPLE_DATA_HEADER = re.compile(
    r"age|sex|bmi|ph|weight|(sequencing|read)?depth|(num|n)?reads|readcount|librarysize|day|week|month|year|time(point)?"
    r"|visit|batch|plate|replicate|group|label|outcome|status|diagnosis|treatment"
)
_STATISTIC_HEADER = re.compile(
    r"(num|n|uniq(ue)?|est(imated)?|assigned|mapped|clade|tax|total)?(reads|counts?|kmers)|(rel(ative)?)?abundance"
    r"|perc(ent(age)?)?|fraction|proportion|cov(erage)?|depth|breadth|tpm|rpkm|fpkm|eff(ective)?length|genomesize|size"
    r"|(bit)?score|evalue|(perc(ent)?|p)?ident(ity)?|ani|bootstrap|prevalence|occupancy|median|max(imum)?|min(imum)?|stdev"
    r"|meanabundance|pvalue|qvalue|padj"
)
_TOTAL = re.compile(
    r"(grand|row|col|column|sample)?(totals?|sums?)(reads|counts?|abundance)?|mean|average|summe|gesamt|totale|合计|итого"
)
_FEATURE_NAME = re.compile(
    r"[a-zKPCOFGS]__|D_\d+__|.*[;|].*[;|]|(?i:z?otu|asv|esv|sv|denovo)[_ .-]?\d+$|[ACGT]{30,}$|[0-9a-f]{32}$"
    r"|UniRef\d+_|.*mOTU"
)
_STUDY_WORDS = r"study|cohort|data ?set|(bio)?project|trial|cent(er|re)|hospital|clinic|country"
_BATCH_WORDS = (
    r"[a-z]*(batch|plate)|(seq)?run|lane|flow ?cell|chip|kit|lot|extraction|pool|operator|technician|lab|sequencer|site"
    r"|location|region|farm|room|cage|tank|litter|block|pair|plot"
)
_COUNTING_WORD = re.compile(r"\b(n|of|per|in|on|at|to|since|from)\b")  # as in days_on_study
_RANK_ALIASES = {"domain": "kingdom", "superkingdom": "kingdom"}


@lru_cache(maxsize=1 << 12)
def squeeze(name: str) -> str:
    """A header without case, spaces or punctuation: "#OTU ID" is "otuid"."""
    return re.sub(r"[\W_]+", "", name.casefold())


def names_samples(header: str) -> bool:
    """Whether a column with this header holds sample IDs."""
    return _SAMPLE_HEADER.fullmatch(squeeze(header)) is not None


def names_features(header: str) -> bool:
    """Whether a column with this header holds feature names."""
    return _FEATURE_HEADER.fullmatch(squeeze(header)) is not None


def names_outcomes(header: str) -> bool:
    """Whether a column with this header holds the names of outcomes, such as metabolites."""
    return _OUTCOME_HEADER.fullmatch(squeeze(header)) is not None


def names_handling(header: str) -> bool:
    """Whether a column with this header says how a sample was handled or labelled, and so is no measurement."""
    return names_batches(header) or bool(re.fullmatch(r"(injection|run|acquisition)order|label", squeeze(header)))


def names_ids(header: str) -> bool:
    """Whether a column with this header holds identifiers of any kind."""
    return names_samples(header) or names_features(header) or bool(_PLAIN_ID_HEADER.fullmatch(squeeze(header)))


def holds_ids(header: str) -> bool:
    """Whether a metadata column with this header tells individuals apart, so that no two spellings may be merged."""
    named_so = re.search(r"(?i:(^|[\W_])id$|subject|patient|participant|donor)|[a-z]I[Dd]$", header)
    return bool(named_so or names_samples(header) or _PLAIN_ID_HEADER.fullmatch(squeeze(header)))


def _words(header: str) -> str:
    """A header's words in lower case: "SeqRun_2" is "seq run"."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", header)).casefold()


def _labels(header: str, things: str) -> bool:
    """Whether a column says which of the things a sample belongs to, as "SeqRunID" does and "run_time" does not."""
    words = _words(header)
    is_label = re.search(rf"\b({things}) ?(id|no|nr|num|number|code|name|index|accession)?$", words)
    return bool(is_label and not _COUNTING_WORD.search(words) and not re.match(r"num(ber)?\b", words))


def names_studies(header: str) -> bool:
    """Whether a column with this header tells apart studies, each of which recruits its own subjects."""
    return _labels(header, _STUDY_WORDS)


def names_batches(header: str) -> bool:
    """Whether a column with this header holds labels of batches or blocks, even if they are numbers."""
    return _labels(header, _BATCH_WORDS)


def names_censoring(text: str) -> bool:
    """Whether a header or a level says that the event did not happen."""
    words = _words(text)
    says_so = re.search(r"\b((is)?censor(ed|ing)?|cnsr|alive|living|survived|survivor|event free)\b", words)
    return bool(says_so and not re.search(r"\b(not?|non|un)\b", words) and not re.search(r"[!~]|1 *-", text))


def names_sample_data(header: str) -> bool:
    """Whether a column with this header describes samples, although it stands among features."""
    return bool(names_samples(header) or squeeze(header) == "id" or _SAMPLE_DATA_HEADER.fullmatch(squeeze(header)))


def names_lineages(header: str) -> bool:
    """Whether a column with this header holds whole lineages."""
    return _LINEAGE_HEADER.fullmatch(squeeze(header)) is not None


def rank_named(header: str) -> str | None:
    """The rank that a column with this header holds."""
    rank = _RANK_ALIASES.get(squeeze(header), squeeze(header))
    return rank if rank in RANKS else None


def names_rank_labels(header: str) -> bool:
    """Whether a column with this header says which rank each feature is at."""
    return re.fullmatch(r"(tax(on|onomy|onomic)?)?(rank|level|lvl)|lvltype", squeeze(header)) is not None


def names_taxon_ids(header: str) -> bool:
    """Whether a column with this header holds NCBI's numbers for taxa."""
    return re.fullmatch(r"(ncbi)?tax(on|onomy)?id", squeeze(header)) is not None


def names_annotation(header: str) -> bool:
    """Whether a column with this header describes features, even if it holds numbers."""
    return bool(rank_named(header) or names_lineages(header) or _ANNOTATION_HEADER.fullmatch(squeeze(header)))


def names_taxonomy(header: str) -> bool:
    """Whether a column with this header can only describe features. Samples too have a class, family or species."""
    return bool(names_taxon_ids(header) or names_lineages(header) or rank_named(header) in ("kingdom", "phylum"))


def names_statistic(header: str) -> bool:
    """Whether a column with this header holds a figure about each row, as in a tool's report, and is no sample."""
    return _STATISTIC_HEADER.fullmatch(squeeze(header)) is not None


def names_total(name: str) -> bool:
    """Whether a row or column of this name sums up the others."""
    return _TOTAL.fullmatch(squeeze(name)) is not None


def looks_like_feature(name: str) -> bool:
    """Whether a name is a lineage, a sequence, its hash, or an ID as pipelines number their features."""
    return _FEATURE_NAME.match(name) is not None
