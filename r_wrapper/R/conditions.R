# The Python package's rpy2 bridge also runs this file.

fail <- function(class, ..., traceback = NULL) {
  stop(errorCondition(
    paste0(...),
    traceback = traceback, class = c(class, "bcp_error")
  ))
}

refuse <- function(...) {
  fail("bcp_input_error", ...)
}

quoted <- function(names, limit = 5) {
  shown <- paste0("'", utils::head(names, limit), "'", collapse = ", ")
  more <- length(names) - limit
  if (more > 0) paste(shown, "and", more, "more") else shown
}
