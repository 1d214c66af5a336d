# phyloseq and SummarizedExperiment objects as nodes, features by samples.
# The Python package's rpy2 bridge also runs this file.

container_kind <- function(x) {
  if (!isS4(x)) {
    return("none")
  }
  if (is_orphan(x) || methods::is(x, "SummarizedExperiment")) {
    return("experiment")
  }
  if (inherits(x, c("phyloseq", "otu_table"))) "phyloseq" else "none"
}

# An experiment saved from a subclass whose package is not installed.
is_orphan <- function(x) {
  all(c("assays", "colData") %in% names(attributes(x))) &&
    !isNamespaceLoaded(package <- attr(class(x), "package")) &&
    package != ".GlobalEnv" && !requireNamespace(package, quietly = TRUE)
}

as_base_experiment <- function(x) {
  loadNamespace("SummarizedExperiment")
  ranged <- !is.null(attr(x, "rowRanges"))
  base <- paste0(if (ranged) "Ranged", "SummarizedExperiment")
  attr(x, "class") <- structure(base, package = "SummarizedExperiment")
  x
}

# Only the assay to analyse is packed, unless `every_assay`.
pack_container <- function(x, layer = NULL, every_assay = FALSE) {
  if (container_kind(x) == "experiment") {
    if (is_orphan(x)) x <- as_base_experiment(x)
    return(pack_experiment(x, layer, every_assay))
  }
  if (!is.null(layer)) {
    refuse(
      "A phyloseq object has one table and no assays. ",
      "Leave out layer and assay.type."
    )
  }
  pack_phyloseq(x)
}

pack_phyloseq <- function(x) {
  part <- function(name) phyloseq::access(x, name)
  table <- phyloseq::otu_table(x)
  taxa_are_rows <- phyloseq::taxa_are_rows(table)
  table <- methods::as(table, "matrix")
  if (!taxa_are_rows) table <- t(table)
  samples <- part("sam_data")
  taxonomy <- part("tax_table")
  if (!is.null(taxonomy)) {
    taxonomy <- methods::as(taxonomy, "matrix")
    taxonomy <- as.data.frame(taxonomy, stringsAsFactors = FALSE)
  }
  extras <- c("phy_tree", "refseq")
  list(
    kind = "container",
    assays = list(pack_matrix(table)),
    samples = if (!is.null(samples)) pack_frame(samples),
    features = if (!is.null(taxonomy)) pack_frame(taxonomy),
    taxa_are_rows = pack_vector(taxa_are_rows),
    not_carried = pack_text(Filter(function(name) !is.null(part(name)), extras))
  )
}

pack_experiment <- function(x, layer, every_assay) {
  titles <- assay_titles(x)
  main <- main_assay(titles, layer)
  packed <- c(main, if (every_assay) seq_along(titles)[-main])
  metadata <- S4Vectors::metadata(x)
  list(
    kind = "container",
    assays = lapply(packed, function(position) {
      pack_matrix(SummarizedExperiment::assay(x, position))
    }),
    titles = pack_text(c(titles[main], titles[-main])),
    samples = pack_frame(SummarizedExperiment::colData(x)),
    features = pack_frame(SummarizedExperiment::rowData(x)),
    notes = pack_text(metadata[["bcpbio_notes"]]),
    not_carried = pack_text(experiment_extras(x, metadata))
  )
}

assay_titles <- function(x) {
  count <- length(SummarizedExperiment::assays(x, withDimnames = FALSE))
  if (count == 0) {
    refuse("The experiment has no assay. Add one that holds the abundances.")
  }
  titles <- c(SummarizedExperiment::assayNames(x), character(count))
  titles <- titles[seq_len(count)]
  make.unique(ifelse(nzchar(titles), titles, paste0("assay", seq_len(count))))
}

main_assay <- function(titles, layer) {
  if (is.null(layer)) {
    return(match("counts", titles, nomatch = 1))
  }
  if (length(layer) != 1 || !layer %in% titles) {
    refuse(
      "There is no assay ", quoted(layer), ". Choose one of ",
      quoted(titles, 12), "."
    )
  }
  match(layer, titles)
}

experiment_extras <- function(x, metadata) {
  has <- function(...) {
    value <- Reduce(function(parent, name) attr(parent, name), c(...), x)
    length(value) > 0 && !is.name(value) # an empty slot holds a symbol
  }
  inner <- attr(attr(x, "int_colData"), "listData")
  present <- c(
    metadata = length(metadata) > "bcpbio_notes" %in% names(metadata),
    rowRanges = has("rowRanges", "ranges", "start") ||
      has("rowRanges", "unlistData", "ranges", "start"),
    rowTree = has("rowTree"),
    colTree = has("colTree"),
    referenceSeq = has("referenceSeq"),
    reducedDims = length(inner[["reducedDims"]]) > 0,
    altExps = length(inner[["altExps"]]) > 0
  )
  names(present)[present]
}
