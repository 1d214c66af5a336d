# Nodes from Python as R values; the reverse of pack.R.
# The Python package's rpy2 bridge also runs this file.

unpack <- function(node) {
  if (is.null(node)) {
    return(NULL)
  }
  switch(node$kind,
    double = unpack_doubles(node),
    integer = unpack_integers(node),
    logical = as.logical(unpack_integers(node)),
    date = .Date(unpack_doubles(node)),
    time = .POSIXct(unpack_doubles(node), "UTC"),
    factor = unpack_factor(node, "factor"),
    ordered = unpack_factor(node, c("ordered", "factor")),
    text = unpack_text(node),
    list = stats::setNames(lapply(node$items, unpack), unpack(node$names)),
    frame = unpack_frame(node),
    matrix = unpack_matrix(node),
    experiment = unpack_experiment(node),
    phyloseq = unpack_phyloseq(node)
  )
}

unpack_doubles <- function(node) {
  values <- readBin(node$bytes, "double", length(node$bytes) / 8)
  values[is.nan(values)] <- NA
  values
}

unpack_integers <- function(node) {
  readBin(node$bytes, "integer", length(node$bytes) / 4)
}

unpack_factor <- function(node, class) {
  structure(unpack_integers(node), levels = unpack(node$levels), class = class)
}

unpack_text <- function(node) {
  text <- readBin(node$bytes, "character", length(node$missing))
  Encoding(text) <- "UTF-8"
  text[as.logical(node$missing)] <- NA
  text
}

unpack_frame <- function(node) {
  rows <- unpack(node$rows)
  structure(
    lapply(node$columns, unpack),
    names = unpack(node$names),
    row.names = if (is.null(rows)) .set_row_names(unpack(node$size)) else rows,
    class = "data.frame"
  )
}

unpack_matrix <- function(node) {
  shape <- unpack(node$shape)
  names <- list(unpack(node$rows), unpack(node$columns))
  if (is.null(node$starts)) {
    return(matrix(unpack(node$values), shape[1], shape[2], dimnames = names))
  }
  Matrix::sparseMatrix(
    i = unpack(node$indices), p = unpack(node$starts),
    x = as.double(unpack(node$values)),
    dims = shape, dimnames = names, index1 = FALSE
  )
}

unpack_experiment <- function(node) {
  annotations <- function(frame) {
    S4Vectors::DataFrame(unpack(frame), check.names = FALSE)
  }
  SummarizedExperiment::SummarizedExperiment(
    assays = unpack(node$assays),
    rowData = annotations(node$features),
    colData = annotations(node$samples),
    metadata = unpack(node$metadata)
  )
}

# phyloseq's own constructors drop unused levels and rename all-digit IDs.
unpack_phyloseq <- function(node) {
  make <- function(class, ...) {
    methods::new(methods::getClass(class, where = asNamespace("phyloseq")), ...)
  }
  table <- as.matrix(unpack(node$table))
  taxa_are_rows <- unpack(node$taxa_are_rows)
  samples <- unpack(node$samples)
  taxonomy <- unpack(node$features)
  taxonomy[] <- lapply(taxonomy, as.character)
  make(
    "phyloseq",
    otu_table = make(
      "otu_table", if (taxa_are_rows) table else t(table),
      taxa_are_rows = taxa_are_rows
    ),
    sam_data = if (ncol(samples)) make("sample_data", samples),
    tax_table = if (ncol(taxonomy)) make("taxonomyTable", as.matrix(taxonomy))
  )
}
