# What the engine cannot see in the sample data: alternative experiments, and
# Surv outcomes.

# Slots are read as attributes, which works without their package too.
sample_slot <- function(x) {
  switch(container_kind(x),
    experiment = "colData",
    phyloseq = "sam_data"
  )
}

with_alternative <- function(arguments) {
  choice <- arguments[["altexp"]]
  arguments[["altexp"]] <- NULL
  if (is.null(choice)) {
    return(arguments)
  }
  whole <- arguments$data
  name <- alternative_name(whole, choice)
  part <- SingleCellExperiment::altExp(whole, name)
  own <- SummarizedExperiment::colData(part)
  main <- SummarizedExperiment::colData(whole)
  shared <- Reduce(intersect, list(names(own), names(main), named(arguments)))
  differing <- Filter(function(x) !identical(own[[x]], main[[x]]), shared)
  if (length(differing)) {
    refuse(
      "The column ", quoted(differing), " differs between the experiment and ",
      "its alternative ", quoted(name), ". Copy the right one over the other."
    )
  }
  inherited <- main[setdiff(names(main), names(own))]
  SummarizedExperiment::colData(part) <- cbind(own, inherited)
  S4Vectors::metadata(part)$bcpbio_notes <- c(
    S4Vectors::metadata(part)$bcpbio_notes,
    paste0("Used the alternative experiment ", quoted(name), ".")
  )
  arguments$data <- part
  arguments
}

alternative_name <- function(x, choice) {
  can_hold <- isS4(x) && !is_orphan(x) && inherits(x, "SingleCellExperiment")
  names <- if (can_hold) SingleCellExperiment::altExpNames(x)
  if (!length(names)) {
    refuse(
      "altexp chooses an alternative experiment of a TreeSummarizedExperiment ",
      "or SingleCellExperiment, and the data has none, or its package is not ",
      "installed. Leave altexp out."
    )
  }
  position <- match(choice, if (is.numeric(choice)) seq_along(names) else names)
  if (length(position) != 1 || is.na(position)) {
    refuse(
      "There is no alternative experiment ", quoted(choice), ". Choose one of ",
      quoted(names, 12), "."
    )
  }
  names[position]
}

# The columns of the sample data that the arguments may name.
named <- function(arguments) {
  roles <- c("outcome", "covariates", "event", "subject", "study")
  given <- arguments[intersect(roles, names(arguments))]
  found <- lapply(given, function(x) {
    c(if (is.character(x)) x, all.vars(as_formula(x)))
  })
  c(unlist(found), all.vars(arguments[["subset"]]))
}

# A formula, also if it came as text; otherwise NULL.
as_formula <- function(x) {
  if (rlang::is_string(x)) x <- tryCatch(str2lang(x), error = function(e) NULL)
  if (rlang::is_call(x, "~")) x
}

with_survival <- function(arguments) {
  outcome <- arguments[["outcome"]]
  if (inherits(outcome, "Surv")) {
    parts <- survival_parts(outcome, arguments)
    arguments[c("outcome", "event")] <- parts
    return(arguments)
  }
  formula <- as_formula(outcome)
  name <- if (length(formula) == 3) formula[[2]] else outcome
  if (is.name(name) || rlang::is_string(name)) {
    arguments <- with_survival_column(arguments, as.character(name))
  }
  arguments
}

# The column becomes the times, and a new one holds the events.
with_survival_column <- function(arguments, name) {
  slot <- sample_slot(arguments[["data"]])
  separate <- is_frame(arguments[["metadata"]]) &&
    name %in% names(arguments$metadata)
  frame <- if (separate) {
    arguments$metadata
  } else if (!is.null(slot)) {
    attr(arguments$data, slot)
  }
  if (!name %in% names(frame) || !inherits(frame[[name]], "Surv")) {
    return(arguments)
  }
  parts <- lapply(survival_parts(frame[[name]], arguments), unname)
  unique <- make.unique(c(names(frame), paste(name, "event")))
  arguments$event <- unique[length(unique)]
  frame[[name]] <- parts$time
  frame[[arguments$event]] <- parts$event
  if (separate) {
    arguments$metadata <- frame
  } else {
    attr(arguments$data, slot) <- frame
  }
  arguments
}

survival_parts <- function(outcome, arguments) {
  if (!"event" %in% names(arguments)) {
    refuse("This function takes no survival outcome. Give another outcome.")
  }
  if (!is.null(arguments$event)) {
    refuse("A Surv outcome already holds the events. Leave event out.")
  }
  if (attr(outcome, "type") != "right") {
    refuse(
      "The Surv outcome is of type '", attr(outcome, "type"), "'. Only ",
      "right-censored times are supported: use Surv(time, event), with an ",
      "event that is logical or 0 and 1."
    )
  }
  list(time = unclass(outcome)[, "time"], event = unclass(outcome)[, "status"])
}
