"""What was run and what it assumes, in sentences. Only what the settings record is described."""

import platform
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bcpbio._common.errors import counted
from bcpbio._results.records import ResultRecord
from bcpbio._results.records.findings import checks_run, findings_table
from bcpbio._results.records.many import ANALYSED, ResultsRecord, any_result
from bcpbio._results.records.settings import Settings
from bcpbio._results.words import wording

_BCP = (
    "Bhaduri R, Ma S, Janson L. Compositional covariate importance testing via partial conjunction of bivariate "
    "hypotheses. arXiv:2501.00566."
)
_FOCUSED_BH = (
    "Katsevich E, Sabatti C, Bogomolov M. Filtering the rejection set while preserving false discovery rate control. "
    "Journal of the American Statistical Association 118(541), 165-176, 2023."
)
_RECHECK = "Small pair p-values were checked again against a richer, curved model, and the larger p-value was kept. "
_WEIGHTS = (
    "Each p-value was weighted by how far the part of its feature that the other features predict went with the "
    "outcome, and in which direction (an extension in bcpbio)."
)
_NORMAL_SCORES = (
    "The tests used normal scores of the outcome, which fitted better than its values; effects are in its own units. "
)
_MANY_SCORE_TESTS = (
    "That test is bcpbio's own; it is approximate, and was checked by simulation. A numeric outcome was replaced by "
    "its normal scores where those fitted better, and small p-values were checked against a richer model where it was "
    "curved."
)
_GROUP_KINDS = {"auto": "clusters of co-occurring features", "taxonomy": "clades of the taxonomy"}


def methods(result: ResultRecord) -> str:
    settings = result.settings
    sentences = [
        f"{'Factor levels' if settings.get('factors') else 'Features'} were tested with bcpbio {settings['version']}, "
        "by partial conjunction of bivariate hypotheses (BCP; Bhaduri, Ma and Janson).",
        *_data(result),
        _partners(settings),
        _pair_test(settings),
        f"{_combination(settings)}, and selection was at {wording.error_rate(settings)}.",
        _WEIGHTS * settings.get("weighted", False),
        _groups(result),
        _effects(result),
        _overall(result),
        _signals(result),
        _checks(result),
    ]
    return " ".join(filter(None, sentences))


def references(result: ResultRecord) -> list[str]:
    return [_BCP, _FOCUSED_BH] if _group_count(result) and result.settings["correction"] != "holm" else [_BCP]


def of_many(results: ResultsRecord) -> dict[str, Any]:
    """The assumptions, the methods paragraph and the references for many outcomes."""
    settings, overall = results.settings, results.overall
    if not (count := int((overall["status"] == ANALYSED).sum())):
        return {"assumptions": [], "methods": "No outcome was analysed.", "references": []}
    gated, alpha = bool(overall["pvalue"].notna().any()), settings["alpha"]
    adjusted = wording.adjusted_for(settings).replace("the covariates", wording.covariates_phrase(settings))
    sentences = [
        f"{wording.sentence_case(counted(count, 'outcome'))} {_were(count)} analysed with bcpbio "
        f"{settings['version']}, by partial conjunction of bivariate hypotheses (BCP; Bhaduri, Ma and Janson), each on "
        "the samples that had a value for it.",
        _subset(settings),
        f"The tests were adjusted for {adjusted}." * bool(adjusted),
        f"Repeated samples were identified by '{settings['subject']}'." * bool(settings["subject"]),
        f"Features were summed by {settings['rank']}." * bool(settings["rank"]),
        _partners(settings) if "n_partners" in settings else "",
        f"Each pair was tested, given the other features, with the {settings.get('test', 'dCRT')}.",
        _MANY_SCORE_TESTS * gated,
        f"{_combination(settings)}." if "n_partners" in settings else "",
        _WEIGHTS * settings.get("weighted", False),
        f"Overall p-values, from a test of bcpbio's own, were corrected across the outcomes, and only outcomes that "
        f"passed at {alpha:g} could have links." * gated,
        f"BCP's links were selected among all {settings['n_tests']:,} tests of a feature for an outcome, at "
        f"{wording.error_rate(settings)}, and each also had to be selected for its outcome alone.",
        "Signals were sought by Bayesian spike-and-slab regression: sets of at most 10 features that hold one that "
        f"matters with a posterior probability of at least {1 - alpha:g}." * settings["signals"],
    ]
    shared = assumptions(any_result(results, results.links["outcome"].iloc[0] if len(results.links) else None))
    return {"assumptions": shared, "methods": " ".join(filter(None, sentences)), "references": [_BCP]}


