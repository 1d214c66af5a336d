#' @rdname bcp_plot_selected
#' @order 2
#' @param features The features or groups to show, as `result$groups$unit` names
#'   them. By default the findings, then the smallest p-values.
#' @export
bcp_plot_pairs <- function(result, features = NULL, max_rows = 15,
                           key = "bcp") {
  result <- stored_result(result, key)
  units <- if (is.null(features)) {
    utils::head(strongest_units(result), checked_count(max_rows, "max_rows"))
  } else {
    known_units(features, result)
  }
  kinds <- c("With one partner", "Set to 1 by a shortcut", "Combined")
  pairs <- result$pairs[result$pairs$feature %in% units, ]
  combined <- result$groups$pvalue[match(units, result$groups$unit)]
  points <- data.frame(
    unit = as_rows(c(pairs$feature, units), units),
    strength = minus_log10(c(pairs$pvalue, combined)),
    kind = factor(kinds[c(1 + pairs$screened, rep(3, length(units)))], kinds)
  )
  labels <- unit_labels(units, result)
  labels[] <- paste0(
    labels,
    ifelse(units %in% result$selected, "\nselected", ""),
    ifelse(units %in% further_units(result), "\non the list with groups", "")
  )
  ggplot2::ggplot(points, ggplot2::aes(
    .data$strength, .data$unit,
    colour = .data$kind, shape = .data$kind
  )) +
    ggplot2::geom_point(size = 2, alpha = 0.8) +
    kind_scales(kinds, c("blue", "grey", "vermilion"), c(1, 4, 17)) +
    ggplot2::scale_y_discrete(NULL, labels = labels) +
    ggplot2::expand_limits(x = c(0, 2)) +
    ggplot2::xlab("Evidence against the pair's null (-log10 p)") +
    plot_theme()
}

strongest_units <- function(result) {
  by_pvalue <- result$table$feature[order(result$table$pvalue, na.last = NA)]
  unique(c(result$selected, further_units(result), by_pvalue))
}

known_units <- function(features, result) {
  units <- unique(as.character(features))
  unknown <- setdiff(units, result$groups$unit)
  if (!length(units) || length(unknown)) {
    refuse(
      "No tested feature or group is named ", quoted(unknown),
      ". Name one from result$groups$unit, or leave features out."
    )
  }
  units
}
