# An R formula as text that means the same to the engine.

formula_text <- function(formula) {
  if (length(formula) != 2) {
    refuse(
      "The formula for covariates must have nothing left of the '~'. ",
      "Write it like ~ age + sex, and give the outcome separately."
    )
  }
  paste("~", term_text(formula[[2]]))
}

term_text <- function(term, in_function = FALSE) {
  if (is.name(term)) {
    return(name_text(as.character(term)))
  }
  if (is.logical(term)) {
    return(if (isTRUE(term)) "True" else "False")
  }
  if (is.call(term)) {
    return(call_text(term, in_function))
  }
  deparse1(term, control = NULL)
}

name_text <- function(name) {
  plain <- grepl("^[A-Za-z][A-Za-z0-9_]*$", name, perl = TRUE)
  reserved <- c("class", "lambda", "from", "global", "pass", "yield", "del")
  if (plain && !name %in% reserved) name else paste0("`", name, "`")
}

call_text <- function(term, in_function) {
  name <- sub("^(base|stats|splines)::", "", deparse1(term[[1]]))
  name <- sub("^as[.]factor$", "factor", gsub("`", "", name))
  operators <- c("+", "-", "*", "/", "^", "(", if (in_function) {
    c("<", "<=", ">", ">=", "==", "!=")
  } else {
    ":"
  })
  is_operator <- name %in% operators
  if (!is_operator) require_known_function(name, term)
  parts <- vapply(
    as.list(term)[-1], term_text, character(1), in_function || !is_operator
  )
  if (name == "(") {
    paste0("(", parts, ")")
  } else if (is_operator) {
    operator_text(name, parts)
  } else {
    labels <- c(names(parts), character(length(parts)))[seq_along(parts)]
    labels <- ifelse(nzchar(labels), paste0(labels, "="), "")
    paste0(name, "(", paste0(labels, parts, collapse = ", "), ")")
  }
}

operator_text <- function(name, parts) {
  if (length(parts) == 1) {
    return(paste0(name, parts))
  }
  paste(parts[1], name, parts[2], sep = if (name %in% c(":", "^")) "" else " ")
}

# Anything else might run in Python and mean something different there.
require_known_function <- function(name, term) {
  single <- c("I", "factor", "log", "log2", "log10", "log1p", "sqrt", "exp")
  known <- if (name %in% single) {
    length(term) == 2
  } else {
    name %in% c("scale", "poly", "bs")
  }
  if (!known) {
    refuse(
      "The term ", deparse1(term), " cannot be used in the formula. ",
      if (name == "|") {
        "Name the column that identifies repeated samples with subject."
      } else {
        "Compute it as a column of the sample data, and name that column."
      }
    )
  }
}
