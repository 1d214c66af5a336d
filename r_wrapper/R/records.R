# Results and calibrations: plain lists, which need no Python to be read.

# Results of many outcomes count their own versions.
format_version <- function(x) if (inherits(x, "bcp_results")) 1L else 3L

with_members <- c("groups", "signals", "findings", "links")

as_record <- function(reply, call = NULL) {
  parts <- reply$parts
  members <- as.character(reply$members)
  for (name in intersect(with_members, names(parts))) {
    rows <- parts[[name]]
    owner <- rep(seq_along(rows$size), rows$size)
    rows$members <- unname(split(members[seq_along(owner)], owner))
    members <- members[seq_along(members) > length(owner)]
    before <- names(rows)[seq_len(if (name == "links") 3 else 1)]
    parts[[name]] <- rows[union(c(before, "members"), names(rows))]
  }
  record <- structure(
    parts,
    text = reply$text, outline = reply$outline, charts = reply$charts,
    packed = if (reply$kind == "results") {
      stats::setNames(as.character(reply$packed), reply$names)
    },
    class = paste0("bcp_", reply$kind)
  )
  attr(record, "format_version") <- format_version(record)
  with_call(record, call)
}

# Returns the record with all the parts of the current format.
require_record <- function(x, class, name) {
  if (!inherits(x, class)) {
    maker <- c(
      bcp_result = "bcp_select()", bcp_calibration = "bcp_calibrate()",
      bcp_results = "bcp_select_many()"
    )
    refuse(
      name, " must be what ", paste(maker[class], collapse = " or "),
      " returns, and is a ", class(x)[1], "."
    )
  }
  found <- attr(x, "format_version")
  if (!isTRUE(found %in% seq_len(format_version(x)))) {
    refuse(
      "This object has format version ", deparse1(found, control = NULL),
      ", and this bcpbio reads up to version ", format_version(x),
      ". Upgrade bcpbio."
    )
  }
  if (found == 1 && inherits(x, "bcp_result")) x <- from_format_1(x)
  if (found <= 2 && inherits(x, "bcp_result")) x <- from_format_2(x)
  if (found == 1 && inherits(x, "bcp_calibration")) x <- with_curved(x)
  invisible(x)
}

# Version 2 added the overall test, the signals and the intervals.
from_format_1 <- function(x) {
  lacking <- list(
    table = c(
      "probability", "signal", "std_error", "ci_low", "ci_high", "ratio",
      "ratio_low", "ratio_high"
    ),
    marginal = c("adjusted_pvalue", "adjusted_qvalue")
  )
  for (part in names(lacking)) {
    x[[part]][lacking[[part]]] <- list(rep(NA_real_, nrow(x[[part]])))
  }
  x$table$signal <- NA_integer_
  x$overall <- stats::setNames(list(), character())
  x$signals <- data.frame(
    signal = integer(), members = I(list()), size = integer(),
    probability = double(), confirmed = logical(), effect = double(),
    ci_low = double(), ci_high = double()
  )
  x$signals[["members"]] <- list()
  structure(x, format_version = 2L)
}

# Version 3 added the two checks, the studies, the weights and the partners that
# were passed over. It also added the findings, which only the engine can
# derive: see flat_part().
from_format_2 <- function(x) {
  for (part in c("table", "groups", "signals")) {
    x[[part]][c("on_its_own", "replicated")] <- list(rep(NA, nrow(x[[part]])))
  }
  x$table$weight <- NA_real_
  x$groups$weight <- NA_real_
  x$pairs$passed_over <- ""
  x$studies <- data.frame(
    study = character(), n_samples = integer(), without_table = double(),
    with_table = double()
  )
  x$by_study <- data.frame(
    feature = character(), study = character(), prevalence = double(),
    effect = double(), ci_low = double(), ci_high = double()
  )
  structure(x, format_version = 3L)
}

# Version 2 added the curved outcomes and the signals' rates.
with_curved <- function(x) {
  lacking <- c(error = "signal_error_rate", power = "signal_power")
  for (part in names(lacking)) {
    columns <- paste0(lacking[[part]], c("", "_se"))
    x[[part]][columns] <- list(rep(NA_real_, nrow(x[[part]])))
  }
  x$curved <- data.frame(
    shape = character(), effect_size = double(), n_planted = integer(),
    n_replicates = integer(), x$error[0, -1], x$power[0, -(1:3)]
  )
  structure(x, format_version = 2L)
}

pack_record <- function(x) {
  require_record(x, class(x)[1], "x")
  members <- c(x[["groups"]]$members, x[["signals"]]$members)
  list(
    kind = "record",
    class = sub("^bcp_", "", class(x)[1]),
    outline = pack_text(attr(x, "outline")),
    frames = lapply(Filter(is.data.frame, unclass(x)), pack_frame),
    members = pack_text(unlist(members))
  )
}

record_text <- function(x, length) {
  require_record(x, class(x)[1], "x")
  attr(x, "text")[[length]]
}
