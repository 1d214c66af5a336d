#' Plot a result
#'
#' These plots need no Python, and show the same data and labels as Python's.
#' They fit a journal's column of 3.5 inches. They draw the result as it was
#' returned: later changes to its tables do not show.
#'
#' A ggplot does not choose its height. If names overlap, lower `max_rows`, or
#' save it taller: allow 1.5 inches, and 0.15 for each line of names.
#'
#' * `bcp_plot_selected()`, which `plot()` also draws: the selected features and
#'   the reported groups with their effects and 95% intervals, coloured by
#'   phylum. A selected effect is still overstated. The two lists are drawn
#'   apart, since each has its own error rate.
#' * `bcp_plot_signals()`: the signals, with the probability that each of their
#'   members matters. Marks are filled if BCP confirms the signal.
#' * `bcp_plot_studies()`: a forest plot of each finding's effect on its own in
#'   each study, with its 95% interval. It needs a result made with `study`.
#' * `bcp_plot_evidence()`: each feature's marginal evidence, given the
#'   covariates, against its evidence given all the others. Dashed lines mark
#'   where each correction stopped.
#' * `bcp_plot_pairs()`: the p-value with each partner, and the BCP p-value that
#'   they combine to. Partners that were taken as needed are named, with those
#'   that were passed over.
#'
#' @param result A [bcp_result], or an object that [bcp_add()] has run on.
#' @param max_rows The most rows to show: in `bcp_plot_selected()` of each list,
#'   in `bcp_plot_signals()` the most signals, and in `bcp_plot_studies()` the
#'   most findings.
#' @param key The `key_added` of [bcp_add()].
#' @param x A [bcp_result].
#' @param ... Passed to `bcp_plot_selected()`.
#' @return A ggplot.
#' @examples
#' result <- bcp_select(bcp_simulate(n_features = 40), "diagnosis")
#' plot(result)
#' bcp_plot_signals(result)
#' bcp_plot_evidence(result)
#' bcp_plot_pairs(result)
#'
#' cohort <- bcp_simulate(n_features = 40)
#' cohort$site <- rep_len(c("north", "south"), ncol(cohort))
#' bcp_plot_studies(bcp_select(cohort, "diagnosis", study = "site"))
#' @export
bcp_plot_selected <- function(result, max_rows = 30, key = "bcp") {
  chart <- stored_chart(stored_result(result, key), "selected")
  max_rows <- checked_count(max_rows, "max_rows")
  draw(chart, max_rows)
}

#' @rdname bcp_plot_selected
#' @export
bcp_plot_signals <- function(result, max_rows = 30, key = "bcp") {
  chart <- stored_chart(stored_result(result, key), "signals")
  max_rows <- checked_count(max_rows, "max_rows")
  draw(chart, max_rows)
}

#' @rdname bcp_plot_selected
#' @param max_labels The most findings to name.
#' @export
bcp_plot_evidence <- function(result, max_labels = 10, key = "bcp") {
  chart <- stored_chart(stored_result(result, key), "evidence")
  max_labels <- checked_count(max_labels, "max_labels", 0)
  draw(chart, max_labels)
}

#' @rdname bcp_plot_selected
#' @param features The features or groups to show, as `result$groups$unit` names
#'   them. By default the findings, then the smallest p-values. For
#'   `bcp_plot_studies()`, findings as `result$by_study$feature` names them.
#' @export
bcp_plot_pairs <- function(result, features = NULL, max_rows = 15,
                           key = "bcp") {
  chart <- stored_chart(stored_result(result, key), "pairs")
  if (is.null(features)) {
    return(draw(chart, checked_count(max_rows, "max_rows")))
  }
  units <- known_units(
    features, chart, "tested feature or group", "result$groups$unit"
  )
  chart$rows <- chart$rows[match(units, chart$rows$unit), ]
  draw(chart)
}

#' @rdname bcp_plot_selected
#' @export
bcp_plot_studies <- function(result, features = NULL, max_rows = 10,
                             key = "bcp") {
  chart <- stored_chart(stored_result(result, key), "studies")
  max_rows <- checked_count(max_rows, "max_rows")
  if (chart$form == "Message") {
    return(draw(chart))
  }
  units <- if (is.null(features)) {
    utils::head(unique(chart$rows$unit), max_rows)
  } else {
    known_units(features, chart, "finding", "result$by_study$feature")
  }
  chart$rows <- chart$rows[order(match(chart$rows$unit, units), na.last = NA), ]
  draw(chart)
}

known_units <- function(features, chart, kind, source) {
  units <- unique(as.character(features))
  unknown <- setdiff(units, chart$rows$unit)
  if (!length(units) || length(unknown)) {
    refuse(
      "No ", kind, " is named ", quoted(unknown), ". Name one from ", source,
      ", or leave features out."
    )
  }
  units
}

#' @rdname bcp_plot_selected
#' @export
plot.bcp_result <- function(x, ...) {
  bcp_plot_selected(x, ...)
}
