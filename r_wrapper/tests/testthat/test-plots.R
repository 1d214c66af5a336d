withr::local_pdf(NULL)

# Drawing is where a broken layer or scale shows.
drawn <- function(plot, layer) {
  print(plot)
  ggplot2::layer_data(plot, layer)
}

row_labels <- function(plot) {
  panels <- ggplot2::ggplot_build(plot)$layout$panel_params
  unlist(lapply(panels, function(panel) rev(panel$y$get_labels())))
}

test_that("the findings are drawn with their effects, in order", {
  rows <- match(reference$selected, reference$table$feature)
  points <- drawn(plot(reference), 3)
  expect_identical(points$x[points$PANEL == 1], reference$table$effect[rows])
  labels <- row_labels(plot(reference))[seq_along(rows)]
  expect_true(all(startsWith(labels, reference$selected)))
  added <- bcp_add(cohort, "severity", key_added = "other")
  expect_gt(nrow(drawn(bcp_plot_selected(added, key = "other"), 3)), 0)
  expect_refusal(bcp_plot_selected(added), "bcp_add")
  expect_refusal(plot(reference, max_rows = 0), "max_rows")
})

test_that("every kind of result can be drawn", {
  arms <- data.frame(arm = gl(4, 30))
  supplied <- matrix(0.6, 4, 4)
  supplied[1, ] <- supplied[, 1] <- 0
  results <- list(
    bcp_select_from_pvalues(supplied),
    bcp_select(cohort, cut(rank(samples$severity), 3), correction = "holm"),
    bcp_select(counts, samples$severity, feature_groups = NULL),
    bcp_select_levels(arms, (arms$arm == 1) + sin(1:120), "arm")
  )
  for (result in results) {
    expect_gte(nrow(drawn(plot(result), 3)), length(result$selected))
    expect_gt(nrow(drawn(bcp_plot_pairs(result), 1)), 3)
    expect_gt(nrow(drawn(bcp_plot_evidence(result), 1)), 0)
  }
  nothing <- bcp_select(cohort, "diagnosis", alpha = 1e-200)
  expect_match(drawn(plot(nothing), 1)$label, "Nothing was selected")
  expect_gt(nrow(drawn(bcp_plot_evidence(nothing), 2)), 0)
})

test_that("evidence and pairs show the result's p-values", {
  points <- drawn(bcp_plot_evidence(reference), 2)
  expect_equal(sort(10^-points$y), sort(reference$table$pvalue))
  expect_equal(sort(10^-points$x), sort(reference$marginal$pvalue))
  first <- reference$selected[1]
  pvalues <- c(
    reference$pairs$pvalue[reference$pairs$feature == first],
    reference$table$pvalue[reference$table$feature == first]
  )
  expect_equal(drawn(bcp_plot_pairs(reference, first), 1)$x, -log10(pvalues))
  expect_refusal(bcp_plot_pairs(reference, "nobody"), "'nobody'")
})

test_that("a feature is drawn on a log scale, with its zeros below", {
  name <- names(which.min(abs(colMeans(counts > 0) - 0.5)))
  shares <- unname(counts[, name] / rowSums(counts))
  points <- drawn(bcp_plot_feature(cohort, "age", name), 1)
  expect_equal(points$x, samples$age)
  expect_equal(10^points$y[shares > 0], shares[shares > 0])
  expect_lt(max(points$y[shares == 0]), min(points$y[shares > 0]))
  boxes <- drawn(bcp_plot_feature(cohort, "diagnosis", name), 2)
  expect_identical(nrow(boxes), 2L)
  survival <- bcp_plot_feature(cohort, "age", name, event = 1:150 %% 3 == 0)
  expect_identical(drawn(survival, 1)$shape == 16, 1:150 %% 3 == 0)
})

test_that("the sensitivity plot holds each run's q-values", {
  plot <- bcp_plot_sensitivity(
    cohort, "diagnosis", 0.1, c(5, "all"),
    covariates = c("age", "sex")
  )
  expect_identical(nrow(drawn(plot, 1)), 2L * nlevels(plot$data$feature))
  cells <- plot$data[plot$data$run == "10%\n5", ]
  rows <- match(cells$feature, reference$table$feature)
  expect_identical(cells$qvalue, reference$table$qvalue[rows])
})

test_that("each view of a calibration shows its table", {
  x <- bcp_calibrate(cohort, "age", n_replicates = 3, feature_groups = NULL)
  power <- x$power$power[x$power$planted > 0]
  expect_equal(drawn(plot(x), 2)$y, 100 * power)
  expect_equal(drawn(plot(x, kind = "error"), 2)$y, 100 * x$error$error_rate)
  expect_equal(drawn(plot(x, kind = "qq"), 2)$y, -log10(x$qq$observed))
  expect_refusal(plot(x, kind = "other"), "'power'")
})

test_that("names stay text", {
  name <- "x^2 %s `a` $b$"
  rownames(cohort)[rownames(cohort) == reference$selected[1]] <- name
  plot <- plot(bcp_select(cohort, "diagnosis", c("age", "sex")))
  expect_no_error(print(plot))
  expect_true(startsWith(row_labels(plot)[1], name))
})
