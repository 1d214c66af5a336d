#' A result as a fitted model
#'
#' The usual methods for models. All but `update()` need no Python.
#'
#' Effects and their intervals are not corrected for having been selected: those
#' of the strongest findings are overstated.
#'
#' @param object,x A [bcp_result]. `tidy()`, `glance()` and `update()` also take
#'   a [bcp_calibration].
#' @param parm Names or positions among the tested features. By default, all.
#' @param level,conf.level Must be 0.95, which is what the result holds.
#' @param part Which table, as for [as.data.frame.bcp_result()].
#' @param formula. Changes to the formula, such as `. ~ . + sex`.
#' @param evaluate If `FALSE`, the new call is returned and not run.
#' @param ... For `update()`, the arguments to change, by name. Otherwise
#'   ignored.
#' @return
#' `coef()` returns the `effect` of each tested feature, and `confint()` a
#' matrix of their 95% intervals. `nobs()` returns the number of samples used.
#'
#' `tidy()` returns a table under broom's names: `term`, `estimate`,
#' `std.error`, `conf.low`, `conf.high`, `p.value` and `q.value`, then its other
#' columns. `glance()` returns one row: the overall test's `p.value`, its
#' `metric` `without.table` and `with.table`, and the numbers of features
#' tested, features selected, signals and samples; and with `study`, the number
#' of studies and the mean metric in one left out. The `term` of a signal or a
#' finding is its members. Of a calibration, `tidy()` returns a table under its
#' own names, and `glance()` returns `valid` and the `verdict`.
#'
#' `update()` runs the analysis again with the changes, and so needs the data
#' under the name that it had. A result from [bcp_load()] has no call to repeat.
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' result <- bcp_select(cohort, diagnosis ~ age)
#' confint(result, result$selected)
#' glance(result)
#' head(tidy(update(result, . ~ . + sex)))
#' @name bcp_model_methods
#' @importFrom stats coef confint getCall nobs update
#' @export
coef.bcp_result <- function(object, ...) {
  rows <- tested_rows(object)
  stats::setNames(rows$effect, rows$feature)
}

#' @rdname bcp_model_methods
#' @export
confint.bcp_result <- function(object, parm, level = 0.95, ...) {
  require_level(level)
  rows <- tested_rows(object)
  limits <- cbind("2.5 %" = rows$ci_low, "97.5 %" = rows$ci_high)
  rownames(limits) <- rows$feature
  if (missing(parm)) {
    return(limits)
  }
  known <- if (is.numeric(parm)) seq_len(nrow(rows)) else rows$feature
  if (length(unknown <- setdiff(parm, known))) {
    refuse("No tested feature is ", quoted(unknown), ". See names(coef(x)).")
  }
  limits[match(parm, known), , drop = FALSE]
}

