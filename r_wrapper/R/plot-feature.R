#' Plot one feature against the outcome
#'
#' Shows relative abundance, adjusted for nothing. The scale is logarithmic, and
#' samples that lack the feature have a place of their own, labelled 0. Boxes
#' span the quartiles, zeros included.
#'
#' @param name A feature (at `rank`, if that is given), or several to add up,
#'   such as a group's members.
#' @inheritParams bcp_select
#' @return A ggplot.
#' @examples
#' bcp_plot_feature(bcp_simulate(n_features = 40), "diagnosis", "taxon14")
#' @export
bcp_plot_feature <- function(data, outcome, name, baseline = NULL, event = NULL,
                             subject = NULL, categorical = NULL, ordered = NULL,
                             layer = NULL, rank = NULL, metadata = NULL,
                             assay.type = NULL, # nolint: object_name_linter.
                             altexp = NULL, ..., subset = NULL) {
  refuse_unused(...)
  arguments <- own_arguments()
  draw(call_engine("feature", arguments))
}
