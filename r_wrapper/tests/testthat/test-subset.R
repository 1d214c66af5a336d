older <- samples$age > 45
expected <- bcp_select(cohort[, older], diagnosis ~ sex)

test_that("an expression keeps the samples that lm() keeps", {
  limit <- 45
  result <- bcp_select(cohort, diagnosis ~ sex, subset = age > limit)
  expect_same_pvalues(result, expected)
  expect_named(result$settings$subset, "age > limit")
  expect_match(result$notes, "The subset kept", all = FALSE)
  gappy <- with_columns(dose = replace(1:150 %% 3, 1:20, NA))
  frame <- as.data.frame(SummarizedExperiment::colData(gappy))
  expect_equal(
    nobs(bcp_select(gappy, severity ~ 1, subset = dose != 1)),
    nobs(lm(severity ~ 1, frame, subset = dose != 1))
  )
})

test_that("lists, vectors, positions and names agree", {
  flagged <- with_columns(band = ifelse(older, "old", NA), old = older)
  forms <- list(
    list(band = "old"), c(band = "old"), list(old = TRUE), older, which(older),
    -which(!older), rev(colnames(cohort)[older])
  )
  for (form in forms) {
    result <- bcp_select(flagged, diagnosis ~ sex, subset = form)
    expect_same_pvalues(result, expected)
  }
  rest <- bcp_select(flagged, "severity", subset = list(band = NA))
  expect_equal(nobs(rest), sum(!older))
})

test_that("it lines up with every kind of table", {
  results <- list(
    bcp_select(
      counts, diagnosis ~ sex,
      metadata = samples[150:1, ], subset = age > 45
    ),
    bcp_select(
      counts, samples$diagnosis, samples["sex"],
      subset = samples[, "age"] > 45
    )
  )
  for (result in results) {
    expect_equal(nobs(result), sum(older))
    expect_equal(result$table$pvalue, expected$table$pvalue)
  }
  expect_refusal(
    bcp_select(
      counts, "diagnosis",
      metadata = samples[150:1, ], subset = samples$age > 45
    ),
    "same order"
  )
  skip_if_not_installed("phyloseq")
  result <- bcp_select(as_phyloseq(), diagnosis ~ sex, subset = age > 45)
  expect_equal(result$table$pvalue, expected$table$pvalue)
})

test_that("the other functions take it", {
  added <- bcp_add(cohort, diagnosis ~ sex, subset = age > 45)
  expect_same_pvalues(S4Vectors::metadata(added)$bcp, expected)
  whole <- bcp_select(cohort, diagnosis ~ sex)
  expect_same_pvalues(update(whole, subset = age > 45), expected)
  calibration <- bcp_calibrate(cohort, "diagnosis", 2, subset = age > 45)
  expect_equal(calibration$settings$n_samples, sum(older))
  fed <- bcp_select_levels(
    chickwts, "weight", "feed",
    subset = feed != "soybean"
  )
  expect_setequal(fed$table$level, setdiff(chickwts$feed, "soybean"))
  taxon <- rownames(cohort)[1]
  plot <- bcp_plot_feature(cohort, "diagnosis", taxon, subset = age > 45)
  expect_match(plot$labels$title, paste(sum(older), "samples"))
})

test_that("what cannot be meant is refused", {
  expect_refusal(bcp_select(cohort, "age", subset = agee > 4), "agee.*'age'")
  expect_refusal(bcp_select(cohort, "age", subset = age > 400), "no sample")
  expect_refusal(bcp_select(cohort, "age", subset = older * 1), "condition")
  expect_refusal(bcp_select(cohort, "age", subset = older[-1]), "149 values")
  expect_refusal(
    bcp_select(cohort, "age", subset = list(diagnosis = "cse")), "'case'"
  )
})

test_that("a factor's first level is the baseline even if it is only sorted", {
  sorted <- with_columns(arm = factor(as.character(samples$diagnosis)))
  expect_identical(bcp_select(sorted, "arm")$settings$baseline, "case")
})

test_that("sub abbreviates subject, and a stray argument is refused", {
  caged <- with_columns(cage = paste0("cage", rep(1:50, each = 3)))
  short <- bcp_select(caged, "severity", sub = "cage", signals = FALSE)
  full <- bcp_select(caged, "severity", subject = "cage", signals = FALSE)
  expect_identical(short, full)
  for (analyse in list(bcp_select, bcp_calibrate, bcp_plot_feature)) {
    expect_error(
      analyse(cohort, "diagnosis", subst = age > 45),
      "unused argument (subst = age > 45)",
      fixed = TRUE
    )
  }
})
