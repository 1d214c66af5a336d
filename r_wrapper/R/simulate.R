#' Simulate a table whose important features are known
#'
#' @param design `"cohort"`: read counts with an invented taxonomy, the outcomes
#'   `diagnosis` and `severity`, the confounder `age`, and `sex`. Or one of the
#'   BCP paper's designs, whose outcome is `y`: `"dirichlet"`,
#'   `"logistic_normal"`, `"gaussian"` or `"dirichlet_multinomial"`.
#' @param n_samples,n_features,n_important By default 400, 200 and 6 for the
#'   cohort, and 100, 100 and 10 for the paper's designs.
#' @param effect Scales every coefficient. At 0 no feature is important.
#' @param seed The same seed gives the same data, in R as in Python.
#' @return A `SummarizedExperiment` of simulated data, with the truth in the
#'   columns `important` and `coefficient` of `rowData`. A design's parameters
#'   are the columns `alpha` or `mean`, and `metadata(x)$cov`.
#' @examples
#' bcp_simulate(n_samples = 60, n_features = 20)
#' @export
bcp_simulate <- function(design = "cohort", n_samples = NULL, n_features = NULL,
                         n_important = NULL, effect = 1, seed = 0) {
  arguments <- own_arguments()
  call_engine("simulate", arguments)
}
