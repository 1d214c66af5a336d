#' Results and calibrations
#'
#' Both are lists of plain R data. They survive [saveRDS()], and these methods
#' need no Python, except to derive the `findings` of a result that an earlier
#' release saved.
#'
#' @section A `bcp_result`:
#' \describe{
#'   \item{`findings`}{The table that is printed, best supported first. A row is
#'     a signal, or a finding of BCP that no signal holds. Each list keeps its
#'     own error rate; the table as a whole has none. `feature` is a signal's
#'     likeliest member, a feature or a group, and the checks, `effect` and
#'     `ratio` are its own. `probability` is that one of a `signal`'s `members`
#'     matters, and `lead_probability` that the likeliest does. `bcp` is
#'     "selected" or "with groups" if the row holds such a finding, which
#'     `bcp_unit` names and `pvalue` and `qvalue` then describe; "in a group" if
#'     `feature` is only a member of one; "no"; or "not tested".}
#'   \item{`overall`}{Whether the table says anything about the outcome beyond
#'     the covariates: a `pvalue`, and the cross-validated `metric` (AUC, R2 or
#'     concordance) `without_table` and `with_table`. Empty if not run.
#'     With `study`, `left_out_without_table` and `left_out_with_table` are the
#'     means over `studies`.}
#'   \item{`signals`}{One row a signal, strongest first: its `members` (a list,
#'     likeliest first), `size`, the `probability` that some member matters,
#'     whether BCP `confirmed` it, and the lead member's `effect`, `ci_low`,
#'     `ci_high`, `on_its_own` and `replicated`. Signals rest on a model;
#'     `selected` has the stronger guarantee.}
#'   \item{`table`}{One row a feature: `feature`; `pvalue` (unadjusted, `NA` if
#'     not tested); `qvalue` (adjusted, from `pvalue` over `weight`);
#'     `selected`; `effect`; `prevalence`;
#'     `mean_abundance`; `status` (tested, sparse, absent, constant, remainder
#'     or not_requested); and the taxonomy. `effect` is the adjusted change in
#'     the outcome (its units, or probability) per doubling of the feature's
#'     proportion, with its `std_error`, and `ci_low` and `ci_high` at 95%. With
#'     several classes there is one `effect_<level>` a class, and `effect` is
#'     the largest in size. `ratio`, `ratio_low` and `ratio_high` are the odds
#'     or hazard ratio per doubling. `probability` is that the feature matters,
#'     under the signals' model, and `signal` is its row in `signals`, counted
#'     from 1. `on_its_own` is whether it also goes with the outcome in the
#'     direction of `effect` without the other features, relative to a steady
#'     reference of common ones. `replicated` is whether it still does so with
#'     any one study left out, and `NA` without `study`.}
#'   \item{`selected`}{The selected features, most significant first.}
#'   \item{`groups`}{One row a tested unit, single features included: `unit`,
#'     `members` (a list), `size`, `pvalue`, `selected`, `effect` and the two
#'     checks. The selected units are a second list, with its own error rate.}
#'   \item{`studies`}{One row a `study`: `n_samples`, and the metric there
#'     `without_table` and `with_table`, from a model of the other studies.
#'     Empty without `study`.}
#'   \item{`by_study`}{One row for each reported `feature` and `study`:
#'     `prevalence`, and the `effect` of the feature on its own, with `ci_low`
#'     and `ci_high`. That is `NA`, and no evidence either way, where the study
#'     never saw the feature or has one class only.}
#'   \item{`pairs`}{One row a pair: `feature`, `partner`, `pvalue`, and
#'     `screened` if a shortcut set the p-value to 1. `passed_over` names the
#'     candidates that were skipped just before this partner, for showing signs
#'     of mattering.}
#'   \item{`marginal`}{For comparison only: a rank test of each tested
#'     feature, and `adjusted_pvalue` and `adjusted_qvalue`, which allow for the
#'     covariates and subjects.}
#'   \item{`settings`, `notes`}{What was run; what was inferred, dropped or
#'     assumed.}
#' }
#'
#' @section A `bcp_calibration`:
#' A column that ends in `_se` is the Monte Carlo standard error of the one
#' before it.
#' \describe{
#'   \item{`error`}{One row an `effect_size`: the `error_rate` of the selected
#'     features, and the `group_error_rate` of the reported units, and the
#'     `signal_error_rate` of the signals.}
#'   \item{`power`}{One row an `effect_size` and `abundance`: the share of
#'     planted features that were selected (`power`), inside a reported unit
#'     (`group_power`), or inside a signal (`signal_power`).}
#'   \item{`curved`}{The same rates for outcomes that are not additive, one row
#'     a `shape`: a product of two features, and a random forest.}
#'   \item{`qq`}{`expected` and `observed` quantiles of the p-values when no
#'     feature has an effect.}
#'   \item{`valid`, `verdict`}{Whether the error rate held, and the conclusion
#'     in a sentence.}
#'   \item{`settings`, `notes`}{As in a result.}
#' }
#'
#' @param x,object A `bcp_result` or `bcp_calibration`.
#' @param part The name of the table to return, such as `"findings"`.
#' @param ... Passed on by `as.data.frame()`, and otherwise ignored.
#' @return `print()` shows a short summary and returns `x` invisibly.
#'   `summary()` returns the text with no list or note cut short.
#'   `as.data.frame()` returns one of the tables, ready for [write.csv()]: lists
#'   of members become text, joined by `"; "`.
#' @seealso [bcp_model_methods] for `coef()`, `confint()`, `tidy()` and others.
#' @examples
#' result <- bcp_select(bcp_simulate(n_features = 40), "diagnosis")
#' result
#' head(as.data.frame(result))
#' write.csv(as.data.frame(result, part = "findings"), tempfile())
#' @name bcp_result
#' @aliases bcp_calibration
#' @export
print.bcp_result <- function(x, ...) {
  writeLines(record_text(x, "brief"))
  invisible(x)
}

#' @rdname bcp_result
#' @export
print.bcp_calibration <- print.bcp_result

#' @rdname bcp_result
#' @export
summary.bcp_result <- function(object, ...) {
  structure(record_text(object, "full"), class = "bcp_summary")
}

#' @rdname bcp_result
#' @export
summary.bcp_calibration <- summary.bcp_result

#' @export
print.bcp_summary <- function(x, ...) {
  writeLines(unclass(x))
  invisible(x)
}

#' @rdname bcp_result
#' @export
as.data.frame.bcp_result <- function(x, ..., part = "table") {
  as.data.frame(flat_part(require_record(x, "bcp_result", "x"), part), ...)
}

#' @rdname bcp_result
#' @export
as.data.frame.bcp_calibration <- function(x, ..., part = "error") {
  as.data.frame(flat_part(require_record(x, "bcp_calibration", "x"), part), ...)
}

flat_part <- function(x, part) {
  is_older <- inherits(x, "bcp_result") && is.null(x[["findings"]])
  if (is_older && identical(part, "findings")) {
    x <- as_record(call_engine("renew", list(x = x)))
  }
  tables <- names(Filter(is.data.frame, unclass(x)))
  if (!rlang::is_string(part) || !part %in% tables) {
    refuse("part must be one of ", quoted(tables, 12), ".")
  }
  rows <- x[[part]]
  lists <- vapply(rows, is.list, logical(1))
  rows[lists] <- lapply(rows[lists], vapply, paste, "", collapse = "; ")
  rows
}
