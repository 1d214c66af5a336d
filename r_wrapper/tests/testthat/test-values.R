test_that("a factor's first level is the baseline, and its order is kept", {
  flipped <- bcp_select(
    cohort, factor(samples$diagnosis, c("case", "unused", "control")),
    c("age", "sex")
  )
  expect_identical(flipped$settings$levels, c("case", "control"))
  expect_equal(flipped$table$effect, -reference$table$effect)
  stages <- c("low", "mid", "high")
  stage <- cut(rank(samples$severity), 3, stages, ordered_result = TRUE)
  settings <- bcp_select(cohort, stage)$settings
  expect_identical(settings$outcome_type, "ordered")
  expect_identical(settings$levels, stages)
})

test_that("NA of every type leaves its sample out, and says so", {
  gap <- function(values, at) replace(values, at, NA)
  experiment <- with_columns(
    double = gap(samples$severity, 1),
    integer = gap(1:150, 2),
    logical = gap(1:150 %% 2 == 0, 3),
    text = gap(letters[1 + 1:150 %% 3], 4),
    factor = addNA(gap(samples$sex, 5))
  )
  covariates <- c("double", "integer", "logical", "text", "factor")
  result <- bcp_select(experiment, "diagnosis", covariates)
  expect_identical(result$settings$n_samples, 145L)
  expect_length(grep("Left out 1 sample", result$notes), 5)
  complete <- bcp_select(experiment[, -(1:5)], "diagnosis", covariates)
  expect_same_pvalues(result, complete)
})

test_that("haven's labels and declared missing values are applied", {
  skip_if_not_installed("vctrs")
  loadNamespace("vctrs") # without haven, it refuses to convert them
  spss <- function(values, ...) {
    class <- c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
    structure(as.double(values), ..., class = class)
  }
  status <- spss(
    replace(match(samples$diagnosis, c("case", "control")), 1:2, 9),
    labels = c(case = 1, control = 2, unknown = 9), na_values = 9
  )
  years <- spss(replace(samples$age, 3, 998), na_range = c(997, 999))
  other <- vctrs::new_vctr(1:150, class = "unheard_of")
  experiment <- with_columns(status = status, years = years, other = other)
  result <- bcp_select(experiment, status ~ years)
  expect_identical(result$settings$levels, c("case", "control"))
  plain <- bcp_select(cohort[, -(1:3)], diagnosis ~ age, baseline = "case")
  expect_same_pvalues(result, plain)
  expect_same_pvalues(bcp_select(experiment, status, "years"), result)
})

test_that("columns make the round trip through Python unchanged", {
  metadata <- data.frame(
    double = c(0.1 + 0.2, NA, -Inf), integer = c(NA, -1L, .Machine$integer.max),
    logical = c(TRUE, NA, FALSE), text = c("NA", NA, "Z\u00fcrich \u8178"),
    factor = factor(c("b", NA, "a"), c("b", "unused", "a")),
    ordered = ordered(c("II", "I", NA), c("II", "I")),
    row.names = c("007", "1e3", "12")
  )
  table <- matrix(1:6, 3, dimnames = list(rownames(metadata), c("01", "1")))
  experiment <- bcp_read(table, metadata = metadata)
  back <- as.data.frame(SummarizedExperiment::colData(experiment))
  expect_identical(back, metadata)
  expect_equal(SummarizedExperiment::assay(experiment), t(table))
})

test_that("names survive in any encoding and locale", {
  latin <- iconv("caf\u00e9", "UTF-8", "latin1")
  names <- c("\u03b2-\u8178", latin, "007", "NA")
  rownames(cohort)[1:4] <- names
  expect_identical(bcp_select(cohort, "age")$table$feature[1:4], names)
  withr::local_locale(c(LC_CTYPE = "C"))
  rownames(cohort)[1] <- rawToChar(charToRaw(names[1]))
  feature <- bcp_select(cohort, "age")$table$feature[1]
  expect_identical(charToRaw(feature), charToRaw(names[1]))
})

test_that("vectors of length one stay what they are", {
  first <- reference$selected[1]
  partners <- reference$pairs$partner[reference$pairs$feature == first]
  result <- bcp_select(
    cohort, "diagnosis", "age",
    features = first, partners = partners[1], feature_groups = NULL
  )
  expect_identical(result$selected, first)
  expect_identical(result$groups$members, list(first))
  expect_identical(result$pairs$partner, partners[1])
  grouped <- bcp_select(cohort, "age", feature_groups = list(a = partners[1:2]))
  members <- grouped$groups$members[grouped$groups$unit == "a"]
  expect_setequal(members[[1]], partners[1:2])
  expect_refusal(
    bcp_select(cohort, "age", feature_groups = list(a = first, a = partners)),
    "repeated names"
  )
})

test_that("a formula adjusts for what model.matrix() makes of it", {
  experiment <- with_columns(
    body.mass = 20 + 1:150 %% 11, `read depth` = 1 + 1:150 %% 7,
    class = 1:150 %% 3
  )
  frame <- data.frame(
    SummarizedExperiment::colData(experiment),
    check.names = FALSE
  )
  formulas <- c(
    ~ age * sex + I(age^2) + log(body.mass + 0.5),
    ~ poly(age, 2) + as.factor(class) + sqrt(`read depth`) + I(age > 50),
    ~ (age + body.mass + sex)^2 - age:sex + I(-body.mass^2 / 2),
    ~ splines::bs(age, df = 4) + scale(body.mass) + I(sex == "male"),
    ~ sex / age + log10(body.mass) + log2(`read depth`) + exp(class)
  )
  for (formula in formulas) {
    columns <- stats::model.matrix(formula, frame)[, -1]
    expect_equal(
      bcp_select(experiment, "severity", formula)$table$pvalue,
      bcp_select(experiment, "severity", columns)$table$pvalue,
      tolerance = 1e-6, info = deparse1(formula)
    )
  }
})
