#' Select, and write the results into an experiment or a phyloseq object
#'
#' Runs [bcp_select()], and gives each feature the columns `bcp_pvalue`,
#' `bcp_qvalue`, `bcp_selected`, `bcp_probability`, `bcp_on_its_own` and
#' `bcp_replicated`. The plots accept the object that is returned.
#'
#' In an experiment the columns go to `rowData`, and the whole result to
#' `metadata(x)$bcp`. With `altexp`, both go to that alternative experiment.
#'
#' In a `phyloseq` object the columns go to the taxonomy, which holds only text:
#' `subset_taxa(x, bcp_selected == TRUE)` works, and numbers need
#' `as.numeric()`. The whole result is `attr(x, "bcp")`, which phyloseq's own
#' functions do not carry over.
#'
#' With `rank`, each row carries the values of the sum that it went into, which
#' the column `bcp_taxon` names. The row was not tested itself.
#'
#' @param x A `SummarizedExperiment` or a subclass, or a `phyloseq` object.
#' @param ... Other arguments of [bcp_select()], by name.
#' @param key_added,name Replaces `"bcp"` in those names. `name` is mia's word
#'   for it.
#' @inheritParams bcp_select
#' @return `x`, with the results.
#' @examples
#' cohort <- bcp_add(bcp_simulate(n_features = 40), diagnosis ~ age)
#' SummarizedExperiment::rowData(cohort)[, c("bcp_qvalue", "bcp_selected")]
#' @export
bcp_add <- function(x, outcome, ..., key_added = "bcp", name = key_added) {
  require_container(x)
  if (!missing(key_added) && !identical(name, key_added)) {
    refuse("name and key_added mean the same, and differ. Give only one.")
  }
  key <- checked_key(name, if (missing(name)) "key_added" else "name")
  arguments <- c(list(data = x, outcome = outcome), select_options(...))
  altexp <- arguments[["altexp"]]
  if (!is.null(altexp)) altexp <- alternative_name(x, altexp)
  target <- if (is.null(altexp)) x else SingleCellExperiment::altExp(x, altexp)
  earlier <- kept_result(target, key)
  if (!is.null(earlier) && !inherits(earlier, "bcp_result")) {
    refuse(
      "x already holds something else named ", quoted(key),
      ". Choose another name."
    )
  }
  reply <- call_engine("add", arguments)
  result <- with_call(as_record(reply$result), as_select_call(match.call()))
  columns <- feature_columns(result, reply$features, earlier)
  names(columns) <- paste0(key, "_", names(columns))
  write <- if (inherits(x, "phyloseq")) to_taxonomy else to_row_data
  target <- write(target, columns, key, result)
  if (is.null(altexp)) {
    return(target)
  }
  SingleCellExperiment::altExp(x, altexp) <- target
  x
}

require_container <- function(x) {
  if (isS4(x) && is_orphan(x)) {
    refuse(
      "bcp_add() cannot write to x without the package ",
      quoted(attr(class(x), "package")), ". Install it, or use bcp_select()."
    )
  }
  if (container_kind(x) == "none" || inherits(x, "otu_table")) {
    refuse(
      "bcp_add() writes to a SummarizedExperiment or a phyloseq object, and x ",
      "is a ", class(x)[1], ". Use bcp_select(), or convert x with bcp_read()."
    )
  }
}

added_columns <- c(
  "pvalue", "qvalue", "selected", "probability", "on_its_own", "replicated"
)

# A NULL removes the column that an earlier run left.
feature_columns <- function(result, features, earlier) {
  rows <- result$table[match(features, result$table$feature), ]
  columns <- as.list(rows[added_columns])
  columns$selected <- columns$selected %in% TRUE
  if (!is.null(result$settings$rank) || !is.null(earlier$settings$rank)) {
    columns["taxon"] <- list(if (!is.null(result$settings$rank)) rows$feature)
  }
  columns
}

as_select_call <- function(call) {
  names(call)[names(call) == "x"] <- "data"
  call[[1]] <- quote(bcpbio::bcp_select)
  call[!names(call) %in% c("key_added", "name")]
}

to_row_data <- function(x, columns, key, result) {
  features <- SummarizedExperiment::rowData(x)
  for (name in names(columns)) features[[name]] <- columns[[name]]
  SummarizedExperiment::rowData(x) <- features
  S4Vectors::metadata(x)[[key]] <- result
  x
}

to_taxonomy <- function(x, columns, key, result) {
  # Without exponents, even a comparison as text orders p-values rightly.
  text <- lapply(Filter(Negate(is.null), columns), function(values) {
    cells <- vapply(values, format, "", digits = 15, scientific = 400)
    replace(unname(cells), is.na(values), NA)
  })
  added <- do.call(cbind, text)
  rownames(added) <- phyloseq::taxa_names(x)
  if (!is.null(x@tax_table)) {
    own <- methods::as(x@tax_table, "matrix")[rownames(added), , drop = FALSE]
    ours <- colnames(own) %in% c(names(columns), paste0(key, "_taxon"))
    added <- cbind(own[, !ours, drop = FALSE], added)
  }
  x@tax_table <- phyloseq::tax_table(added)
  attr(x, key) <- result
  x
}

# Text in a phyloseq's taxonomy would otherwise pass for further ranks.
without_added_columns <- function(x) {
  if (container_kind(x) != "phyloseq" || is.null(attr(x, "tax_table"))) {
    return(x)
  }
  names <- if (isS4(x@tax_table)) colnames(x@tax_table)
  keys <- sub("_qvalue$", "", grep("_qvalue$", names, value = TRUE))
  keys <- keys[paste0(keys, "_selected") %in% names]
  ours <- names %in% outer(keys, c(added_columns, "taxon"), paste, sep = "_")
  if (any(ours)) x@tax_table <- if (!all(ours)) x@tax_table[, !ours]
  x
}

checked_key <- function(key, name) {
  if (!rlang::is_string(key) || !nzchar(key)) {
    refuse(name, " must be one name, as text.")
  }
  key
}

kept_result <- function(x, key) {
  if (container_kind(x) == "experiment") {
    S4Vectors::metadata(x)[[key]]
  } else {
    attr(x, key, exact = TRUE)
  }
}

# A result itself, or the one that bcp_add() stored.
stored_result <- function(result, key) {
  if (container_kind(result) != "none") {
    result <- kept_result(result, checked_key(key, "key"))
    if (is.null(result)) {
      refuse(
        "The object has no result named ", quoted(key), ". Run bcp_add() ",
        "first, and give its name as key."
      )
    }
  }
  require_record(result, "bcp_result", "result")
}