#' @rdname bcp_model_methods
#' @export
nobs.bcp_result <- function(object, ...) {
  size <- require_record(object, "bcp_result", "object")$settings[["n_samples"]]
  if (is.null(size)) NA_integer_ else size
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname bcp_model_methods
#' @export
tidy.bcp_result <- function(x, part = "table",
                            conf.level = 0.95, # nolint: object_name_linter.
                            ...) {
  require_level(conf.level)
  rows <- as.data.frame(x, part = part)
  ours <- c(
    term = "feature", term = "unit", estimate = "effect",
    std.error = "std_error", conf.low = "ci_low", conf.high = "ci_high",
    p.value = "pvalue", q.value = "qvalue"
  )
  if (part %in% c("signals", "findings")) ours <- c(term = "members", ours[-1])
  ours <- ours[ours %in% names(rows)]
  others <- setdiff(names(rows), ours)
  stats::setNames(rows[c(ours, others)], c(names(ours), others))
}

#' @rdname bcp_model_methods
#' @export
glance.bcp_result <- function(x, ...) {
  x <- require_record(x, "bcp_result", "x")
  overall <- function(name, absent) c(x$overall[[name]], absent)[1]
  data.frame(
    p.value = overall("pvalue", NA_real_),
    metric = overall("metric", NA_character_),
    without.table = overall("without_table", NA_real_),
    with.table = overall("with_table", NA_real_),
    n.tested = nrow(tested_rows(x)),
    n.selected = length(x$selected),
    n.signals = if (length(x$overall)) nrow(x$signals) else NA_integer_,
    nobs = nobs(x),
    n.studies = c(x$settings[["n_studies"]], NA_integer_)[1],
    left.out.without.table = overall("left_out_without_table", NA_real_),
    left.out.with.table = overall("left_out_with_table", NA_real_)
  )
}

#' @rdname bcp_model_methods
#' @export
tidy.bcp_calibration <- function(x, part = "error", ...) {
  as.data.frame(x, part = part)
}

#' @rdname bcp_model_methods
#' @export
glance.bcp_calibration <- function(x, ...) {
  x <- require_record(x, "bcp_calibration", "x")
  data.frame(valid = x$valid, verdict = x$verdict)
}

tested_rows <- function(x) {
  table <- require_record(x, "bcp_result", "object")$table
  table[table$status == "tested", ]
}

require_level <- function(level) {
  if (!isTRUE(all.equal(level, 0.95))) {
    refuse(
      "The result holds 95% intervals only. Work out others from the column ",
      "std_error of its table."
    )
  }
}

#' @rdname bcp_model_methods
#' @export
update.bcp_result <- function(object,
                              formula., # nolint: object_name_linter.
                              ..., evaluate = TRUE) {
  call <- getCall(object)
  if (is.null(call)) {
    refuse(
      "This object was loaded from a folder or made by an earlier release, so ",
      "it has no call to repeat. Write the call anew."
    )
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(nzchar(rlang::names2(changes)))) {
    refuse("Give each argument to change by its name.")
  }
  if (!missing(formula.)) {
    call <- with_formula(call, formula., parent.frame())
  }
  call[names(changes)] <- changes
  if (evaluate) eval(call, parent.frame()) else call
}

#' @export
update.bcp_calibration <- update.bcp_result

# Columns that the call named one by one become part of the formula.
with_formula <- function(call, changes, frame) {
  roles <- c("outcome", "event", "subject", "covariates")
  names(roles) <- roles
  given <- lapply(roles, function(role) eval(call[[role]], frame))
  term <- function(role) {
    value <- given[[role]]
    if (!is.character(value) || (length(value) > 1 && role != "covariates")) {
      refuse(
        "A formula can be updated only if the call named columns, and its ",
        role, " held values. Change that argument instead."
      )
    }
    Reduce(plus, lapply(value, as.name))
  }
  formula <- as_formula(given$outcome)
  if (is.null(formula)) formula <- call("~", term("outcome"), 1)
  if (length(given$covariates)) {
    more <- as_formula(given$covariates)[[2]]
    if (is.null(more)) more <- term("covariates")
    formula[[3]] <- plus(formula[[3]], more)
  }
  if (!is.null(given$subject)) {
    formula[[3]] <- plus(formula[[3]], bquote((1 | .(term("subject")))))
  }
  if (!is.null(given$event)) {
    formula[[2]] <- call("Surv", formula[[2]], term("event"))
  }
  call$outcome <- stats::update.formula(stats::as.formula(formula), changes)
  call[!names(call) %in% roles[-1]]
}

plus <- function(left, right) call("+", left, right)

# A result is identical() to its saved copy, and to the same result of another
# call. So the call is kept where identical() does not look: in the source
# reference of a function.
with_call <- function(x, call = NULL) {
  holder <- as.function(list(NULL), baseenv())
  if (!is.null(call)) {
    source <- srcfilecopy("call", "function() NULL")
    source$call <- call
    attr(holder, "srcref") <- srcref(source, c(1, 1, 1, 15))
  }
  structure(x, origin = holder)
}

#' @export
getCall.bcp_result <- function(x, ...) {
  attr(attr(attr(x, "origin"), "srcref"), "srcfile")$call
}

#' @export
getCall.bcp_calibration <- getCall.bcp_result
