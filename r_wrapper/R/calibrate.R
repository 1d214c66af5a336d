#' Measure the error rate and power on your own table
#'
#' Replaces the outcome with simulated ones of the same type, class sizes and
#' covariate effects: first with no feature's effect, then with effects planted
#' in features drawn at random, then with curved and interacting effects. Each
#' is analysed as [bcp_select()] would.
#'
#' @param n_replicates Simulated outcomes at each effect size, and with no
#'   effect. Each curved kind gets a fifth as many, and the signals are sought
#'   in a twelfth.
#' @param effect_sizes The share of the outcome's variance, beyond the
#'   covariates, that each planted feature's log abundance explains. For classes
#'   and survival times, the variance is that of a latent scale.
#' @param n_planted Features with an effect in each simulated outcome. It is
#'   lowered if few features are tested.
#' @inheritParams bcp_select
#' @return A [bcp_calibration].
#' @examples
#' cohort <- bcp_simulate(n_features = 40)
#' bcp_calibrate(cohort, "diagnosis", n_replicates = 10, effect_sizes = 0.1)
#' @export
bcp_calibrate <- function(data, outcome, n_replicates = 100,
                          effect_sizes = c(0.02, 0.05, 0.1, 0.2), n_planted = 3,
                          covariates = NULL, baseline = NULL, event = NULL,
                          subject = NULL, categorical = NULL, ordered = NULL,
                          layer = NULL, rank = NULL, features = NULL,
                          min_prevalence = 0.1, partners = "auto", s_bar = NULL,
                          combine = "simes", correction = "bh", alpha = 0.1,
                          feature_groups = "auto", test = NULL, seed = 0,
                          n_jobs = -1, executor = NULL, checkpoint = NULL,
                          progress = NULL, metadata = NULL,
                          assay.type = NULL, # nolint: object_name_linter.
                          altexp = NULL, compare = "auto", signals = TRUE,
                          ..., subset = NULL, study = NULL,
                          weighted = TRUE) {
  refuse_unused(...)
  arguments <- own_arguments()
  as_record(call_engine("calibrate", arguments), match.call())
}
