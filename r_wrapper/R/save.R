#' Save, load and report
#'
#' `bcp_save()` writes the folder that Python and the command line also read and
#' write, with each table as tab-separated text. `bcp_load()` reads such a
#' folder back exactly. `bcp_report()` writes one HTML page with the findings,
#' plots and tables. To keep an object for R alone, [saveRDS()] will do.
#'
#' @param x A [bcp_result], [bcp_results] or [bcp_calibration].
#' @param folder The folder. To save: a new or empty one, or an earlier output.
#' @param report For a result: also write `report.html`.
#' @param plot For a calibration: also write `calibration.png`.
#' @param result A [bcp_result] or [bcp_results].
#' @param path The file to write.
#' @return `bcp_load()` returns the saved object. The others return the path
#'   that they wrote, invisibly.
#' @examples
#' result <- bcp_select(bcp_simulate(n_features = 40), "diagnosis")
#' folder <- bcp_save(result, tempfile())
#' list.files(folder)
#' identical(bcp_load(folder), result)
#' bcp_report(result, file.path(folder, "report.html"))
#' @export
bcp_save <- function(x, folder, report = FALSE, plot = FALSE) {
  require_record(x, c("bcp_result", "bcp_calibration", "bcp_results"), "x")
  arguments <- own_arguments()
  call_engine("save", arguments)
  invisible(folder)
}

#' @rdname bcp_save
#' @export
bcp_load <- function(folder) {
  as_record(call_engine("load", list(folder = folder)))
}

#' @rdname bcp_save
#' @export
bcp_report <- function(result, path = "report.html") {
  require_record(result, c("bcp_result", "bcp_results"), "result")
  invisible(call_engine("report", list(result = result, path = path)))
}
