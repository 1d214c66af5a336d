#' Plot how the selection changes with two settings
#'
#' Runs [bcp_select()] at each `min_prevalence` and number of partners, and
#' shows the q-values of whatever any run found. This is a sensitivity check,
#' not a way to choose settings: reporting the run that finds most voids the
#' error rate.
#'
#' @param min_prevalence,partners The values to try. `partners` takes numbers
#'   and `"all"`.
#' @param max_rows The most features to show. If no run finds any, those with
#'   the smallest q-values are shown.
#' @param ... Other arguments of [bcp_select()], by name.
#' @inheritParams bcp_select
#' @return A ggplot.
#' @examples
#' bcp_plot_sensitivity(bcp_simulate(n_features = 40), "diagnosis")
#' @export
bcp_plot_sensitivity <- function(data, outcome,
                                 min_prevalence = c(0.05, 0.1, 0.2),
                                 partners = c(3, 5, 10), max_rows = 30, ...) {
  arguments <- c(own_arguments(), select_options(...))
  max_rows <- checked_count(max_rows, "max_rows")
  arguments$max_rows <- NULL
  runs <- lapply(call_engine("sensitivity", arguments), as_record)
  cells <- do.call(rbind, lapply(runs, sensitivity_cells))
  found <- unique(cells$feature[cells$state != "Not selected"])
  rows <- if (length(found)) length(found) else 5
  shown <- utils::head(steadiest_features(cells), min(rows, max_rows))
  cells <- cells[cells$feature %in% shown, ]
  cells$feature <- as_rows(cells$feature, shown)
  cells$run <- factor(cells$run, unique(cells$run))
  fills <- c(hue[["sky"]], "#F5D58C", "#EEEEEE")
  ggplot2::ggplot(cells, ggplot2::aes(.data$run, .data$feature)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$state), colour = "white") +
    ggplot2::geom_text(ggplot2::aes(label = .data$text), size = 2.5) +
    ggplot2::scale_fill_manual(NULL, values = fills, drop = FALSE) +
    ggplot2::scale_y_discrete(NULL, labels = unit_labels(shown, runs[[1]])) +
    ggplot2::labs(
      x = "Minimum prevalence, and number of partners",
      title = "Sensitivity check, not a way to choose settings",
      subtitle = sprintf(
        "q-values at %s; %d found, %d shown",
        rate_label(runs[[1]]$settings), length(found), length(shown)
      )
    ) +
    plot_theme()
}

sensitivity_cells <- function(result) {
  table <- result$table
  states <- c("Selected", "On the list with groups (*)", "Not selected")
  grouped <- table$feature %in% reported_features(result)
  state <- ifelse(table$selected, 1, ifelse(grouped, 2, 3))
  text <- ifelse(table$qvalue < 0.001, "<0.001", sprintf("%.2g", table$qvalue))
  settings <- result$settings
  data.frame(
    feature = table$feature,
    run = sprintf("%g%%\n%s", 100 * settings$min_prevalence, settings$partners),
    qvalue = table$qvalue,
    state = factor(states[state], states),
    text = paste0(ifelse(is.na(text), "untested", text), c("", "*", "")[state])
  )
}

steadiest_features <- function(cells) {
  counts <- table(cells$feature, cells$state)
  qvalues <- ifelse(is.na(cells$qvalue), Inf, cells$qvalue)
  smallest <- tapply(qvalues, cells$feature, min)
  rownames(counts)[order(-counts[, 1], -counts[, 2], smallest)]
}
