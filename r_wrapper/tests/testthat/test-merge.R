test_that("a cohort cut in two is put together again", {
  cohort$stage <- factor(
    rep(c("low", "high"), 75), c("low", "middle", "high"),
    ordered = TRUE
  )
  first <- cohort[, 1:60]
  first$stage <- droplevels(first$stage)
  second <- cohort[25:1, 61:150]
  SummarizedExperiment::assay(first, "twice") <- 2 * t(counts[1:60, ])
  SummarizedExperiment::assay(second, "twice") <- 2 * t(counts[61:150, 25:1])
  pooled <- bcp_merge(list(A = first, B = second))
  expect_equal(t(SummarizedExperiment::assay(pooled, "counts")), counts)
  expect_equal(t(SummarizedExperiment::assay(pooled, "twice")), 2 * counts)
  expect_identical(pooled$study, factor(rep(c("A", "B"), c(60, 90))))
  expect_identical(pooled$stage, cohort$stage)
  expect_same_pvalues(
    bcp_select(pooled, "diagnosis", covariates = c("age", "sex"))
  )
})

test_that("phyloseq objects are summed to a rank, and IDs are kept apart", {
  skip_if_not_installed("phyloseq")
  expect_warning(
    pooled <- bcp_merge(list(A = as_phyloseq(), B = cohort), rank = "Genus"),
    "150 samples are identical",
    class = "bcp_warning"
  )
  genus <- SummarizedExperiment::rowData(cohort)$genus
  genera <- rowsum(t(counts)[!is.na(genus), ], genus[!is.na(genus)])
  merged <- SummarizedExperiment::assay(pooled)
  expect_equal(
    merged[rownames(genera), paste0("A:", rownames(counts))], genera,
    ignore_attr = TRUE
  )
  expect_refusal(bcp_merge(list(cohort, cohort)), "named list")
})

test_that("the data sets arrive as R's objects", {
  reticulate::py_run_string("
from unittest.mock import patch
stand_ins = patch.multiple(
    bcp.datasets, crc=lambda: cohort,
    metabolome=lambda: (cohort, cohort.obs[['age']]),
)
stand_ins.start()
")
  on.exit(reticulate::py_run_string("stand_ins.stop()"))
  expect_equal(t(SummarizedExperiment::assay(bcp_datasets_crc())), counts)
  both <- bcp_datasets_metabolome()
  expect_identical(both$metabolites, samples["age"])
  expect_identical(colnames(both$genera), rownames(counts))
})
