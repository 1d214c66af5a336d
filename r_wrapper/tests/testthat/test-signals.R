withr::local_pdf(NULL)

# A near copy of a taxon that matters makes a signal with two members.
lead <- reference$selected[1]
twinned <- cbind(counts, twin = counts[, lead] + (counts[, lead] > 50))
found <- bcp_select(twinned, diagnosis ~ age + sex, metadata = samples)
paired <- with_columns(host = (1:150 + 1) %/% 2)

reticulate::py_run_string(sprintf("
import pandas as pd
frame = cohort.to_df()
frame['twin'] = frame['%1$s'] + (frame['%1$s'] > 50)
twinned = bcp.read(frame, metadata=cohort.obs)
found = bcp.select(twinned, 'diagnosis ~ age + sex')
", lead))

test_that("the overall test and the signals are Python's", {
  expect_gt(nrow(found$signals), 1)
  expect_gt(max(found$signals$size), 1)
  expect_identical(found$overall, reticulate::py_eval("dict(found.overall)"))
  expect_identical(
    found$signals$members, reticulate::py_eval("list(found.signals.members)")
  )
  column <- function(part, name) {
    reticulate::py_eval(sprintf("found.%s['%s'].tolist()", part, name))
  }
  unlike <- c("signal", "members", "replicated") # Python's NA is an object
  for (name in setdiff(names(found$signals), unlike)) {
    expect_identical(found$signals[[name]], column("signals", name))
  }
  expect_identical(found$table$probability, column("table", "probability"))
})

test_that("a feature's signal is a row of the signals, counted from 1", {
  expect_identical(found$signals$signal, seq_len(nrow(found$signals)))
  expect_identical(
    lapply(unname(split(found$table$feature, found$table$signal)), sort),
    lapply(found$signals$members, sort)
  )
})

test_that("signals are tidied, flattened and drawn", {
  rows <- tidy(found, "signals")
  expect_identical(strsplit(rows$term, "; "), found$signals$members)
  expect_identical(rows$conf.low, found$signals$ci_low)
  row <- glance(found)
  expect_identical(row$p.value, found$overall$pvalue)
  expect_identical(row$with.table, found$overall$with_table)
  expect_identical(row$n.signals, nrow(found$signals))

  file <- withr::local_tempfile()
  flat <- as.data.frame(found, part = "signals")
  utils::write.csv(flat, file, row.names = FALSE)
  expect_equal(utils::read.csv(file), flat)

  members <- match(unlist(found$signals$members), found$table$feature)
  points <- top_down(drawn(bcp_plot_signals(found)))
  expect_identical(points$x, found$table$probability[members])
  expect_identical(
    points$fill != "white", rep(found$signals$confirmed, found$signals$size)
  )
  first <- drawn(bcp_plot_signals(found, max_rows = 1))
  expect_identical(nrow(first), found$signals$size[1])
})

test_that("signals survive a folder, in which Python counts them from 0", {
  folder <- bcp_save(found, withr::local_tempfile())
  expect_identical(bcp_load(folder), found)
  for (part in c("signals", "table['signal']")) {
    same <- sprintf("bcp.load(r'%s').%2$s.equals(found.%2$s)", folder, part)
    expect_true(reticulate::py_eval(same), info = part)
  }
})

test_that("signals = FALSE leaves them out, and changes no p-value", {
  without <- update(found, signals = FALSE)
  expect_same_pvalues(without, found)
  expect_length(without$overall, 0)
  expect_identical(without$signals, found$signals[0, ])
  expect_identical(glance(without)$n.signals, NA_integer_)
  expect_identical(nrow(tidy(without, "signals")), 0L)
  folder <- bcp_save(without, withr::local_tempfile())
  expect_identical(bcp_load(folder), without)
  expect_refusal(update(found, signals = "no"), "TRUE or FALSE")
})

test_that("bcp_add() writes the probabilities, and takes signals", {
  skip_if_not_installed("phyloseq")
  written <- function(x, ...) {
    x <- bcp_add(x, diagnosis ~ age + sex, ...)
    rows <- if (inherits(x, "phyloseq")) {
      methods::as(phyloseq::tax_table(x), "matrix")
    } else {
      SummarizedExperiment::rowData(x)
    }
    as.numeric(rows[, "bcp_probability"])
  }
  for (x in list(cohort, as_phyloseq())) {
    expect_equal(written(x), reference$table$probability)
    expect_identical(written(x, signals = FALSE), rep(NA_real_, 25))
  }
})

test_that("a calibration's signals and curved outcomes are Python's", {
  x <- bcp_calibrate(cohort, "diagnosis", n_replicates = 5, effect_sizes = 0.2)
  reticulate::py_run_string("
calibration = bcp.calibrate(cohort, 'diagnosis', n_replicates=5,
    effect_sizes=[0.2])")
  expect_gt(x$power$signal_power[1], 0)
  expect_gt(nrow(x$curved), 0)
  columns <- c(
    error = "signal_error_rate", power = "signal_power", curved = "signal_power"
  )
  file <- withr::local_tempfile()
  for (part in names(columns)) {
    utils::write.csv(tidy(x, part), file)
    theirs <- sprintf("calibration.%s.%s.tolist()", part, columns[part])
    expect_equal(
      utils::read.csv(file)[[columns[part]]], reticulate::py_eval(theirs)
    )
  }
  expect_identical(as.list(glance(x)), unclass(x)[c("valid", "verdict")])
  expect_identical(bcp_load(bcp_save(x, withr::local_tempfile())), x)

  without <- update(x, signals = FALSE)
  expect_identical(without$power$power, x$power$power)
  expect_true(all(is.na(without$power$signal_power)))
  expect_lt(nrow(drawn(plot(without))), nrow(drawn(plot(x))))
})

test_that("compare reaches the engine from every function that passes it on", {
  model <- severity ~ (1 | host)
  qvalues <- list()
  for (compare in c("within", "between", "both")) {
    result <- bcp_select(paired, model, compare = compare, signals = FALSE)
    expect_as_python(result, sprintf(
      "bcp.select(cohort, 'severity', subject=np.arange(150) // 2 + 1,
        compare='%s', signals=False)", compare
    ))
    added <- bcp_add(paired, model, compare = compare, signals = FALSE)
    expect_identical(S4Vectors::metadata(added)$bcp, result)
    calibration <- bcp_calibrate(
      paired, model, 2, 0.2,
      compare = compare, signals = FALSE
    )
    expect_identical(calibration$settings$compare, compare)
    plot <- bcp_plot_sensitivity(
      paired, model, 0.1, "auto",
      compare = compare, signals = FALSE
    )
    shown <- as.numeric(sub("<.01", "0", drawn(plot, "GeomText")$label))
    rows <- match(sub(" .*", "", row_labels(plot)), result$table$feature)
    expect_lt(max(abs(shown - result$table$qvalue[rows])), 0.01)
    qvalues[[compare]] <- result$table$qvalue
  }
  expect_length(unique(qvalues), 3)
  expect_refusal(
    bcp_plot_sensitivity(paired, model, compare = "across"), "'within'"
  )
})
