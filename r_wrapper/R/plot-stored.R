# A result carries its charts, so that plotting it needs no Python.

stored_chart <- function(x, name) {
  chart <- attr(x, "charts")[[name]]
  if (is.null(chart)) format_1_chart(x, name) else chart
}

checked_count <- function(value, name, lowest = 1) {
  if (!rlang::is_scalar_integerish(value, finite = TRUE) || value < lowest) {
    refuse(name, " must be a whole number of at least ", lowest, ".")
  }
  value
}

# Objects of format 1 carry no charts, and get plain ones from their tables.
# Passing one through bcp_save() and bcp_load() gives it the full ones. Those of
# format 2 lack only the studies.
format_1_chart <- function(x, name) {
  switch(name,
    selected = plain_selected(x),
    signals = plain_message("Signals were not looked for in this analysis."),
    studies = plain_message("No studies were named in this analysis."),
    pairs = plain_pairs(x),
    evidence = plain_evidence(x),
    qq = plain_scatter(
      minus_log10(x$qq$expected), minus_log10(x$qq$observed), "P-value",
      "Uniform (-log10 p)", "Observed (-log10 p)"
    ),
    error = plain_scatter(
      100 * x$error$effect_size, 100 * x$error$error_rate, "Selected features",
      "Variance explained by a planted feature (%)", "Error rate (%)"
    ),
    power = plain_scatter(
      100 * x$power$effect_size, 100 * x$power$power,
      paste("Abundance:", x$power$abundance),
      "Variance explained by a planted feature (%)",
      "Planted features selected (%)"
    )
  )
}

minus_log10 <- function(pvalues) {
  -log10(pmax(pvalues, 1e-300))
}

plain_message <- function(text) {
  list(form = "Message", text = text)
}

plain_key <- function(kinds) {
  kind <- unique(kinds)
  data.frame(
    kind,
    colour = c("#D55E00", "#0072B2", "#009E73", "#222222")[seq_along(kind)],
    shape = c("up", "circle", "square", "diamond")[seq_along(kind)],
    size = 4.5, opacity = 1, listed = length(kind) > 1
  )
}

plain_scatter <- function(x, y, kind, x_label, y_label) {
  if (!length(x)) {
    return(plain_message("There is nothing to draw."))
  }
  list(
    form = "Scatter", points = data.frame(x, y, kind), key = plain_key(kind),
    x_label = x_label, y_label = y_label,
    x_limits = c(-0.04, 1.05) * max(1, x, na.rm = TRUE),
    y_limits = c(-0.04, 1.05) * max(1, y, na.rm = TRUE)
  )
}

plain_evidence <- function(result) {
  table <- result$table[match(result$marginal$feature, result$table$feature), ]
  first <- order(!table$selected)
  plain_scatter(
    minus_log10(result$marginal$pvalue)[first],
    minus_log10(table$pvalue)[first],
    ifelse(table$selected, "Selected", "Not selected")[first],
    "Marginal rank test (-log10 p)", "Given the others: BCP (-log10 p)"
  )
}

plain_rows <- function(units, section, id, x, kind, x_label) {
  rows <- data.frame(id = seq_along(units), unit = units, section, note = "")
  rows$rank <- stats::ave(rows$id, rows$section, FUN = seq_along)
  rows$label <- sub("^.+(.{24})$", "..\\1", units)
  rows$shaded <- FALSE
  list(
    form = "Rows", rows = rows, span = 0, key = plain_key(kind),
    marks = data.frame(id, x, kind, low = NA, high = NA, offset = 0),
    x_label = x_label
  )
}

plain_selected <- function(result) {
  groups <- result$groups[order(result$groups$pvalue), ]
  units <- union(result$selected, groups$unit[groups$selected])
  if (!length(units)) {
    return(plain_message("Nothing was selected."))
  }
  rows <- groups[match(units, groups$unit), ]
  has_effects <- !all(is.na(groups$effect))
  plain_rows(
    units, ifelse(units %in% result$selected, "Selected", "List with groups"),
    seq_along(units),
    if (has_effects) rows$effect else minus_log10(rows$pvalue), "Finding",
    if (has_effects) "Effect, overstated by selection" else "BCP (-log10 p)"
  )
}

plain_pairs <- function(result) {
  groups <- result$groups[order(result$groups$pvalue), ]
  pairs <- result$pairs
  kinds <- c("With one partner", "Set to 1 by a shortcut")[1 + pairs$screened]
  plain_rows(
    groups$unit, "", match(c(groups$unit, pairs$feature), groups$unit),
    minus_log10(c(groups$pvalue, pairs$pvalue)),
    c(rep("Combined", nrow(groups)), kinds), "Evidence (-log10 p)"
  )
}
