#' Plot a calibration
#'
#' Error bars are one Monte Carlo standard error. The plot needs no Python.
#'
#' @param calibration,x A [bcp_calibration].
#' @param kind `"power"`, by effect size and abundance; `"error"`, the error
#'   rate against its target; or `"qq"`, the p-values when no feature has an
#'   effect, which should not rise above the diagonal.
#' @param ... Passed to `bcp_plot_calibration()`.
#' @return A ggplot.
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' calibration <- bcp_calibrate(cohort, "diagnosis", n_replicates = 10)
#' plot(calibration)
#' bcp_plot_calibration(calibration, kind = "qq")
#' @export
bcp_plot_calibration <- function(calibration, kind = "power") {
  require_record(calibration, "bcp_calibration", "calibration")
  views <- list(power = power_plot, error = error_plot, qq = qq_plot)
  if (!rlang::is_string(kind, names(views))) {
    refuse("kind must be one of ", quoted(names(views)), ".")
  }
  views[[kind]](calibration)
}

#' @rdname bcp_plot_calibration
#' @export
plot.bcp_calibration <- function(x, ...) {
  bcp_plot_calibration(x, ...)
}

curve_points <- function(rows, column, kind) {
  data.frame(
    effect = 100 * rows$effect_size, rate = 100 * rows[[column]],
    error = 100 * rows[[paste0(column, "_se")]], kind = kind
  )
}

curve_plot <- function(points) {
  ggplot2::ggplot(points, ggplot2::aes(
    .data$effect, .data$rate,
    colour = .data$kind, shape = .data$kind
  )) +
    ggplot2::geom_linerange(
      ggplot2::aes(
        ymin = .data$rate - .data$error, ymax = .data$rate + .data$error
      ),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(na.rm = TRUE) +
    list(if (anyDuplicated(points$kind)) ggplot2::geom_line(na.rm = TRUE)) +
    ggplot2::expand_limits(x = 0, y = 0) +
    ggplot2::xlab("Variance explained by a planted feature (%)") +
    plot_theme()
}

power_plot <- function(calibration) {
  power <- calibration$power[calibration$power$planted > 0, ]
  if (!nrow(power)) {
    return(sentence_plot("No effects were planted,\nso power is unknown."))
  }
  kinds <- c("Low abundance", "Middle", "High", "All")
  kind <- factor(power$abundance, c("low", "middle", "high", "all"), kinds)
  curve_plot(curve_points(power, "power", kind)) +
    kind_scales(kinds, c("sky", "green", "vermilion", "ink"), c(6, 5, 2, 16)) +
    ggplot2::expand_limits(y = 100) +
    ggplot2::labs(
      y = "Planted features selected (%)", title = "Power on simulated outcomes"
    )
}

error_plot <- function(calibration) {
  settings <- calibration$settings
  kinds <- c("Selected features", "List with groups")
  points <- rbind(
    curve_points(calibration$error, "error_rate", kinds[1]),
    if (!is.null(settings$feature_groups)) {
      curve_points(calibration$error, "group_error_rate", kinds[2])
    }
  )
  target <- 100 * settings$alpha
  rate <- c("False discovery rate (%)", "Family-wise error rate (%)")
  curve_plot(points) +
    kind_scales(kinds, c("blue", "orange"), c(16, 15)) +
    ggplot2::geom_hline(yintercept = target, linetype = "dashed") +
    ggplot2::expand_limits(y = 2 * target) +
    ggplot2::labs(
      y = rate[1 + (settings$correction == "holm")],
      title = "Errors on simulated outcomes",
      subtitle = "The dashed line is the target"
    )
}

qq_plot <- function(calibration) {
  points <- as.data.frame(lapply(calibration$qq, minus_log10))
  ggplot2::ggplot(points, ggplot2::aes(.data$expected, .data$observed)) +
    ggplot2::geom_abline(linetype = "dashed") +
    ggplot2::geom_point(colour = hue[["blue"]], size = 1) +
    ggplot2::labs(
      x = "Uniform (-log10 p)", y = "Observed (-log10 p)",
      title = "P-values with no effect planted",
      subtitle = "Below the line is conservative"
    ) +
    plot_theme()
}
