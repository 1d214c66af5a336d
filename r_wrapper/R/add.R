#' Select, and write the results into an experiment
#'
#' Runs [bcp_select()], and adds the columns `bcp_pvalue`, `bcp_qvalue` and
#' `bcp_selected` to `rowData`. The whole result goes to `metadata(x)$bcp`, and
#' the plots accept the experiment.
#'
#' With `rank`, each row carries the values of the sum that it went into, which
#' the column `bcp_taxon` names. The row was not tested itself.
#'
#' @param x A `SummarizedExperiment`, or an object of a subclass.
#' @param ... Other arguments of [bcp_select()], by name.
#' @param key_added Replaces `"bcp"` in those names.
#' @inheritParams bcp_select
#' @return `x`, with the results.
#' @examples
#' cohort <- bcp_add(bcp_simulate(n_features = 40), "diagnosis")
#' SummarizedExperiment::rowData(cohort)[, c("bcp_qvalue", "bcp_selected")]
#' @export
bcp_add <- function(x, outcome, ..., key_added = "bcp") {
  if (container_kind(x) != "experiment") {
    refuse(
      "bcp_add() writes to the rowData of a SummarizedExperiment, and x is a ",
      class(x)[1], ". Use bcp_select(), or convert x with bcp_read()."
    )
  }
  earlier <- S4Vectors::metadata(x)[[checked_key(key_added, "key_added")]]
  if (!is.null(earlier) && !inherits(earlier, "bcp_result")) {
    refuse(
      "metadata(x) already has something else named ", quoted(key_added),
      ". Choose another key_added."
    )
  }
  arguments <- c(list(data = x, outcome = outcome), select_options(...))
  reply <- call_engine("add", arguments)
  result <- as_record(reply$result)
  rows <- result$table[match(reply$features, result$table$feature), ]
  columns <- list(
    pvalue = rows$pvalue, qvalue = rows$qvalue,
    selected = rows$selected %in% TRUE
  )
  if (!is.null(result$settings$rank) || !is.null(earlier$settings$rank)) {
    columns["taxon"] <- list(if (!is.null(result$settings$rank)) rows$feature)
  }
  features <- SummarizedExperiment::rowData(x)
  for (name in names(columns)) {
    features[[paste0(key_added, "_", name)]] <- columns[[name]]
  }
  SummarizedExperiment::rowData(x) <- features
  S4Vectors::metadata(x)[[key_added]] <- result
  x
}

checked_key <- function(key, name) {
  if (!rlang::is_string(key) || !nzchar(key)) {
    refuse(name, " must be one name, as text.")
  }
  key
}

# A result itself, or the one that bcp_add() stored.
stored_result <- function(result, key) {
  if (container_kind(result) == "experiment") {
    result <- S4Vectors::metadata(result)[[checked_key(key, "key")]]
    if (is.null(result)) {
      refuse(
        "The experiment has no result named ", quoted(key), ". Run bcp_add() ",
        "first, and give its key_added as key."
      )
    }
  }
  require_record(result, "bcp_result", "result")
  result
}
