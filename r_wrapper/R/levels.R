#' Find the levels of factors that matter for an outcome
#'
#' A level matters if it differs from every other level of its factor. No level
#' serves as a reference.
#'
#' @param data A data frame with one row a sample, or a `phyloseq` or
#'   `SummarizedExperiment`, whose sample data is used.
#' @param outcome A column name, a vector, or a formula such as `weight ~ age`
#'   with the covariates: continuous, binary, or an ordered factor.
#' @param factors The names of the columns whose levels are tested.
#' @param randomized Declares that the factors were assigned at random,
#'   independently of each other and of the covariates. Otherwise a factor is
#'   permuted only among samples that agree in the other factors and the
#'   categorical covariates.
#' @param n_resamples,screen As in [bcp_dcrt()].
#' @inheritParams bcp_select
#' @return A [bcp_result] whose features are named `factor=level`. Its `effect`
#'   is the level's adjusted mean outcome, less the median of those of its
#'   factor's other levels.
#' @examples
#' bcp_select_levels(chickwts, "weight", "feed", randomized = TRUE)
#' @export
bcp_select_levels <- function(data, outcome, factors, covariates = NULL,
                              baseline = NULL, categorical = NULL,
                              randomized = FALSE, n_resamples = NULL,
                              screen = FALSE, s_bar = NULL, combine = "simes",
                              correction = "bh", alpha = 0.1, seed = 0,
                              n_jobs = -1, executor = NULL, checkpoint = NULL,
                              progress = NULL, subset = NULL) {
  arguments <- own_arguments()
  as_record(call_engine("select_levels", arguments), match.call())
}
