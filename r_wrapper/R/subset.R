# `subset` arrives unevaluated. The engine takes a named list as it is, and
# anything else as one TRUE or FALSE a sample, with the expression's text.

with_subset <- function(arguments) {
  if (!rlang::is_quosure(arguments[["subset"]])) {
    return(arguments)
  }
  code <- rlang::quo_get_expr(arguments[["subset"]])
  metadata <- arguments[["metadata"]]
  separate <- is_frame(metadata) && any(free_names(code) %in% names(metadata))
  frame <- if (separate) metadata else own_samples(arguments[["data"]])
  used <- intersect(free_names(code), names(frame))
  value <- subset_value(arguments[["subset"]], frame, used)
  if (is.null(value) || identical(value, TRUE)) {
    return(replace(arguments, "subset", list(NULL)))
  }
  if (names_columns(value)) {
    # paste() spells NA out, which the engine reads as a missing value.
    return(replace(arguments, "subset", list(lapply(value, paste))))
  }
  text <- if (is.language(code)) deparse1(code) else "subset"
  holds <- as_holds(value, text, frame, arguments)
  with_holds(arguments, holds, text, if (length(used)) frame, separate)
}

# `frame` is the table that the condition was computed from, if any.
with_holds <- function(arguments, holds, text, frame, separate) {
  by_row <- identical(length(holds), nrow(frame)) &&
    (is.null(names(holds)) || identical(names(holds), rownames(frame)))
  if (by_row && separate) {
    # As a column, it is joined to the table with the rest of its row.
    arguments$metadata[[text]] <- unname(holds)
    arguments[["subset"]] <- stats::setNames(list(TRUE), text)
    return(arguments)
  }
  if (by_row && container_kind(arguments[["data"]]) != "none") {
    names(holds) <- rownames(frame)
  }
  replace(arguments, c("subset", "subset_text"), list(holds, text))
}

names_columns <- function(value) {
  is.list(value) || (is.character(value) && rlang::is_named(value))
}

own_samples <- function(data) {
  slot <- sample_slot(data)
  frame <- if (is.null(slot)) data else attr(data, slot)
  if (is_frame(frame)) frame
}

# The names that code looks up, which the `age` of `other$age` is not.
free_names <- function(code) {
  if (rlang::is_call(code, c("$", "@"))) {
    free_names(code[[2]])
  } else if (is.call(code)) {
    unlist(lapply(as.list(code)[-1], free_names))
  } else if (is.name(code)) {
    as.character(code)
  }
}

subset_value <- function(quosure, frame, used) {
  columns <- lapply(stats::setNames(nm = used), function(name) frame[[name]])
  value <- tryCatch(
    rlang::eval_tidy(quosure, if (length(columns)) columns),
    error = function(error) {
      refuse(
        "subset cannot be evaluated: ", conditionMessage(error), ". ",
        if (length(frame)) {
          paste0("The sample data has ", quoted(names(frame), 12), ".")
        } else {
          "For metadata in a file, write it like list(group = c('a', 'b'))."
        }
      )
    }
  )
  if (inherits(value, "Rle")) as.vector(value) else value
}

# As in lm(): a condition, in which NA is FALSE; sample names; or positions.
as_holds <- function(value, text, frame, arguments) {
  size <- nrow(if (is.null(frame)) arguments[["data"]] else frame)
  by_position <- is.numeric(value) && is.null(arguments[["metadata"]]) &&
    !anyDuplicated(value) &&
    (all(value %in% seq_len(size)) || all(-value %in% seq_len(size)))
  holds <- if (is.logical(value)) {
    stats::setNames(value %in% TRUE, names(value))
  } else if (is.character(value)) {
    stats::setNames(rep(TRUE, length(value)), value)
  } else if (by_position) {
    seq_len(size) %in% seq_len(size)[value]
  } else {
    refuse(
      "subset must be a condition such as age > 50, a named list of the ",
      "values to keep, or samples' names. Positions will do without metadata, ",
      "if each is that of a sample and is given once."
    )
  }
  if (!any(holds)) {
    refuse("The subset ", quoted(text), " holds for no sample. Check it.")
  }
  holds
}
