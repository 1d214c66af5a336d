skip_if_not_installed("callr")

test_that("errors and warnings arrive with Python's text and nothing more", {
  reticulate::py_run_string("
try:
    bcp.select(cohort, 'diagnoses')
except bcp.InputError as error:
    text = str(error)
")
  error <- expect_refusal(bcp_select(cohort, "diagnoses"), "Did you mean")
  expect_identical(conditionMessage(error), reticulate::py_eval("text"))
  outcome <- replace(samples$severity, 1:90, NA)
  for (time in 1:2) {
    warning <- expect_warning(
      result <- bcp_select(cohort, outcome),
      class = "bcp_warning"
    )
    expect_true(any(endsWith(result$notes, conditionMessage(warning))))
  }
})

test_that("an unforeseen failure keeps its traceback out of the message", {
  error <- expect_error(
    call_engine("simulate", list(unheard = 1)),
    "^TypeError: [^\n]*$",
    class = "bcp_engine_error"
  )
  expect_match(error$traceback, "Traceback")
})

test_that("a call is silent, and leaves R's random numbers alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_silent(bcp_select(cohort, "diagnosis"))
  expect_identical(.Random.seed, before)
})

test_that("an engine of another version gets the remedy", {
  engine <- reticulate::import("bcpbio")
  version <- engine[["__version__"]]
  withr::defer(reticulate::py_set_attr(engine, "__version__", version))
  reticulate::py_set_attr(engine, "__version__", "0.0.1")
  expect_error(
    start_engine(), "does not match.*0.0.1.*bcp_install.*restart R",
    class = "bcp_engine_error"
  )
})

test_that("without an engine, results still print, and calls give the remedy", {
  home <- withr::local_tempdir()
  bare <- file.path(home, "bare")
  system2(reticulate::py_exe(), c("-m", "venv", "--without-pip", shQuote(bare)))
  found <- callr::r(
    function(result) {
      library(bcpbio)
      list(
        printed = utils::capture.output(print(result)),
        error = tryCatch(bcp_simulate(), error = identity),
        started = reticulate::py_available()
      )
    },
    list(reference),
    wd = home,
    env = c(
      callr::rcmd_safe_env(),
      RETICULATE_PYTHON = reticulate::virtualenv_python(bare),
      WORKON_HOME = home, PYTHONPATH = "", R_SESSION_INITIALIZED = "",
      PYTHON_SESSION_INITIALIZED = ""
    )
  )
  expect_identical(found$printed, utils::capture.output(print(reference)))
  expect_s3_class(found$error, "bcp_engine_error")
  expect_match(conditionMessage(found$error), "bare.*bcp_install")
  expect_false(found$started)
  expect_identical(list.files(home), "bare")
})

# Several times, since R and Python race to see the signal first.
test_that("Ctrl-C stops a run, and leaves R usable", {
  folders <- file.path(withr::local_tempdir(), 1:6)
  child <- callr::r_bg(function(table, outcome, folders) {
    stopped <- lapply(folders, function(folder) {
      tryCatch(
        bcpbio::bcp_calibrate(table, outcome, 2e4, checkpoint = folder),
        interrupt = function(condition) "interrupted"
      )
    })
    list(unlist(stopped), bcpbio::bcp_select(table, outcome))
  }, list(counts, samples$diagnosis, folders))
  withr::defer(child$kill())
  for (folder in folders) {
    while (child$is_alive() && length(list.files(folder)) < 3) Sys.sleep(0.05)
    child$interrupt()
  }
  child$wait(120000)
  found <- child$get_result()
  expect_identical(found[[1]], rep("interrupted", 6))
  expect_identical(found[[2]], bcp_select(counts, samples$diagnosis))
})

test_that("bcp_install() takes a checkout or a git URL, and never a name", {
  withr::local_dir(withr::local_tempdir())
  withr::local_envvar(WORKON_HOME = getwd())
  expect_refusal(bcp_install(), "checkout")
  expect_refusal(bcp_install("bcpbio"), "by name")
  dir.create(file.path("bcpbio", "bcpbio"), recursive = TRUE)
  file.create(file.path("bcpbio", "pyproject.toml"))
  expect_identical(
    pip_requirement("bcpbio"), paste0(normalizePath("bcpbio"), "[formats]")
  )
  expect_identical(
    pip_requirement("git@host.example:lab/bcpbio.git@v1"),
    "bcpbio[formats] @ git+ssh://git@host.example/lab/bcpbio.git@v1"
  )
  expect_refusal(bcp_install("bcpbio", python = "absent"), "No Python 3.11")
  expect_identical(list.files(), "bcpbio")
})

test_that("a Python started from R loads its own library", {
  version <- reticulate::py_eval("__import__('sys').hexversion")
  code <- sprintf("import ssl, sys; sys.exit(sys.hexversion != %d)", version)
  expect_true(python_runs(reticulate::py_exe(), code))
})