def software() -> str:
    libraries = f"NumPy {np.__version__}, SciPy {scipy.__version__} and pandas {pd.__version__}"
    return f"Python {platform.python_version()} with {libraries}"


def assumptions(result: ResultRecord) -> list[str]:
    settings = result.settings
    items = [wording.assumption(settings)]
    if _is_score_test(settings):
        items.append(
            "The score test is approximate: it needs its two regressions to be roughly right, and sees only effects "
            "on the mean. It is bcpbio's own, and its evidence is simulation. calibrate checks it on your table."
        )
    elif "n_resamples" in settings:
        items.append("The dCRT is valid as far as its model of the table is right. The notes say what that needs here.")
    else:
        items.append("The pair p-values came from outside bcpbio. The error rate holds only if they are valid.")
    if len(result.signals):
        items.append(
            "A signal's probability is a statement under a model in which few features matter. It is not a p-value, "
            "and the signals' error rate is only measured by simulation. BCP's findings do not depend on that model."
        )
    if checks_run(findings_table(result)):
        elsewhere = "" if settings.get("study") else " Whether a finding holds in another study was not examined."
        items.append(
            "A check marks findings and changes no list. It uses the data that chose them, so it is no independent "
            f"confirmation, and each error rate is that of a whole list.{elsewhere}"
        )
    needs = ["Simes' combination"] if settings["combine"] == "simes" and not _takes_largest(settings) else []
    needs += ["the Benjamini-Hochberg correction"] if settings["correction"] == "bh" else []
    if needs:
        items.append(
            f"Positive dependence among the p-values, plausible but unproved, is needed for {' and '.join(needs)}."
        )
    if settings.get("weighted"):
        items.append(
            "The weights are built to be uncorrelated with the p-values of features that do not matter. That they keep "
            "the error rate is measured by simulation, and not proved."
        )
    items.append(
        "One smallest set of features carries all the information about the outcome, and at least two lie outside it."
    )
    if settings["outcome_type"]:
        items.append(f"The {'subjects' if settings['n_subjects'] else 'samples'} are independent of each other.")
    if not settings.get("randomized"):
        items.append(
            "A finding is an association, not a cause: something unmeasured may drive both it and the outcome."
        )
    return items


def _data(result: ResultRecord) -> list[str]:
    settings, status = result.settings, result.table["status"]
    if not settings["outcome_type"]:
        return [f"There were {counted(len(status), 'feature')}."]
    sentences = [
        f"The outcome was {wording.outcome_phrase(settings)}, from {counted(settings['n_samples'], 'sample')}."
    ]
    sentences += [_subset(settings), _subjects(settings)]
    adjusted = [wording.covariates_phrase(settings)] if settings["covariates"] else []
    if settings["formula"]:
        adjusted = [f"the terms of the formula {settings['formula']}"]
    if settings.get("study"):
        adjusted.append(f"study ({settings['n_studies']:,} studies, named by '{settings['study']}')")
    if settings.get("depth_adjusted"):
        adjusted.append("log sequencing depth")
    if adjusted:
        sentences.append(f"The tests were adjusted for {' and for '.join(adjusted)}.")
    if settings["rank"]:
        sentences.append(f"Features were summed by {settings['rank']}.")
    total = counted(len(status), "level" if settings.get("factors") else "feature")
    count = int((status == "tested").sum())
    tested = f"All {total} were tested" if count == len(status) else f"Of {total}, {count:,} {_were(count)} tested"
    if sparse := int((status == "sparse").sum()):
        tested += (
            f"; {sparse:,} with a prevalence below {100 * (settings['min_prevalence'] or 0):g}%, or seen in very few "
            f"samples, {_were(sparse)} only conditioned on"
        )
    if settings["features"]:
        tested += "; testing was limited to a list given by the user"
    return [*sentences, f"{tested}."]


