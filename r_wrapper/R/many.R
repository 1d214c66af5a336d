#' Find which features matter for each of many outcomes
#'
#' Analyses each outcome as [bcp_select()] would, on the samples that have a
#' value for it, and keeps the error rate over all outcomes together. One that
#' cannot be analysed gets a status that says why.
#'
#' @param outcomes A table of outcomes, such as metabolites: a data frame, a
#'   matrix, a `SummarizedExperiment` (its `"counts"` assay, or else the first)
#'   or a file, in either orientation and matched by sample ID. Or the names of
#'   columns of the sample data. Values may be negative, logged or of mixed
#'   kinds. A zero is a measurement. A cell such as `"<LOD"`, `"<0.05"` or
#'   `"ND"` takes its outcome's lowest measured value, and one such as `">ULOQ"`
#'   its highest.
#' @param baseline The level that effects are measured against, for every
#'   outcome that has it.
#' @param event Makes every outcome a survival time, and holds 1 where the event
#'   happened and 0 where the time is censored.
#' @param categorical Numeric outcomes or covariates to treat as categories.
#' @param ordered Levels from lowest to highest. An outcome that has no others
#'   is ordered.
#' @param signals Whether to look for signals, and to measure the accuracy. The
#'   overall test runs either way.
#' @param executor A Python executor or Dask client, made with reticulate, to
#'   run blocks of outcomes on.
#' @param encoding,decimal For a file of outcomes, as in [bcp_read()].
#' @inheritParams bcp_select
#' @return A [bcp_results].
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' results <- bcp_select_many(cohort, c("diagnosis", "severity"), ~age)
#' results
#' results["severity"]$selected
#' bcp_plot_links(results)
#' @export
bcp_select_many <- function(data, outcomes, covariates = NULL, ...,
                            baseline = NULL, event = NULL, subject = NULL,
                            study = NULL, compare = "auto", subset = NULL,
                            categorical = NULL, ordered = NULL, layer = NULL,
                            rank = NULL, features = NULL, min_prevalence = 0.1,
                            partners = "auto", s_bar = NULL, combine = "simes",
                            correction = "bh", alpha = 0.1, weighted = TRUE,
                            feature_groups = "auto", signals = TRUE,
                            test = NULL, seed = 0, n_jobs = -1, executor = NULL,
                            checkpoint = NULL, progress = NULL, metadata = NULL,
                            assay.type = NULL, # nolint: object_name_linter.
                            altexp = NULL, encoding = NULL, decimal = NULL) {
  refuse_unused(...)
  arguments <- own_arguments()
  as_record(call_engine("select_many", arguments), match.call())
}

#' The results for many outcomes
#'
#' A list of plain R data, which survives [saveRDS()]. `results["name"]` is that
#' outcome's [bcp_result], whose lists have the error rate for that outcome
#' alone; opening it needs Python. [bcp_save()], [bcp_report()] and
#' `bcp_plot_links()` take the results as they were returned: later changes to
#' the tables do not show.
#'
#' \describe{
#'   \item{`overall`}{One row an `outcome`: `n_samples`; the `pvalue` of any
#'     association with the table, and its `qvalue` across the outcomes; the
#'     cross-validated `metric` `without_table` and `with_table`; a `status`
#'     that is "analysed" or says why it was not; and its `outcome_type` and
#'     `baseline`.}
#'   \item{`links`}{One row a finding: its `outcome`; its `list`, "signal" or
#'     "bcp"; its `members` (a list), of which `feature` is the first; and the
#'     columns that it has in a [bcp_result]. Each list keeps the error rate
#'     over all outcomes together, and `qvalue` is corrected over them all.}
#'   \item{`settings`, `notes`}{What was run; what was inferred, dropped or
#'     assumed.}
#' }
#'
#' @param x,object,results A `bcp_results`.
#' @param i The name of one outcome.
#' @param part `"links"` or `"overall"`.
#' @param max_outcomes,max_features The most outcomes and features to show:
#'   those with the most links. Other numbers than the defaults need Python.
#' @param ... Passed on by `as.data.frame()` and `plot()`, and otherwise
#'   ignored.
#' @return `bcp_plot_links()`, which `plot()` also draws, returns a ggplot of
#'   outcomes by features, with each link coloured by the sign of its effect.
#'   The others are as for a [bcp_result].
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' results <- bcp_select_many(cohort, c("diagnosis", "severity"))
#' as.data.frame(results)[c("outcome", "list", "members")]
#' results["diagnosis"]
#' @name bcp_results
#' @export
print.bcp_results <- function(x, ...) {
  writeLines(record_text(x, "brief"))
  invisible(x)
}

#' @rdname bcp_results
#' @export
summary.bcp_results <- function(object, ...) {
  structure(record_text(object, "full"), class = "bcp_summary")
}

#' @rdname bcp_results
#' @export
as.data.frame.bcp_results <- function(x, ..., part = "links") {
  as.data.frame(flat_part(require_record(x, "bcp_results", "x"), part), ...)
}

#' @rdname bcp_results
#' @export
`[.bcp_results` <- function(x, i) {
  if (!is.character(i)) {
    return(unclass(x)[i])
  }
  if (!rlang::is_string(i)) refuse("Name one outcome at a time.")
  arguments <- list(x = with_outcomes(x, i), name = i)
  as_record(call_engine("outcome", arguments))
}

#' @rdname bcp_results
#' @export
bcp_plot_links <- function(results, max_outcomes = 40, max_features = 20) {
  require_record(results, "bcp_results", "results")
  most <- list(
    max_outcomes = checked_count(max_outcomes, "max_outcomes"),
    max_features = checked_count(max_features, "max_features")
  )
  if (missing(max_outcomes) && missing(max_features)) {
    return(draw(stored_chart(results, "links")))
  }
  first <- utils::head(names(attr(results, "packed")), 1)
  arguments <- c(list(results = with_outcomes(results, first)), most)
  draw(call_engine("links", arguments))
}

#' @rdname bcp_results
#' @export
plot.bcp_results <- function(x, ...) {
  bcp_plot_links(x, ...)
}

# Thousands of outcomes' own results need not travel for the sake of one.
with_outcomes <- function(x, names) {
  packed <- attr(x, "packed")
  structure(x, packed = packed[names(packed) %in% names])
}

pack_results <- function(x) {
  packed <- attr(require_record(x, "bcp_results", "x"), "packed")
  list(
    kind = "results", outline = pack_text(attr(x, "outline")),
    names = pack_text(as.character(names(packed))),
    packed = pack_text(unname(packed))
  )
}
