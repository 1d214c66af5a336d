# R values as nodes: lists that hold only raw bytes and a `kind`. The
# converters of reticulate and rpy2 lose NA, and bytes pass both unchanged.
# The Python package's rpy2 bridge also runs this file.

pack_vector <- function(x) {
  if (is.factor(x)) {
    pack_factor(x)
  } else if (inherits(x, "Date")) {
    pack_numbers("date", as.double(x))
  } else if (inherits(x, "POSIXt")) {
    pack_numbers("time", as.double(as.POSIXct(x)))
  } else if (inherits(x, "integer64")) {
    pack_text(x)
  } else if (inherits(x, c("haven_labelled", "labelled"))) {
    pack_labelled(x)
  } else if (inherits(x, "vctrs_vctr")) {
    # vctrs refuses to convert a class whose own package is not loaded.
    pack_vector(unclass(x))
  } else if (is.character(x)) {
    pack_text(x)
  } else if (is.double(x)) {
    pack_numbers("double", as.double(x))
  } else {
    pack_numbers(typeof(x), as.integer(x))
  }
}

pack_numbers <- function(kind, values) {
  list(kind = kind, bytes = writeBin(values, raw()))
}

pack_factor <- function(x) {
  levels <- levels(x)[!is.na(levels(x))]
  codes <- match(levels(x), levels)[as.integer(x)]
  node <- pack_numbers(if (is.ordered(x)) "ordered" else "factor", codes)
  c(node, list(levels = pack_text(levels)))
}

# A column from haven. The engine applies its labels and missing values.
pack_labelled <- function(x) {
  values <- as.vector(unclass(x))
  declared <- lapply(c("labels", "na_values", "na_range"), function(name) {
    c(values[0], attr(x, name, exact = TRUE))
  })
  if (!length(unlist(declared))) {
    return(pack_vector(values))
  }
  list(
    kind = "labelled",
    parts = lapply(c(list(values), declared), pack_vector),
    labels = pack_text(names(declared[[1]]))
  )
}

pack_text <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  x <- as.character(x)
  missing <- is.na(x)
  x[missing] <- ""
  # In the C locale, enc2utf8() would escape text that is already UTF-8.
  convert <- Encoding(x) != "unknown" | !validUTF8(x)
  x[convert] <- enc2utf8(x[convert])
  list(
    kind = "text",
    bytes = writeBin(x, raw(), useBytes = TRUE),
    missing = as.raw(missing)
  )
}

is_column <- function(x) {
  simple <- typeof(x) %in% c("logical", "integer", "double", "character")
  inherits(x, "POSIXlt") || (simple && NCOL(x) == 1 && length(dim(x)) <= 2)
}

is_frame <- function(x) {
  is.data.frame(x) || methods::is(x, "DataFrame")
}

pack_frame <- function(x) {
  numbered <- is.data.frame(x) && .row_names_info(x) <= 0
  columns <- lapply(seq_len(ncol(x)), function(position) {
    column <- if (is.data.frame(x)) .subset2(x, position) else x[[position]]
    decoded <- isS4(column) && inherits(column, c("Rle", "XStringSet"))
    if (decoded) as.vector(column) else column
  })
  simple <- vapply(columns, is_column, logical(1))
  list(
    kind = "frame",
    size = pack_vector(nrow(x)),
    rows = if (!numbered) pack_text(rownames(x)),
    integer_rows = pack_vector(is.integer(attr(x, "row.names"))),
    names = pack_text(as.character(names(x))[simple]),
    columns = lapply(columns[simple], pack_vector),
    omitted = pack_text(as.character(names(x))[!simple])
  )
}

pack_matrix <- function(x) {
  node <- list(
    kind = "matrix",
    shape = pack_vector(dim(x)),
    rows = pack_text(rownames(x)),
    columns = pack_text(colnames(x))
  )
  if (isS4(x) && methods::is(x, "sparseMatrix")) {
    for (form in c("dMatrix", "generalMatrix", "CsparseMatrix")) {
      x <- methods::as(x, form)
    }
    parts <- list(values = x@x, indices = x@i, starts = x@p)
    return(c(node, lapply(parts, pack_vector)))
  }
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) {
    refuse(
      "The matrix holds ", typeof(x), " values, and must hold numbers. ",
      "Move names and other text to its dimnames, and convert the rest."
    )
  }
  values <- if (is.logical(x)) as.integer(x) else as.vector(x)
  c(node, list(values = pack_vector(values)))
}
