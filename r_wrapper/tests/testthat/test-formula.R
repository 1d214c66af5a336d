study <- with_columns(months = samples$age, died = samples$severity > 0)
paired <- with_columns(host.id = (1:150 + 1) %/% 2)

test_that("one formula gives the outcome, covariates and subject", {
  expect_same_pvalues(bcp_select(cohort, diagnosis ~ age + sex))
  expect_same_pvalues(bcp_select(cohort, "diagnosis ~ age + sex"))
  expected <- bcp_select(paired, "severity", "age", subject = "host.id")
  result <- bcp_select(paired, severity ~ age + (1 | host.id))
  expect_same_pvalues(result, expected)
  expect_same_pvalues(
    bcp_select(paired, "severity", ~ age + (1 | host.id)), expected
  )
  expect_same_pvalues(
    bcp_select(cohort, log(age) ~ 1), bcp_select(cohort, log(samples$age))
  )
})

test_that("what a formula cannot say is refused, with what to write", {
  run <- function(...) bcp_select(paired, ...)
  expect_refusal(run(severity ~ (age | sex)), "Write '\\(1 \\| sex\\)'")
  expect_refusal(run(severity ~ (1 | sex) + (1 | host.id)), "only one grouping")
  expect_refusal(run(severity ~ cluster(sex)), "\\(1 \\| id\\)")
  expect_refusal(run(severity ~ age, "sex"), "`covariates` was given")
})

test_that("Surv works in a formula, and as a column of any sample data", {
  skip_if_not_installed("survival")
  skip_if_not_installed("phyloseq")
  expected <- bcp_select(study, "months", "sex", event = "died")
  expect_same_pvalues(bcp_select(study, Surv(months, died) ~ sex), expected)
  expect_same_pvalues(
    bcp_select(study, survival::Surv(months, severity > 0) ~ sex), expected
  )
  samples$fate <- survival::Surv(study$months, study$died)
  physeq <- as_phyloseq(samples)
  expect_same_pvalues(bcp_select(physeq, "fate", "sex"), expected)
  expect_same_pvalues(bcp_select(physeq, fate ~ sex), expected)
  result <- bcp_select(counts, fate ~ sex, metadata = samples[150:1, ])
  expect_same_pvalues(result, expected)
  expect_identical(result$settings$outcome, "fate")
})

test_that("update() changes arguments and formulas", {
  first <- bcp_select(study, "diagnosis", "age")
  expect_same_pvalues(update(first, . ~ . + sex))
  expect_same_pvalues(update(first, covariates = ~ age + sex))
  file <- withr::local_tempfile()
  saveRDS(first, file)
  changed <- update(readRDS(file), feature_groups = NULL, evaluate = FALSE)
  expect_true("feature_groups" %in% names(changed))
  study$id <- colnames(study)
  first <- bcp_select(study, "months", ~sex, event = "died", subject = "id")
  expect_identical(
    deparse1(update(first, ~ . - sex, evaluate = FALSE)$outcome),
    "Surv(months, died) ~ (1 | id)"
  )
  added <- bcp_add(study, diagnosis ~ age, name = "mine")
  expect_same_pvalues(update(S4Vectors::metadata(added)$mine, ~ . + sex))
  first <- bcp_select(study, "diagnosis", samples["age"])
  expect_refusal(update(first, ~ . + sex), "held values")
  loaded <- bcp_load(bcp_save(first, withr::local_tempfile()))
  expect_refusal(update(loaded, alpha = 0.2), "no call")
})

test_that("logic, labels and R's functions reach the engine as they are", {
  frame <- data.frame(
    age = samples$age, sex = samples$sex, lot = factor(1:150 %% 3 * 5),
    on.drug = 1:150 %% 4 == 0, dose = c("10^5", "5\" \\ tube")[1 + 1:150 %/% 76]
  )
  experiment <- do.call(with_columns, as.list(frame[3:5]))
  formulas <- c(
    ~ I((age > 40) + (age > 60)) + I(age > 40 & !on.drug) + log(age, 2),
    ~ I(lot == 5):age + I(on.drug == TRUE) + cut(age, 3),
    ~ I(dose == "5\" \\ tube") + age %in% sex + I(lot %in% c(0, 10)),
    ~ ifelse(dose == "10^5", age %% 7L, 0.1) + splines::ns(age, 3),
    stats::as.formula(bquote(~ I(age > .(frame$age[1]))))
  )
  for (formula in formulas) {
    columns <- stats::model.matrix(formula, frame)[, -1, drop = FALSE]
    expect_equal(
      bcp_select(experiment, "severity", formula)$table$pvalue,
      bcp_select(experiment, "severity", unname(columns))$table$pvalue,
      tolerance = 1e-6, info = deparse1(formula)
    )
  }
})

test_that("what cannot have R's meaning is refused", {
  run <- function(formula) bcp_select(cohort, "diagnosis", formula)
  expect_refusal(run(diagnosis ~ age), "left of")
  expect_refusal(run(~.), "Name the covariates")
  expect_refusal(run(~ I(sex == TRUE)), "holds only 'female', 'male'")
  expect_refusal(run(~ nchar(sex)), "compute any other term as a column")
  expect_refusal(run(~ samples$age), "name the column alone")
})

test_that("strata() compares within matched sets", {
  expected <- bcp_select(
    paired, severity ~ age + (1 | host.id),
    compare = "within"
  )
  result <- bcp_select(paired, severity ~ age + survival::strata(host.id))
  expect_same_pvalues(result, expected)
  expect_identical(result$settings$compare, "within")
})
