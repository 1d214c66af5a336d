#' Which parts of a composition matter for an outcome
#'
#' [bcp_select()] finds the features that matter for an outcome, given all the
#' other features and the covariates. [bcp_calibrate()] measures its error rate
#' and power on your own table. Run [bcp_install()] once before either.
#'
#' @section Conditions:
#' Input that cannot be analysed raises an error of class `bcp_input_error`.
#' A missing, mismatched or failing Python engine raises a `bcp_engine_error`.
#' Both inherit from `bcp_error`. Warnings have the class `bcp_warning`.
#'
#' @importFrom rlang .data
#' @keywords internal
"_PACKAGE"
