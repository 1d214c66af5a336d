cohort <- bcp_simulate(
  n_samples = 150, n_features = 30, n_important = 2, effect = 2
)
set.seed(1)
measured <- data.frame(
  `3-indole acid` = cohort$severity, noise = stats::rnorm(150), flat = 1,
  row.names = colnames(cohort), check.names = FALSE
)
analyse <- function(outcomes, ...) {
  testthat::expect_warning(
    results <- bcp_select_many(cohort, outcomes, ~age, ...),
    "could not be analysed"
  )
  results
}
results <- analyse(measured)

test_that("each outcome is analysed as on its own, and keeps its name", {
  expect_identical(results$overall$outcome, names(measured))
  expect_match(results$overall$status[3], "only one level")
  alone <- bcp_select(cohort, "severity", ~age)
  own <- results["3-indole acid"]
  expect_equal(own$table$pvalue, alone$table$pvalue)
  expect_identical(own$signals$members, alone$signals$members)
  chosen <- results$links[results$links$list == "bcp", ]
  expect_true(nrow(chosen) > 0 && all(chosen$feature %in% alone$selected))
  expect_identical(unlist(chosen$members), chosen$feature)
  expect_error(results["flat"], "was not analysed")
})

test_that("any form of the table is matched by ID", {
  turned <- t(as.matrix(measured))[, 150:1]
  forms <- list(
    turned,
    SummarizedExperiment::SummarizedExperiment(list(logged = turned)),
    data.frame(
      sample = colnames(cohort), measured,
      row.names = NULL, check.names = FALSE
    )[150:1, ]
  )
  for (form in forms) expect_equal(analyse(form)$links, results$links)
  unnamed <- `rownames<-`(measured, NULL)
  expect_error(bcp_select_many(cohort, unnamed), "No sample ID")
})

test_that("a subset is an expression, and columns can be outcomes", {
  older <- bcp_select_many(
    cohort, c("diagnosis", "severity"),
    subset = age > 45, signals = FALSE
  )
  expect_identical(older$overall$n_samples, rep(sum(cohort$age > 45), 2))
})

test_that("results are saved, reported and drawn", {
  loaded <- bcp_load(bcp_save(results, tempfile(), report = TRUE))
  expect_identical(loaded, results)
  expect_output(print(results), "2 analysed, 1 not")
  expect_type(as.data.frame(results)$members, "character")
  expect_output(utils::str(results), "links")
  tiles <- function(plot) nrow(ggplot2::layer_data(plot))
  expect_gt(tiles(plot(results)), 1)
  expect_identical(tiles(bcp_plot_links(results, 1, 1)), 1L)
})

test_that("the first format still opens", {
  stored <- readRDS(test_path("fixtures", "simulated-many-format-1.rds"))
  expect_identical(attr(stored, "format_version"), 1L)
  linked <- stored$links[stored$links$list == "bcp", ]
  expect_true(linked$feature[1] %in% stored[linked$outcome[1]]$selected)
  loaded <- bcp_load(bcp_save(stored, tempfile()))
  expect_identical(loaded$links, stored$links)
})
