test_that("an experiment gives Python's p-values and Python's summary", {
  call <- "bcp.select(cohort, 'diagnosis', covariates=['age', 'sex'])"
  expect_as_python(reference, call)
  text <- reticulate::py_eval(sprintf("repr(%s)", call))
  expect_identical(capture_output(print(reference)), text)
  expect_gt(length(reference$selected), 0)
})

test_that("options mean what they mean in Python", {
  expect_as_python(
    bcp_select(
      cohort, "severity",
      rank = "Genus", partners = 3, s_bar = 2, combine = "bonferroni",
      min_prevalence = 0.3, feature_groups = NULL, n_jobs = 1
    ),
    "bcp.select(cohort, 'severity', rank='genus', partners=3, s_bar=2,
      combine='bonferroni', min_prevalence=0.3, feature_groups=None)"
  )
})

test_that("phyloseq in either orientation agrees with Python on its file", {
  skip_if_not_installed("phyloseq")
  utils::data("enterotype", package = "phyloseq", envir = environment())
  file <- withr::local_tempfile(fileext = ".rds")
  saveRDS(enterotype, file)
  run <- function(x) bcp_select(x, "Enterotype", covariates = "SeqTech")
  result <- run(enterotype)
  expect_as_python(result, sprintf(
    "bcp.select(bcp.read(r'%s'), 'Enterotype', covariates='SeqTech')", file
  ))
  expect_identical(result$table$status[1], "remainder")
  expect_identical(run(phyloseq::t(enterotype)), result)
  expect_refusal(
    bcp_select(enterotype, "Enterotype", assay.type = "counts"), "no assays"
  )
})

test_that("a Surv outcome is a time with its events", {
  skip_if_not_installed("survival")
  outcome <- survival::Surv(samples$age, samples$severity > 0)
  result <- bcp_select(cohort, outcome)
  expect_as_python(
    result, "bcp.select(cohort, 'age', event=cohort.obs['severity'] > 0)"
  )
  expect_same_pvalues(bcp_select(with_columns(fate = outcome), "fate"), result)
  interval <- survival::Surv(samples$age - 1, samples$age, samples$severity > 0)
  expect_refusal(bcp_select(cohort, interval), "right-censored")
  expect_refusal(bcp_select(cohort, outcome, event = "sex"), "Leave event out")
})

test_that("the dCRT and each of its models agree with Python", {
  models <- list(
    dirichlet = list(bcp_dirichlet(2), "Dirichlet(2)"),
    dirichlet_multinomial = list(
      bcp_dirichlet_multinomial(c(1, 2, 3, 2, 1)),
      "DirichletMultinomial([1, 2, 3, 2, 1])"
    ),
    logistic_normal = list(
      bcp_logistic_normal(0, diag(5)), "LogisticNormal(0, np.eye(5))"
    ),
    gaussian = list(
      bcp_gaussian(0, stats::toeplitz(0.6^(0:4))),
      "Gaussian(0, 0.6 ** abs(np.arange(5) - np.arange(5)[:, None]))"
    )
  )
  for (design in names(models)) {
    test <- bcp_dcrt(models[[design]][[1]], n_resamples = 600, screen = FALSE)
    table <- bcp_simulate(design, n_features = 5)
    expect_as_python(bcp_select(table, "y", test = test, seed = 3), sprintf(
      "bcp.select(bcp.simulate('%s', n_features=5), 'y', seed=3,
        test=bcp.DCRT(bcp.models.%s, n_resamples=600, screen=False))",
      design, models[[design]][[2]]
    ))
  }
})

test_that("a model's named parameters are matched by name", {
  table <- bcp_simulate("dirichlet", n_features = 5)
  alpha <- stats::setNames(2 + -2:2 / 10, rownames(table))
  run <- function(alpha) {
    bcp_select(table, "y", test = bcp_dcrt(bcp_dirichlet(alpha)))$pairs
  }
  expect_identical(run(rev(alpha)), run(unname(alpha)))
  expect_false(identical(run(unname(rev(alpha))), run(alpha)))
  expect_output(print(bcp_dcrt("dirichlet")), "DCRT")
  expect_refusal(bcp_dirichlet(-1), "must be positive")
})

test_that("levels agree with Python", {
  result <- bcp_select_levels(
    samples, "severity", c("sex", "diagnosis"),
    covariates = samples["age"]
  )
  expect_as_python(result, "bcp.select_levels(
    cohort, 'severity', ['sex', 'diagnosis'], covariates='age')")
})

test_that("a matrix of p-values keeps its columns as columns", {
  pvalues <- matrix(1:16 / 100, 4)
  result <- bcp_select_from_pvalues(pvalues)
  expect_as_python(
    result, "bcp.select_from_pvalues(np.arange(1, 17).reshape(4, 4).T / 100)"
  )
  expect_identical(result$table$feature, c("1", "2", "3", "4"))
  rownames(pvalues) <- letters[1:4]
  expect_identical(bcp_select_from_pvalues(pvalues)$table$feature, letters[1:4])
})

test_that("a Python executor can be passed through", {
  pool <- reticulate::import("concurrent.futures")$ThreadPoolExecutor(1L)
  withr::defer(pool$shutdown())
  expect_same_pvalues(
    bcp_select(cohort, "diagnosis", c("age", "sex"), executor = pool)
  )
})
