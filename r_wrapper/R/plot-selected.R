#' Plot a result
#'
#' These plots need no Python.
#'
#' * `bcp_plot_selected()`, which `plot()` also draws: the selected features and
#'   the reported groups with their effects, coloured by phylum. The two lists
#'   are drawn apart, since each has its own error rate.
#' * `bcp_plot_evidence()`: each feature's evidence on its own, by a rank test
#'   that ignores the covariates, against its evidence given all the others.
#' * `bcp_plot_pairs()`: the p-value with each partner, and the BCP p-value that
#'   they combine to.
#'
#' @param result A [bcp_result], or an experiment that [bcp_add()] has run on.
#' @param max_rows The most rows to show. In `bcp_plot_selected()`, of each
#'   list.
#' @param key The `key_added` of [bcp_add()].
#' @param x A [bcp_result].
#' @param ... Passed to `bcp_plot_selected()`.
#' @return A ggplot.
#' @examples
#' result <- bcp_select(bcp_simulate(n_features = 40), "diagnosis")
#' plot(result)
#' bcp_plot_evidence(result)
#' bcp_plot_pairs(result)
#' @order 1
#' @export
bcp_plot_selected <- function(result, max_rows = 30, key = "bcp") {
  result <- stored_result(result, key)
  rows <- finding_rows(result, checked_count(max_rows, "max_rows"))
  if (is.null(rows)) {
    return(sentence_plot(
      "Nothing was selected at ", rate_label(result$settings),
      ".\nThis does not show that no feature matters."
    ))
  }
  has_effects <- !all(is.na(result$groups$effect))
  rows$value <- if (has_effects) rows$effect else minus_log10(rows$pvalue)
  labels <- unit_labels(rows$unit, result)
  labels[] <- paste0(labels, "\n", finding_notes(rows, result, has_effects))
  rows$phylum <- shared_phyla(rows$members, result$table)
  rows$unit <- as_rows(rows$unit)
  phyla <- levels(rows$phylum)
  ggplot2::ggplot(rows, ggplot2::aes(
    .data$value, .data$unit,
    colour = .data$phylum, shape = .data$phylum
  )) +
    ggplot2::geom_vline(xintercept = 0, colour = hue[["grey"]]) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = 0, yend = .data$unit),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 2.5, na.rm = TRUE) +
    ggplot2::facet_grid(list ~ ., scales = "free_y", space = "free_y") +
    ggplot2::scale_y_discrete(NULL, labels = labels) +
    kind_scales(
      phyla, c(seq_along(phyla[-1]), 7),
      c(c(16, 15, 17, 18, 8, 3)[seq_along(phyla[-1])], 1)
    ) +
    ggplot2::xlab(
      if (has_effects) effect_label(result$settings) else "BCP (-log10 p)"
    ) +
    plot_theme() +
    ggplot2::theme(
      strip.text.y = ggplot2::element_text(angle = 0, hjust = 0),
      legend.position = if (length(phyla) > 1) "bottom" else "none"
    )
}

#' @rdname bcp_plot_selected
#' @order 2
#' @export
plot.bcp_result <- function(x, ...) {
  bcp_plot_selected(x, ...)
}

finding_rows <- function(result, max_rows) {
  lists <- list(result$selected, further_units(result))
  headings <- paste0(
    c("Selected\nat ", "On the list with\ngroups, at its own\n"),
    rate_label(result$settings),
    ifelse(
      lengths(lists) > max_rows,
      sprintf("\n(top %d of %d)", max_rows, lengths(lists)), ""
    )
  )
  lists <- lapply(lists, utils::head, max_rows)
  rows <- result$groups[match(unlist(lists), result$groups$unit), ]
  rows$list <- factor(rep(headings, lengths(lists)), headings)
  if (nrow(rows)) rows
}

finding_notes <- function(rows, result, has_effects) {
  qvalues <- result$table$qvalue[match(rows$unit, result$table$feature)]
  notes <- ifelse(
    rows$unit %in% result$selected,
    sprintf("q = %.2g", qvalues), sprintf("p = %.2g", rows$pvalue)
  )
  if (identical(result$settings$outcome_type, "classes")) {
    levels <- result$settings$levels
    is_largest <- as.matrix(rows[paste0("effect_", levels)]) == rows$effect
    notes <- paste0(notes, ", ", shorten(levels[max.col(is_largest, "first")]))
  }
  undefined <- has_effects & is.na(rows$effect)
  paste0(notes, ifelse(undefined, ", effect undefined", ""))
}

# The six commonest phyla, and a last level for the rest.
shared_phyla <- function(members, table) {
  phyla <- vapply(members, function(features) {
    found <- unique(table[["phylum"]][match(features, table$feature)])
    if (length(found) == 1) shorten(found) else NA_character_
  }, character(1))
  common <- utils::head(names(sort(-base::table(phyla))), 6)
  rest <- "Other, mixed or unknown"
  factor(ifelse(phyla %in% common, phyla, rest), unique(c(common, rest)))
}

effect_label <- function(settings) {
  outcome <- shorten(settings$outcome, 26)
  change <- switch(settings$outcome_type,
    binary = paste(
      "the probability that", outcome, "is", shorten(settings$levels[2], 26)
    ),
    classes = "the probability of the class named",
    ordered = paste0(outcome, ", in levels"),
    survival = "excess events (martingale residual)",
    outcome
  )
  if (length(settings$factors)) {
    step <- "from the median of the factor's other levels"
    return(paste0("Difference in ", change, "\n", step))
  }
  step <- if (settings$compositional) {
    "per doubling of relative abundance"
  } else {
    "per unit of the feature"
  }
  paste0("Change in ", change, "\n", step)
}
