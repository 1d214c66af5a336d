withr::local_pdf(NULL)

sites <- rep_len(c("north", "south", "west"), 150)
pooled <- with_columns(site = sites)
found <- bcp_select(pooled, diagnosis ~ age, study = "site")

reticulate::py_run_string("
pooled = cohort.copy()
pooled.obs['site'] = ['north', 'south', 'west'] * 50
across = bcp.select(pooled, 'diagnosis ~ age', study='site')
")

test_that("the findings and the studies are Python's", {
  columns <- list(
    findings = c("feature", "members", "bcp", "replicated", "on_its_own"),
    studies = c("study", "n_samples", "with_table"),
    by_study = c("feature", "study", "effect", "ci_low")
  )
  for (part in names(columns)) {
    for (name in columns[[part]]) {
      code <- sprintf("across.%s.reset_index()['%s'].tolist()", part, name)
      theirs <- reticulate::py_eval(code)
      expect_gt(length(theirs), 0)
      expect_identical(as.list(found[[part]][[name]]), as.list(theirs))
    }
  }
  rows <- found$findings[!is.na(found$findings$signal), ]
  expect_identical(found$signals$members[rows$signal], rows$members)
  expect_identical(bcp_load(bcp_save(found, withr::local_tempfile())), found)
})

test_that("study may be a vector, and update() and bcp_calibrate() keep it", {
  given <- bcp_select(cohort, diagnosis ~ age, study = sites)
  expect_identical(given$by_study, found$by_study)
  expect_identical(update(found, . ~ . + sex)$settings$study, "site")
  calibration <- bcp_calibrate(
    pooled, "diagnosis",
    study = "site", n_replicates = 2, effect_sizes = 0.2, signals = FALSE
  )
  expect_identical(calibration$settings$n_studies, 3L)
})

test_that("tidy(), glance() and bcp_add() carry the studies and the checks", {
  rows <- tidy(found, "findings")
  expect_identical(strsplit(rows$term, "; "), found$findings$members)
  expect_identical(rows$feature, found$findings$feature)
  expect_identical(tidy(found, "by_study")$estimate, found$by_study$effect)
  accuracy <- mean(found$studies$with_table)
  expect_equal(glance(found)$left.out.with.table, accuracy)
  expect_identical(glance(reference)$n.studies, NA_integer_)
  expect_identical(reference$table$replicated, rep(NA, 25))
  added <- bcp_add(pooled, diagnosis ~ age, study = "site")
  rows <- SummarizedExperiment::rowData(added)
  expect_identical(rows$bcp_replicated, found$table$replicated)
  expect_identical(rows$bcp_on_its_own, found$table$on_its_own)
})

test_that("the forest plot shows each study's effect", {
  effects <- split(found$by_study$effect, found$by_study$feature)
  first <- bcp_plot_studies(found, max_rows = 1)
  expect_identical(row_labels(first), c("north", "south", "west"))
  names <- found$findings$feature
  expect_identical(top_down(drawn(first))$x, effects[[names[1]]])
  expect_identical(
    top_down(drawn(bcp_plot_studies(found, names[2:1])))$x,
    unlist(effects[names[2:1]], use.names = FALSE)
  )
  expect_refusal(bcp_plot_studies(found, "none"), "No finding is named")
  text <- drawn(bcp_plot_studies(reference), "GeomText")$label
  expect_match(text, "No studies")
})

test_that("earlier objects have findings, and no checks or studies", {
  for (file in sprintf("simulated-format-%d.rds", 1:2)) {
    old <- readRDS(test_path("fixtures", file))$result
    rows <- as.data.frame(old, part = "findings")
    expect_true(all(old$selected %in% rows$feature))
    expect_identical(unique(c(rows$replicated, tidy(old)$on_its_own)), NA)
    for (part in c("studies", "by_study")) {
      expect_identical(as.data.frame(old, part = part), reference[[part]])
    }
    expect_match(drawn(bcp_plot_studies(old), "GeomText")$label, "No studies")
  }
})
