# The look and the labels that the plots share.

# Okabe and Ito's colours.
hue <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73",
  orange = "#E69F00", purple = "#CC79A7", sky = "#56B4E9",
  grey = "#707070", pale = "#C4C4C4", ink = "#222222"
)

plot_theme <- function() {
  ggplot2::theme_bw(base_size = 10) +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      strip.background = ggplot2::element_blank()
    )
}

# Shapes repeat what the colours say, for print in grey.
kind_scales <- function(kinds, colours, shapes) {
  list(
    ggplot2::scale_colour_manual(
      NULL,
      values = stats::setNames(hue[colours], kinds), limits = force
    ),
    ggplot2::scale_shape_manual(
      NULL,
      values = stats::setNames(shapes, kinds), limits = force
    )
  )
}

sentence_plot <- function(...) {
  ggplot2::ggplot() +
    ggplot2::annotate("text", x = 0, y = 0, label = paste0(...)) +
    ggplot2::theme_void()
}

minus_log10 <- function(pvalues) {
  -log10(pmax(pvalues, 1e-300))
}

checked_count <- function(value, name, lowest = 1) {
  if (!rlang::is_scalar_integerish(value, finite = TRUE) || value < lowest) {
    refuse(name, " must be a whole number of at least ", lowest, ".")
  }
  value
}

# A long name loses its middle, since lineages differ at their end.
shorten <- function(names, width = 44) {
  names <- gsub("[[:cntrl:]]", " ", names)
  size <- nchar(names)
  start <- width %/% 4
  ending <- substring(names, size - (width - start - 4))
  ifelse(size > width, paste0(substr(names, 1, start), "...", ending), names)
}

# A feature with its finest taxon, or a group. Clusters have no names of their
# own, and go by their most abundant member.
unit_labels <- function(units, result) {
  table <- result$table
  labels <- vapply(units, function(unit) {
    if (unit %in% table$feature) {
      return(feature_label(unit, table))
    }
    members <- result$groups$members[[match(unit, result$groups$unit)]]
    if (!identical(result$settings$feature_groups, "auto")) {
      return(paste0(shorten(unit), " (", length(members), " features)"))
    }
    abundance <- table$mean_abundance[match(members, table$feature)]
    first <- feature_label(members[which.max(abundance)], table)
    paste(first, "+", length(members) - 1, "more")
  }, character(1))
  stats::setNames(make.unique(labels, sep = " #"), units)
}

feature_label <- function(feature, table) {
  ranks <- c(
    "kingdom", "phylum", "class", "order", "family", "genus", "species"
  )
  row <- table[match(feature, table$feature), intersect(ranks, names(table))]
  taxon <- utils::tail(as.character(stats::na.omit(unlist(row))), 1)
  folded <- function(text) tolower(chartr("_", " ", text))
  if (length(taxon) && !grepl(folded(taxon), folded(feature), fixed = TRUE)) {
    feature <- paste0(feature, " (", taxon, ")")
  }
  shorten(feature)
}

# Rows of a plot run from the top down.
as_rows <- function(units, order = units) {
  factor(units, rev(order))
}

rate_label <- function(settings) {
  rate <- if (settings$correction == "holm") "FWER" else "FDR"
  sprintf("%s %g%%", rate, 100 * settings$alpha)
}

# What the list with groups adds to the selected features.
further_units <- function(result) {
  groups <- result$groups[result$groups$selected, ]
  setdiff(groups$unit[order(groups$pvalue)], result$selected)
}

reported_features <- function(result) {
  unlist(result$groups$members[result$groups$selected])
}
