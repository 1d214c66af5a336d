#' Plot how the selection changes with two settings
#'
#' Runs [bcp_select()] at each `min_prevalence` and number of partners, and
#' shows the q-values of whatever any run found. This is a sensitivity check,
#' not a way to choose settings: reporting the run that finds most voids the
#' error rate.
#'
#' @param min_prevalence,partners The values to try. `partners` takes numbers
#'   of fixed partners and `"all"`. Include `"auto"` to see the default analysis
#'   beside them.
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
  checked_count(max_rows, "max_rows")
  arguments$max_rows <- max_rows
  draw(call_engine("sensitivity", arguments))
}
