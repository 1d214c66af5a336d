# A function's arguments as nodes.

# The arguments of the function that calls this.
own_arguments <- function() {
  frame <- parent.frame()
  names <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  lapply(stats::setNames(nm = names), function(name) {
    unevaluated <- quote(rlang::enquo(subset))
    if (name == "subset") eval(unevaluated, frame) else get(name, frame)
  })
}

# Newer arguments stand after dots, where they cannot spoil an abbreviation such
# as `sub =` for `subject`. Whatever lands in those dots gets R's own complaint.
refuse_unused <- function(...) {
  caller <- sys.call(-1)
  unevaluated <- as.list(substitute(list(...)))[-1]
  tryCatch(do.call(function() NULL, unevaluated), error = function(error) {
    stop(simpleError(conditionMessage(error), caller))
  })
}

# What a function passes on to bcp_select() through its dots.
select_options <- function(..., subset = NULL) {
  options <- c(list(...), list(subset = rlang::enquo(subset)))
  given <- rlang::names2(options)
  allowed <- setdiff(names(formals(bcp_select)), c("data", "outcome", "..."))
  unknown <- setdiff(given, allowed)
  if (!all(nzchar(given)) || anyDuplicated(given)) {
    refuse("Give each argument for bcp_select() once, and by its name.")
  }
  if (length(unknown)) {
    refuse("bcp_select() has no argument ", quoted(unknown), ". Check it.")
  }
  if ("event" %in% given) options else c(options, list(event = NULL))
}

pack_arguments <- function(arguments) {
  arguments <- with_subset(with_alternative(with_layer(arguments)))
  arguments <- with_survival(arguments)
  paths <- intersect(names(arguments), c("checkpoint", "folder", "path"))
  arguments[paths] <- lapply(arguments[paths], function(path) {
    if (is.character(path)) path.expand(path) else path
  })
  Map(pack_argument, arguments, names(arguments), list(arguments[["layer"]]))
}

pack_argument <- function(x, name, layer = NULL) {
  if (is.null(x)) {
    NULL
  } else if (container_kind(x) != "none") {
    x <- without_added_columns(x)
    if (name == "outcomes") layer <- NULL
    pack_container(x, layer, every_assay = name %in% c("table", "studies"))
  } else if (inherits(x, "python.builtin.object")) {
    list(kind = "python", object = x)
  } else if (inherits(x, c("bcp_result", "bcp_calibration"))) {
    pack_record(x)
  } else if (inherits(x, "bcp_results")) {
    pack_results(x)
  } else if (inherits(x, c("bcp_dcrt", "bcp_model"))) {
    list(kind = "call", name = x$name, arguments = pack_arguments(x$arguments))
  } else if (inherits(x, "formula") && name %in% c("outcome", "covariates")) {
    pack_text(formula_text(x, name))
  } else {
    pack_data(x, name)
  }
}

pack_data <- function(x, name) {
  if (is_frame(x)) {
    pack_frame(x)
  } else if (inherits(x, "eSet")) {
    refuse(
      name, " cannot be of class ", class(x)[1], ". Put its counts, fData() ",
      "and pData() in a SummarizedExperiment, as vignette(\"bcpbio\") does."
    )
  } else if (is.matrix(x) && is.character(x) && name != "data") {
    pack_frame(as.data.frame(methods::as(x, "matrix")))
  } else if (length(dim(x)) == 2) {
    pack_matrix(x)
  } else if (is_column(x)) {
    c(pack_vector(x), list(names = pack_text(names(x))))
  } else if (is.list(x)) {
    items <- lapply(unname(x), pack_argument, name)
    list(kind = "list", items = items, names = pack_text(names(x)))
  } else {
    refuse(
      name, " cannot be a ", class(x)[1], ". ",
      if (is.function(x)) "The engine cannot call R functions. ",
      "The help page says what it takes."
    )
  }
}

with_layer <- function(arguments) {
  assay <- arguments[["assay.type"]]
  arguments[["assay.type"]] <- NULL
  if (is.null(assay)) {
    return(arguments)
  }
  if (!is.null(arguments[["layer"]]) && !identical(arguments$layer, assay)) {
    refuse("layer and assay.type mean the same, and differ. Give only one.")
  }
  arguments$layer <- assay
  arguments
}
