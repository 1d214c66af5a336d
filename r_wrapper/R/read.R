#' Read a table of abundances with its metadata and taxonomy
#'
#' Reads the files that the field's tools write, such as delimited text, BIOM,
#' QIIME 2, MetaPhlAn, Kraken and mothur. A format is recognized by its content.
#'
#' @param table A file, a vector of per-sample files, a matrix, a data frame, a
#'   `phyloseq` object or a `SummarizedExperiment`.
#' @param metadata A file or data frame with one row a sample, matched by ID.
#'   Samples that it lacks are left out, with a warning.
#' @param taxonomy A file, data frame or character matrix with one row a
#'   feature, and either lineages or one column a rank.
#' @param samples_in Whether a plain table's samples are its "rows" or its
#'   "columns". "auto" goes by the metadata's IDs, and otherwise by the names in
#'   the table.
#' @param sample_column The metadata's column of sample IDs, if several could
#'   be.
#' @param label Which clustering to read from a mothur .shared file that holds
#'   several, such as "0.03".
#' @param encoding The code page of text files that are not Unicode, such as
#'   "cp1251".
#' @param decimal The decimal mark, for files whose numbers, such as 1,234,
#'   could be read either way.
#' @return A `SummarizedExperiment`. Its assay is `counts`, or `abundance` if
#'   the values are not whole numbers. `rowData` holds the taxonomy under
#'   `kingdom` to `species`, and `metadata(x)$bcpbio_notes` lists what was
#'   inferred or left out.
#' @examples
#' file <- tempfile(fileext = ".tsv")
#' writeLines(c("OTU\tS1\tS2", "OTU1\t5\t0", "OTU2\t3\t9"), file)
#' bcp_read(file, metadata = data.frame(id = c("S2", "S1"), age = c(31, 58)))
#' @export
bcp_read <- function(table, metadata = NULL, taxonomy = NULL,
                     samples_in = "auto", sample_column = NULL, label = NULL,
                     encoding = NULL, decimal = NULL) {
  arguments <- own_arguments()
  call_engine("read", arguments)
}

#' Pool studies in one table
#'
#' Matches the studies' features, and reports how far they overlap. A feature
#' that a study does not list is 0 in its samples. Values keep their units, and
#' are not corrected for batches: name the column `study` in the analysis.
#'
#' @param studies A named list of `phyloseq` objects, `SummarizedExperiment`s,
#'   or anything else that [bcp_read()] takes with no options.
#' @param rank Sum each study to this rank, such as "genus", and match the taxa.
#'   By default features are matched by name, but not by an ID such as "OTU1"
#'   that the studies' taxonomies show to mean different taxa.
#' @return A `SummarizedExperiment` with the column `study`, and the assays that
#'   every study has. If two studies use one sample ID, all IDs start with their
#'   study: "A:s1". `metadata(x)$bcpbio_notes` gives the overlap, and what was
#'   matched or renamed.
#' @examples
#' cohort <- bcp_simulate(n_samples = 60, n_features = 20)
#' pooled <- bcp_merge(list(A = cohort[, 1:25], B = cohort[, 26:60]), "genus")
#' table(pooled$study)
#' @export
bcp_merge <- function(studies, rank = NULL) {
  arguments <- own_arguments()
  call_engine("merge", arguments)
}

#' Public studies to try the package on
#'
#' Each is downloaded once, checked against its checksums, and cached in the
#' folder that the environment variable `BCPBIO_DATA` named when Python started,
#' or else in the system's usual one. Without a network, the error says what to
#' download and where to put it. Cite the studies' authors if you use the data.
#'
#' @return `bcp_datasets_crc()`: a `SummarizedExperiment` of 845 species in the
#'   stool of 566 people, from five studies of colorectal cancer, with the
#'   columns `group`, `study`, `country`, `age`, `sex`, `bmi` and `sampling`.
#'
#'   `bcp_datasets_metabolome()`: a list of `genera`, a `SummarizedExperiment`
#'   of the stool of 240 people, and `metabolites`, a data frame of the same
#'   samples by 462 metabolites.
#' @source The colorectal studies are the work of Wirbel et al. (2019) and of
#'   the authors whose studies they pooled, and come from
#'   <https://github.com/statdivlab/radEmu>. The metabolome is the work of Kim
#'   et al. (2020), and comes from
#'   <https://github.com/borenstein-lab/microbiome-metabolome-curated-data>.
#'   Both are under the MIT licence.
#' @examples
#' \dontrun{
#' bcp_select(bcp_datasets_crc(), group ~ age + sex, study = "study")
#' }
#' @name bcp_datasets
#' @export
bcp_datasets_crc <- function() {
  call_engine("crc", list())
}

#' @rdname bcp_datasets
#' @export
bcp_datasets_metabolome <- function() {
  call_engine("metabolome", list())
}
