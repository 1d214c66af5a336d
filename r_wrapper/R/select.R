#' Find the features that matter for an outcome
#'
#' Tests whether each feature matters for the outcome given all the other
#' features and the covariates, and selects with the error rate controlled.
#'
#' A vector with names, or a data frame with row names, is matched to the
#' samples by ID. Without them, its order must be that of the table's samples;
#' and it is refused if the IDs of another argument show a different order.
#'
#' @param data Counts, proportions or percentages: a `phyloseq` object, a
#'   `SummarizedExperiment` or a subclass, or a matrix (dense or sparse) or data
#'   frame. Those have samples in rows, unless `metadata` shows otherwise.
#' @param outcome A column name or a vector; or a formula over the sample data,
#'   such as `diagnosis ~ age + sex + (1 | patient)` or
#'   `Surv(months, died) ~ age`, which also gives the covariates and the
#'   subject. Numbers with more than two values are continuous; anything else is
#'   a set of classes, and an ordered factor keeps its order. The vector or
#'   column may be a right-censored `survival::Surv()`.
#' @param covariates Column names, a data frame, or a one-sided formula over the
#'   sample data, such as `~ age * sex + log(bmi)`. A formula may use `I`,
#'   R's operators, and common functions such as `factor`, `ifelse`, `cut`,
#'   `log`, `scale`, `poly` and `ns`.
#' @param baseline The level of the outcome that effects are measured against.
#'   By default it is the first level of a factor, else 0 or FALSE, else a level
#'   that reads as a control, else the first in sorted order.
#' @param event Makes the outcome a survival time, and holds 1 where the event
#'   happened and 0 where the time is censored. Give a column's name, or its
#'   values.
#' @param subject Identifies repeated samples of a person, or clusters such as
#'   cages. Ignoring them breaks the error rate. Give a column's name, or its
#'   values.
#' @param compare Compare samples within subjects, the subjects' means between
#'   them, or both, as a random intercept does. Give `"within"`, `"between"` or
#'   `"both"`. `"auto"` is within where most subjects' outcomes vary, between
#'   where none does, and otherwise both.
#' @param categorical Numeric columns, the outcome or covariates, to treat as
#'   categories.
#' @param ordered The outcome's levels from lowest to highest, which makes it an
#'   ordered outcome.
#' @param layer,assay.type The assay to use, under either name. By default
#'   `"counts"`, or else the first.
#' @param rank A taxonomic rank, such as genus, to sum features to. Capitals do
#'   not matter, and any other column that describes the features will do.
#' @param features Test, and correct over, only the features with these names.
#'   The others are still adjusted for, and can be partners.
#' @param min_prevalence Features seen in a smaller share of the samples are
#'   adjusted for, but not tested.
#' @param partners The features that each feature is tested with: a number of
#'   them, their names, or `"all"` as in the paper. Proportions sum to one, so a
#'   feature can rise only if another falls. It is therefore tested in pairs,
#'   with one partner at a time. With the score test, `"auto"` takes the best
#'   two that show no sign of mattering, or four with repeated samples; with any
#'   other test, all.
#' @param s_bar The p-values assume that fewer than this many of a feature's
#'   partners matter. By default it is their number, which assumes only that one
#'   of them does not. Where partners are taken as needed, it is how many to
#'   take.
#' @param combine How the p-values of a feature's pairs become one. Give
#'   `"simes"` or `"bonferroni"`. They differ only if you lower `s_bar`.
#' @param correction The correction for testing many features. `"bh"`
#'   (Benjamini-Hochberg) and `"by"` (Benjamini-Yekutieli) control the false
#'   discovery rate, and `"holm"` the chance of any false finding.
#' @param alpha The error rate to control.
#' @param feature_groups Groups to test as well: `"auto"` for clusters of
#'   co-occurring features, `"taxonomy"` for every clade, a named list of
#'   vectors of features, or NULL.
#' @param signals Whether to run the overall test and look for signals. A signal
#'   is a small set of features of which at least one probably matters. They
#'   never change what is selected, and are left out with any test but the score
#'   test.
#' @param test `NULL` for the score test, or a [bcp_dcrt()].
#' @param seed For whatever is drawn at random. [set.seed()] has no effect.
#' @param n_jobs Cores to use, with -1 for all. Results do not depend on it.
#' @param executor A Python executor or Dask client, made with reticulate, to
#'   run the pair tests on.
#' @param checkpoint A folder in which finished batches are kept, so that the
#'   same call can resume.
#' @param progress Whether to show a progress bar. By default, only for long
#'   runs in an interactive session.
#' @param metadata A data frame or file with one row a sample, joined to `data`
#'   by ID as [bcp_read()] does.
#' @param altexp The name or number of an alternative experiment to use, as in
#'   mia. It gains the main experiment's columns of sample data that it lacks.
#' @param ... Must be empty. The arguments after it need their full names.
#' @param subset The samples to analyse: a condition on the sample data, as in
#'   `lm`, such as `age >= 18 & group != "blank"`; or a named list of the values
#'   to keep, such as `list(group = c("CD", "control"))`. Samples for which the
#'   condition is `NA` are left out.
#' @param study Names the independent studies, cohorts or sites that the table
#'   pools. It is adjusted for, the signals favour features on which the studies
#'   agree, and each finding is checked with any one study left out. Give a
#'   column's name, or its values.
#' @param weighted Whether to spend more of the error rate on features that the
#'   others speak for. It applies only to the score test under `"bh"`, where no
#'   samples are compared within subjects, and changes q-values but no p-value.
#' @return A [bcp_result].
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' result <- bcp_select(cohort, diagnosis ~ age + sex)
#' result
#' head(result$table)
#' @export
bcp_select <- function(data, outcome, covariates = NULL, baseline = NULL,
                       event = NULL, subject = NULL, categorical = NULL,
                       ordered = NULL, layer = NULL, rank = NULL,
                       features = NULL, min_prevalence = 0.1, partners = "auto",
                       s_bar = NULL, combine = "simes", correction = "bh",
                       alpha = 0.1, feature_groups = "auto", test = NULL,
                       seed = 0, n_jobs = -1, executor = NULL,
                       checkpoint = NULL, progress = NULL, metadata = NULL,
                       assay.type = NULL, # nolint: object_name_linter.
                       altexp = NULL, compare = "auto", signals = TRUE,
                       ..., subset = NULL, study = NULL, weighted = TRUE) {
  refuse_unused(...)
  arguments <- own_arguments()
  as_record(call_engine("select", arguments), match.call())
}

#' Select from pair p-values that were computed elsewhere
#'
#' @param P A square matrix. `P[i, j]` tests whether the outcome is independent
#'   of features i and j, given all the others. Column j holds feature j's
#'   p-values, and the diagonal is ignored. Without names, the features are
#'   `"1"`, `"2"` and so on.
#' @inheritParams bcp_select
#' @return A [bcp_result], whose effects, prevalences and abundances are `NA`.
#' @examples
#' pvalues <- matrix(0.6, 4, 4, dimnames = list(letters[1:4], letters[1:4]))
#' pvalues["a", ] <- pvalues[, "a"] <- 0.001
#' bcp_select_from_pvalues(pvalues)$selected
#' @export
bcp_select_from_pvalues <- function(P, # nolint: object_name_linter.
                                    s_bar = NULL, combine = "simes",
                                    correction = "bh", alpha = 0.1) {
  arguments <- own_arguments()
  as_record(call_engine("select_from_pvalues", arguments), match.call())
}
