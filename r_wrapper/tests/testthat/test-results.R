calibration <- bcp_calibrate(
  cohort, "diagnosis",
  n_replicates = 4, effect_sizes = 0.2
)

test_that("a result is plain data that survives saveRDS", {
  types <- rapply(unclass(reference), typeof)
  expect_setequal(types, c("character", "double", "integer", "logical"))
  file <- withr::local_tempfile()
  saveRDS(reference, file)
  expect_identical(readRDS(file), reference)
  table <- as.data.frame(reference)
  expect_identical(names(table)[1:3], c("feature", "pvalue", "qvalue"))
  expect_identical(is.na(table$pvalue), table$status != "tested")
  expect_identical(lengths(reference$groups$members), reference$groups$size)
})

test_that("summary() cuts nothing short", {
  result <- bcp_select(cohort, replace(samples$severity, 1:60, NA))
  expect_no_match(capture_output(print(result)), "sample060")
  expect_output(print(summary(result)), "sample060")
})

test_that("calibration agrees with Python", {
  text <- reticulate::py_eval("repr(bcp.calibrate(
    cohort, 'diagnosis', n_replicates=4, effect_sizes=[0.2]))")
  expect_identical(capture_output(print(calibration)), text)
  expect_identical(as.data.frame(calibration)$effect_size, c(0, 0.2))
  expect_output(print(summary(calibration)), "These data are simulated")
})

test_that("folders round-trip exactly, and Python reads them", {
  folder <- withr::local_tempfile()
  expect_identical(bcp_load(bcp_save(reference, folder)), reference)
  expect_as_python(reference, sprintf("bcp.load(r'%s')", folder))
  expect_refusal(bcp_save(calibration, folder), "will not be replaced")
  folder <- withr::local_tempfile()
  expect_identical(bcp_load(bcp_save(calibration, folder)), calibration)
  expect_refusal(bcp_save(calibration, folder, report = TRUE), "no report")
  expect_refusal(bcp_save(samples, folder), "bcp_select")
  reference$table$qvalue <- NULL
  expect_refusal(bcp_save(reference, withr::local_tempfile()), "'qvalue'")
})

# The file holds a result and a calibration of simulated data, as the first
# release saved them. Never write it again: add one for each new format.
test_that("objects of format 1 still open", {
  saved <- readRDS(test_path("fixtures", "simulated-format-1.rds"))
  for (x in saved) {
    expect_output(print(x), "false discovery rate")
    expect_gt(nrow(as.data.frame(x)), 1)
    expect_gt(nrow(ggplot2::layer_data(plot(x), 1)), 0)
    loaded <- bcp_load(bcp_save(x, withr::local_tempfile()))
    table <- as.data.frame(x)
    expect_identical(as.data.frame(loaded)[names(table)], table)
  }
  page <- bcp_report(saved$result, withr::local_tempfile(fileext = ".html"))
  lines <- readLines(page, warn = FALSE)
  expect_match(lines, saved$result$selected[1], all = FALSE)
})

# As above, for the later formats. The third was made with studies.
test_that("objects of formats 2 and 3 still open", {
  withr::local_pdf(NULL)
  files <- test_path("fixtures", sprintf("simulated-format-%d.rds", 2:3))
  saved <- do.call(c, lapply(files, readRDS))
  for (x in saved) {
    expect_output(print(x), "false discovery rate")
    expect_gt(nrow(drawn(plot(x))), 0)
    loaded <- bcp_load(bcp_save(x, withr::local_tempfile()))
    for (part in names(Filter(is.data.frame, unclass(x)))) {
      expect_gt(nrow(x[[part]]), 0)
      expect_identical(loaded[[part]][names(x[[part]])], x[[part]])
    }
    expect_identical(glance(loaded), glance(x))
  }
  members <- unlist(saved$result$signals$members)
  expect_identical(nrow(drawn(bcp_plot_signals(saved$result))), length(members))
})

test_that("a newer format is refused", {
  attr(reference, "format_version") <- 99L
  expect_refusal(print(reference), "Upgrade bcpbio")
  expect_refusal(plot(reference), "Upgrade bcpbio")
})