def _subset(settings: Settings) -> str:
    conditions = [
        f"{name} was {' or '.join(value or 'missing' for value in values)}"
        for name, values in (settings.get("subset") or {}).items()
    ]
    return f"Only samples in which {', and '.join(conditions)} were analysed." if conditions else ""


def _subjects(settings: Settings) -> str:
    subjects, informative = counted(settings["n_subjects"] or 0, "subject"), settings.get("n_informative_subjects")
    varied = (
        "" if informative in (None, settings["n_subjects"]) else f", of which {informative:,} informed the comparison"
    )
    sentences = {
        "within": f"Samples were compared within each of {subjects}{varied}.",
        "between": f"Each subject's samples were averaged, leaving {subjects}.",
        "both": f"Samples were compared both between and within {subjects}, with a variance robust to clustering.",
    }
    sentence = sentences.get(wording.compare_of(settings) or "", "")
    if left_out := settings.get("n_samples_not_averaged"):
        sentence += (
            f" Since the number of samples went with the outcome, each subject's mean took only its first few, which "
            f"left out {counted(left_out, 'further sample')}."
        )
    return sentence


def _partners(settings: Settings) -> str:
    asked = settings["partners"]
    if settings.get("factors"):
        return "Each level was paired with every other level of its factor."
    if asked == "all":
        return "Each tested feature was paired with every other testable feature."
    if asked == "auto":
        return (
            "Each tested feature's possible partners were put in order, among the abundant features and without "
            f"reference to the outcome. It was paired with the first {settings['n_partners']:,} that showed no sign of "
            "mattering (not picked by forward selection, and within two standard errors of no effect, alone or summed "
            "with the most abundant others), or with all of them if there were fewer (an extension in bcpbio; the "
            "published method uses all pairs)."
        )
    if isinstance(asked, list):
        return f"Each tested feature was paired with the others in a user's list of {len(asked):,}."
    return (
        f"Each tested feature was paired with {counted(settings['n_partners'], 'partner')}, chosen among the "
        "abundant features without reference to the outcome (an extension in bcpbio; the published method uses all "
        "pairs)."
    )


def _pair_test(settings: Settings) -> str:
    if _is_score_test(settings):
        response = f", {phrase}" if (phrase := wording.kind_of(settings).response_phrase) else ""
        return (
            f"Each pair was tested, given the other features, with bcpbio's doubly adjusted score test{response}. "
            f"{_NORMAL_SCORES if settings.get('normal_scores') else ''}"
            f"{_RECHECK if settings.get('second_look') else ''}"
            "That test is not part of the published method; it is approximate, and was checked by simulation."
        )
    if "n_resamples" in settings:
        origin = (
            " (this model is an extension in bcpbio)"
            if settings["model"] == "permutation"
            else " fitted to the table"
            if settings["model_fitted"]
            else " given by the user"
        )
        test = settings["test"].replace("dCRT", "distilled conditional randomization test (dCRT)", 1)
        screening = "the published screening shortcuts" if settings["screen"] else "no screening"
        return (
            f"Each pair was tested, given the other features, by the {test}{origin}, using "
            f"{counted(settings['n_resamples'], 'resample')}, {screening} and the seed {settings['seed']}."
        )
    if settings["outcome_type"]:
        return f"Each pair was tested with the {settings['test']}."
    return "The pair p-values were computed elsewhere."


def _combination(settings: Settings) -> str:
    if _takes_largest(settings):
        return "A feature's p-value was the largest of its pair p-values"
    return (
        f"A feature's pair p-values were combined by the {settings['combine'].capitalize()} partial conjunction test, "
        f"assuming that fewer than {settings['s_bar']:,} of its partners matter"
    )


