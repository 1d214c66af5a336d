withr::local_pdf(NULL)

# What is left for the panel when the figure is a journal's column wide.
panel_inches <- function(plot) {
  widths <- ggplot2::ggplotGrob(plot)$widths
  3.5 - grid::convertWidth(sum(widths), "in", valueOnly = TRUE)
}

test_that("the findings are drawn with their effects and intervals", {
  rows <- reference$table[match(reference$selected, reference$table$feature), ]
  first <- seq_len(nrow(rows))
  expect_identical(top_down(drawn(plot(reference)))$x[first], rows$effect)
  expect_true(all(startsWith(row_labels(plot(reference))[first], rows$feature)))
  expect_match(drawn(plot(reference, max_rows = 1), "GeomText")$label[1], "Top")
  added <- bcp_add(cohort, "severity", key_added = "other")
  expect_gt(nrow(drawn(bcp_plot_selected(added, key = "other"))), 0)
  expect_refusal(bcp_plot_selected(added), "bcp_add")
  expect_refusal(plot(reference, max_rows = 0), "max_rows")
})

test_that("R and Python show the same labels", {
  reticulate::py_run_string("
from matplotlib.figure import Figure
shown = bcp.select(cohort, 'diagnosis', covariates=['age', 'sex'])
def labels(name):
    ax = getattr(bcp.pl, name)(shown, ax=Figure().add_subplot())
    return [ax.get_xlabel(), *(t.get_text() for t in ax.get_yticklabels())]
")
  for (name in c("selected", "signals", "pairs")) {
    plot <- match.fun(paste0("bcp_plot_", name))(reference)
    expect_identical(
      c(plot$labels$x, row_labels(plot)),
      reticulate::py_eval(sprintf("labels('%s')", name))
    )
  }
})

test_that("every kind of result can be drawn", {
  arms <- data.frame(arm = gl(4, 30))
  supplied <- matrix(0.6, 4, 4)
  supplied[1, ] <- supplied[, 1] <- 0
  results <- list(
    bcp_select_from_pvalues(supplied),
    bcp_select(cohort, cut(rank(samples$severity), 3), correction = "holm"),
    bcp_select_levels(arms, (arms$arm == 1) + sin(1:120), "arm"),
    readRDS(test_path("fixtures", "simulated-format-1.rds"))$result
  )
  for (result in results) {
    expect_gte(nrow(drawn(plot(result))), length(result$selected))
    expect_gt(nrow(drawn(bcp_plot_pairs(result, max_rows = 3))), 3)
    expect_no_error(print(bcp_plot_evidence(result)))
    expect_no_error(print(bcp_plot_signals(result)))
  }
  nothing <- bcp_select(cohort, "diagnosis", alpha = 1e-200)
  expect_match(drawn(plot(nothing), "GeomText")$label, "Nothing was selected")
  expect_identical(plot(nothing)$theme$plot.background$fill, "white")
  expect_gt(nrow(drawn(bcp_plot_evidence(nothing))), 0)
})

test_that("evidence and pairs show the result's p-values", {
  plot <- bcp_plot_evidence(reference, max_labels = 0)
  points <- drawn(plot)
  weighted <- pmin(1, reference$table$pvalue / reference$table$weight)
  expect_equal(sort(10^-points$y), sort(weighted))
  threshold <- drawn(plot, "GeomSegment")$y[1]
  expect_identical(sum(points$y > threshold), length(reference$selected))
  first <- reference$selected[1]
  pvalues <- c(
    reference$pairs$pvalue[reference$pairs$feature == first],
    reference$table$pvalue[reference$table$feature == first]
  )
  expect_equal(drawn(bcp_plot_pairs(reference, first))$x, -log10(pvalues))
  expect_refusal(bcp_plot_pairs(reference, "nobody"), "'nobody'")
})

test_that("a feature is drawn on a log scale, with its zeros below", {
  name <- names(which.min(abs(colMeans(counts > 0) - 0.5)))
  shares <- unname(counts[, name] / rowSums(counts))
  points <- drawn(bcp_plot_feature(cohort, "age", name))
  expect_equal(points$x, samples$age)
  expect_equal(10^points$y[shares > 0], shares[shares > 0])
  expect_lt(max(points$y[shares == 0]), min(points$y[shares > 0]))
  by_class <- drawn(bcp_plot_feature(cohort, "diagnosis", name))
  expect_equal(tabulate(round(by_class$x) + 1), tabulate(samples$diagnosis))
  survival <- bcp_plot_feature(cohort, "age", name, event = 1:150 %% 3 == 0)
  expect_identical(sum(drawn(survival)$shape == 3), 100L)
})

test_that("the sensitivity plot holds each run's q-values", {
  plot <- bcp_plot_sensitivity(
    cohort, "diagnosis", 0.1, c("auto", 5),
    covariates = c("age", "sex")
  )
  cells <- drawn(plot, "GeomText")
  features <- sub(" .*", "", row_labels(plot))
  expect_identical(nrow(cells), 2L * length(features))
  shown <- as.numeric(sub("<.01", "0", cells$label[cells$x == 0]))
  qvalues <- reference$table$qvalue[match(features, reference$table$feature)]
  expect_lt(max(abs(shown - qvalues)), 0.01)
})

test_that("each view of a calibration shows its table", {
  x <- bcp_calibrate(cohort, "age", n_replicates = 3, feature_groups = NULL)
  last <- function(plot, count) utils::tail(drawn(plot)$y, count)
  power <- x$power$power[x$power$abundance == "all"]
  expect_equal(last(plot(x), 4), 100 * power)
  expect_equal(last(plot(x, kind = "error"), 5), 100 * x$error$error_rate)
  expect_equal(drawn(plot(x, kind = "qq"))$y, -log10(x$qq$observed))
  expect_refusal(plot(x, kind = "other"), "'power'")
})

test_that("names stay text, and long ones leave room for the panel", {
  name <- "x^2 %s `a` $b$"
  long <- paste("Lachnoclostridium longispeciosum", rownames(cohort), "strain")
  long[rownames(cohort) == reference$selected[1]] <- name
  rownames(cohort) <- long
  result <- bcp_select(cohort, "diagnosis", c("age", "sex"))
  expect_true(startsWith(row_labels(plot(result))[1], name))
  plots <- c(
    bcp_plot_selected, bcp_plot_signals, bcp_plot_evidence, bcp_plot_pairs
  )
  for (make in plots) expect_gt(panel_inches(make(result)), 3.5 / 3)
  grid <- bcp_plot_sensitivity(cohort, "diagnosis", 0.1, 5)
  expect_gt(panel_inches(grid), 3.5 / 3)
})
