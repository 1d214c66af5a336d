#' @rdname bcp_plot_selected
#' @order 2
#' @param max_labels The most findings to name.
#' @export
bcp_plot_evidence <- function(result, max_labels = 10, key = "bcp") {
  result <- stored_result(result, key)
  max_labels <- checked_count(max_labels, "max_labels", 0)
  if (!nrow(result$marginal)) {
    return(sentence_plot("This result has no marginal tests to compare with."))
  }
  points <- evidence_points(result)
  found <- points[as.integer(points$kind) <= 2, ]
  named <- utils::head(found[order(found$kind, -found$given), ], max_labels)
  named <- named[order(named$given), ]
  top <- max(3, points$given)
  named$height <- spread_out(named$given, top)
  right <- 1.05 * max(3, points$alone)
  names <- ggplot2::dup_axis(
    name = NULL, breaks = named$height,
    labels = unname(unit_labels(named$feature, result))
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$alone, .data$given)) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = right, yend = .data$height), named,
      colour = hue[["pale"]], linewidth = 0.3
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind, shape = .data$kind)) +
    kind_scales(
      levels(points$kind), c("vermilion", "blue", "grey", "pale"),
      c(17, 18, 16, 15)
    ) +
    ggplot2::scale_x_continuous(
      "On its own: rank test (-log10 p)",
      limits = c(0, right), expand = ggplot2::expansion(c(0.03, 0))
    ) +
    ggplot2::scale_y_continuous(
      "Given the others: BCP (-log10 p)",
      limits = c(0, 1.01 * top),
      sec.axis = if (nrow(named)) names else ggplot2::waiver()
    ) +
    plot_theme() +
    ggplot2::theme(panel.grid = ggplot2::element_blank())
}

evidence_points <- function(result) {
  marginal <- result$marginal
  alpha <- result$settings$alpha
  kinds <- c(
    "Selected", "On the list with groups",
    sprintf("Marginal only, FDR %g%%", 100 * alpha), "Neither"
  )
  applies <- cbind(
    marginal$feature %in% result$selected,
    marginal$feature %in% reported_features(result),
    marginal$qvalue <= alpha & !is.na(marginal$qvalue),
    TRUE
  )
  rows <- match(marginal$feature, result$table$feature)
  points <- data.frame(
    feature = marginal$feature,
    alone = minus_log10(marginal$pvalue),
    given = minus_log10(result$table$pvalue[rows]),
    kind = factor(kinds[max.col(applies, "first")], kinds)
  )
  points[order(points$kind, decreasing = TRUE), ] # the findings are drawn last
}

# Heights as near to these ascending ones as names can stand without touching.
spread_out <- function(heights, top) {
  steps <- (seq_along(heights) - 1) * top * min(0.06, 1 / length(heights))
  pmin(cummax(heights - steps), top - max(0, steps)) + steps
}