def _groups(result: ResultRecord) -> str:
    if not (count := _group_count(result)):
        return ""
    settings = result.settings
    kind = settings["feature_groups"]
    procedure = "Focused BH (Katsevich, Sabatti and Bogomolov)"
    if settings["correction"] == "holm":
        procedure = "Holm's procedure"
    elif settings["correction"] == "by":
        procedure += ", adjusted for any dependence,"
    elif not isinstance(kind, str):
        procedure += ", adjusted for any overlap,"
    return (
        f"In a further extension, {counted(count, 'group')} "
        f"({_GROUP_KINDS[kind] if isinstance(kind, str) else 'given by the user'}) {_were(count)} "
        f"tested in the same way. {procedure} over features and groups together gave a second list, of the finest "
        "significant units, with its own error rate at the same level."
    )


def _effects(result: ResultRecord) -> str:
    if result.table["ci_low"].isna().all():
        return ""
    ratios = f" and {wording.kind_of(result.settings).ratio_name}s" if result.table["ratio"].notna().any() else ""
    known = f"{known}, and for " if (known := wording.adjusted_for(result.settings)) else ""
    return (
        f"Effects{ratios} are {wording.step(result.settings)}, adjusted for {known}any other features that predicted "
        "the outcome, with 95% confidence intervals that are not corrected for the selection of the reported features."
    )


def _overall(result: ResultRecord) -> str:
    if not result.overall:
        return ""
    settings, metric = result.settings, wording.metric(result.overall)
    measured = not np.isnan(result.overall["with_table"])
    sentences = [
        "Any association between the features and the outcome was tested by an overall test that joins a sum of "
        f"squares and a maximum over the features{f', and measured by cross-validated {metric}' * measured}."
    ]
    if result.studies["with_table"].notna().any():
        sentences.append(f"Each study was also left out in turn, and its {metric} sought from a model of the rest.")
    if settings.get("normal_scores"):
        sentences.append("The overall test, the accuracy and the signals also used the normal scores.")
    if correlation := settings.get("serial_correlation"):
        sentences.append(
            f"The overall test and the signals allowed for a serial correlation of {correlation:g} between a "
            "subject's successive samples."
        )
    return " ".join(sentences)


def _signals(result: ResultRecord) -> str:
    if not result.overall:
        return ""
    alpha = result.settings["alpha"]
    if result.overall["pvalue"] > alpha:
        return f"The overall test, which is bcpbio's own, did not reject at {alpha:g}, so no signal was reported."
    looked = "second_look" in result.settings and len(result.signals) > 0
    recheck = " Each signal's likeliest member also had to hold in a richer, curved model." * looked
    pooled = " Its prior favoured features on which the studies agreed." * bool(result.settings.get("n_studies"))
    return (
        f"Since the overall test rejected at {alpha:g}, signals were sought by Bayesian spike-and-slab regression."
        f"{pooled} A signal is a set of at most 10 features that holds one that matters with a posterior probability "
        f"of at least {1 - alpha:g}.{recheck} The overall test and the signals are bcpbio's own; the signals' error "
        "rate rests on that model, and was checked by simulation."
    )


def _checks(result: ResultRecord) -> str:
    settings, checks = result.settings, checks_run(findings_table(result))
    if not checks:
        return ""
    reference = ", relative to a steady reference of common features" * settings.get("compositional", False)
    sentences = [
        "Each finding (for a signal, its likeliest member) was checked on its own: whether it went with the outcome in "
        f"the direction of its effect without adjustment for the other features{reference}."
    ]
    if "replicated" in checks:
        alone = ", which with two studies means in each alone" * (settings["n_studies"] == 2)
        sentences.append(
            f"It was called replicated if it still did so with any one study left out{alone}. The bar was higher where "
            "one study's effect stood out from the others'. A study that never saw the feature, or had one class only, "
            "was no evidence either way."
        )
    return " ".join([*sentences, "No finding was removed for failing a check."])


def _were(count: int) -> str:
    return "was" if count == 1 else "were"


def _group_count(result: ResultRecord) -> int:
    return int((result.groups["size"] > 1).sum())


def _is_score_test(settings: Settings) -> bool:
    return bool(settings["test"] == "score test")


def _takes_largest(settings: Settings) -> bool:
    return settings["s_bar"] is None or bool(settings["s_bar"] >= settings["n_partners"])
