# What a warm call costs from R, beside the same call from Python.
#
#   RETICULATE_PYTHON=.venv/bin/python Rscript benchmarks/r_overhead.R FOLDER
#
# FOLDER holds crc_wirbel2019 as abundance.tsv.gz, metadata.tsv and
# taxonomy.tsv. The R package is installed from this checkout into a temporary
# library. Python is timed in a process of its own, in turns with R.

rounds <- 3
calls <- 5

folder <- commandArgs(trailingOnly = TRUE)
python <- Sys.getenv("RETICULATE_PYTHON")
if (length(folder) != 1 || !nzchar(python)) {
  stop("Give the data folder, and set RETICULATE_PYTHON.", call. = FALSE)
}
files <- c("abundance.tsv.gz", "metadata.tsv", "taxonomy.tsv")
files <- file.path(folder, files)
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
utils::install.packages(
  file.path(dirname(script), "..", "r_wrapper"),
  lib = tempdir(), repos = NULL, type = "source", quiet = TRUE
)
library(bcpbio, lib.loc = tempdir())

in_python <- "
import sys, time, bcpbio as bcp
table, metadata, taxonomy, calls = sys.argv[1:]
data = bcp.read(table, metadata=metadata, taxonomy=taxonomy)
for _ in range(int(calls) + 1):
    start = time.perf_counter()
    result = bcp.select(data, 'group', covariates=['age', 'sex', 'study'])
    print(time.perf_counter() - start)
print(*(pvalue.hex() for pvalue in result.table['pvalue'].dropna()), sep='\\n')
"

experiment <- bcp_read(files[1], metadata = files[2], taxonomy = files[3])
in_r <- function() {
  bcp_select(experiment, "group", covariates = c("age", "sex", "study"))
}
pvalues <- in_r()$table$pvalue

seconds <- list(python = NULL, r = NULL)
for (round in seq_len(rounds)) {
  # R's library path could hand this Python another one's libpython.
  printed <- as.numeric(system2(
    python, shQuote(c("-c", in_python, files, calls)),
    stdout = TRUE, env = "LD_LIBRARY_PATH="
  ))
  stopifnot(identical(printed[-seq_len(calls + 1)], pvalues[!is.na(pvalues)]))
  seconds$python <- c(seconds$python, printed[1 + seq_len(calls)])
  seconds$r <- c(seconds$r, replicate(calls, system.time(in_r())[["elapsed"]]))
}

medians <- vapply(seconds, stats::median, numeric(1))
cat(sprintf(
  "%d samples, %d features; the p-values are identical. Medians of %d calls:\n",
  ncol(experiment), nrow(experiment), rounds * calls
))
cat(sprintf(
  "  %-9s %6.3f s\n", c("Python", "R", "overhead"), c(medians, diff(medians))
), sep = "")
