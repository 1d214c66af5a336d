"""What each argument means, for Python, R and the shell. A function that means something else describes it itself.

The shell shows only the first sentence, so that one speaks of no language's objects.
"""

ARGUMENTS = {
    # Reading files.
    "samples_in": """
        Whether a plain table's samples are its "rows" or its "columns". "auto" goes by the metadata's IDs, and
        otherwise by the names in the table.""",
    "sample_column": """
        The metadata's column of sample IDs, if several could be.""",
    "label": """
        Which clustering to read from a mothur .shared file that holds several, such as "0.03".""",
    "encoding": """
        The code page of text files that are not Unicode, such as "cp1251".""",
    "decimal": """
        The decimal mark, for files whose numbers, such as 1,234, could be read either way.""",
    # What to analyse.
    "data": """
        Counts, proportions or percentages, with samples in rows: an AnnData (dense or sparse), a DataFrame, an
        array, a `biom.Table`, or a phyloseq or SummarizedExperiment held by rpy2. Give the whole table, unfiltered
        and untransformed. It is not changed.""",
    "outcome": """
        A column of `obs`, a Series (matched by sample ID) or an array. Or a formula that also gives the covariates
        and the subject, such as `"diagnosis ~ age + sex + (1 | patient)"` or `"Surv(months, died) ~ age"`. Numbers
        with more than two values are continuous; anything else is a set of classes, and an ordered Categorical
        keeps its order.""",
    "covariates": """
        What to adjust for: column names, a DataFrame, or a formula such as `"~ age + sex + bs(bmi, df=3)"`.""",
    "baseline": """
        The level of the outcome that effects are measured against. By default it is the first level of a
        Categorical, else 0 or False, else a level that reads as a control, else the first in sorted order. In an
        AnnData, which sorts text into categories, sorted ones give way to a level that reads as a control.""",
    "event": """
        Makes the outcome a survival time, and holds 1 where the event happened and 0 where the time is censored.
        Give a column's name, or its values.""",
    "subject": """
        Identifies repeated samples of a person, or clusters such as cages. Ignoring them breaks the error rate.
        Give a column's name, or its values.""",
    "study": """
        Names the independent studies, cohorts or sites that the table pools. It is adjusted for, the signals favour
        features on which the studies agree, and each finding is checked with any one study left out. Give a column's
        name, or its values.""",
    "compare": """
        Compare samples within subjects, the subjects' means between them, or both, as a random intercept does. Give
        `"within"`, `"between"` or `"both"`. `"auto"` is within where most subjects' outcomes vary, between where
        none does, and otherwise both.""",
    "categorical": """
        Numeric columns, the outcome or covariates, to treat as categories.""",
    "ordered": """
        The outcome's levels from lowest to highest, which makes it an ordered outcome.""",
    "subset": """
        The samples to analyse, as columns and the values to keep. With `{"group": ["CD", "control"], "site":
        "stool"}`, a sample must have one of the values in each column. None among the values keeps missing ones.""",
    "layer": """
        The AnnData layer to use instead of `X`.""",
    "rank": """
        A taxonomic rank, such as genus, to sum features to. Capitals do not matter, and any other column that
        describes the features will do.""",
    # What to test, and how to decide.
    "features": """
        Test, and correct over, only the features with these names. The others are still adjusted for, and can be
        partners.""",
    "min_prevalence": """
        Features seen in a smaller share of the samples are adjusted for, but not tested.""",
    "partners": """
        The features that each feature is tested with: a number of them, their names, or `"all"` as in the paper.
        Proportions sum to one, so a feature can rise only if another falls. It is therefore tested in pairs, with
        one partner at a time. With the score test, `"auto"` takes the best two that show no sign of mattering, or
        four with repeated samples; with any other test, all.""",
    "s_bar": """
        The p-values assume that fewer than this many of a feature's partners matter. By default it is their number,
        which assumes only that one of them does not. Where partners are taken as needed, it is how many to take.""",
    "combine": """
        How the p-values of a feature's pairs become one. Give `"simes"` or `"bonferroni"`. They differ only if you
        lower `s_bar`.""",
    "correction": """
        The correction for testing many features. `"bh"` (Benjamini-Hochberg) and `"by"` (Benjamini-Yekutieli)
        control the false discovery rate, and `"holm"` the chance of any false finding.""",
    "weighted": """
        Whether to spend more of the error rate on features that the others speak for. It applies only to the score
        test under `"bh"`, where no samples are compared within subjects, and changes q-values but no p-value.""",
    "alpha": """
        The error rate to control.""",
    "feature_groups": """
        Groups to test as well: `"auto"` for clusters of co-occurring features, `"taxonomy"` for every clade, a
        mapping of names to lists of features, or None.""",
    "signals": """
        Whether to run the overall test and look for signals. A signal is a small set of features of which at least
        one probably matters. They never change what is selected, and are left out with any test but the score test.""",
    "test": """
        The test of pairs: None for the score test, a `DCRT`, or your own function.""",
    "n_resamples": """
        How often the dCRT redraws each pair. By default 1,500 times, or as many more as the correction needs to
        select a lone feature.""",
    "screen": """
        Use the dCRT's three shortcuts, which set hopeless pairs' p-values to 1. `result.pairs` marks them.""",
    # Calibration.
    "n_replicates": """
        Simulated outcomes at each effect size, and with no effect. Each curved kind gets a fifth as many, and the
        signals are sought in a twelfth.""",
    "effect_sizes": """
        The share of the outcome's variance, beyond the covariates, that each planted feature's log abundance
        explains. For classes and survival times, the variance is that of a latent scale.""",
    "n_planted": """
        Features with an effect in each simulated outcome. It is lowered if few features are tested.""",
    # How to run.
    "seed": """
        Fixes whatever is drawn at random, so that the same call gives the same result.""",
    "n_jobs": """
        Cores to use, with -1 for all. Results do not depend on it.""",
    "executor": """
        A `concurrent.futures` executor or a Dask client to run the pair tests on.""",
    "checkpoint": """
        A folder in which finished batches are kept, so that the same call can resume.""",
    "progress": """
        Whether to show a progress bar. By default, only for long runs in an interactive session.""",
    # Plots.
    "result": """
        A `Result`, or an AnnData that `tl.select` has run on.""",
    "key": """
        The `key_added` that `tl.select` was given.""",
    "ax": """
        The Axes to draw on. By default, a new figure of a fitting size.""",
}
