skip_if_not_installed("callr")

test_that("errors and warnings arrive in R's words, and nothing more", {
  error <- expect_refusal(bcp_select(cohort, "age", alpha = TRUE), NULL)
  expect_match(conditionMessage(error), "^alpha is TRUE[^\n]*[.]$")
  expect_refusal(bcp_select(counts, "None"), "'None'.*a named vector")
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

test_that("another Python is named as the cause once r-bcpbio exists", {
  withr::local_envvar(WORKON_HOME = withr::local_tempdir())
  other <- reticulate::py_exe()
  expect_error(engine_missing(other, restart = TRUE), "Run bcp_install")
  own <- file.path(environment_folder(), "bin", "python")
  dir.create(dirname(own), recursive = TRUE)
  file.create(own)
  error <- expect_error(
    engine_missing(other, restart = TRUE),
    "'r-bcpbio' exists, but another Python has already started.*use_virtualenv"
  )
  expect_no_match(conditionMessage(error), "bcp_install")
  expect_error(engine_missing(own), "Run bcp_install")

  withr::local_envvar(
    RETICULATE_USE_MANAGED_VENV = NA, RETICULATE_PYTHON_FALLBACK = NA
  )
  expect_false("RETICULATE_USE_MANAGED_VENV" %in% names(discovery_variables()))
  expect_true(own %in% discovery_variables(shared = FALSE))
  expect_false(own %in% discovery_variables(shared = TRUE))
  expect_true("yes" %in% discovery_variables(shared = TRUE))
})

# A stand-in for py_require(), which reticulate has only from 1.41.
test_that("the engine is declared from a known source, and never by name", {
  withr::local_envvar(WORKON_HOME = withr::local_tempdir())
  withr::defer(state$declared <- NULL)
  declared <- "numpy"
  py_require <- function(packages = NULL, ...) {
    declared <<- c(declared, packages)
    list(packages = declared)
  }
  declare_engine(known_requirement(list()), py_require)
  expect_identical(declared, "numpy")

  checkout <- file.path(normalizePath(withr::local_tempdir()), "a b")
  dir.create(file.path(checkout, "bcpbio"), recursive = TRUE)
  dir.create(environment_folder())
  writeLines(checkout, source_file())
  expect_null(known_requirement(list()))
  file.create(file.path(checkout, "pyproject.toml"))
  for (time in 1:2) declare_engine(known_requirement(list()), py_require)
  expect_match(declared[-1], "^bcpbio.formats. @ file:///.*/a%20b$")
  expect_length(declared, 2)
  expect_false(needs_shared_environment(py_require))
  py_require("torch")
  expect_true(needs_shared_environment(py_require))

  remote <- list(
    RemoteType = "xgit", RemoteUrl = "https://host.example/x", RemoteSha = "1f"
  )
  expect_identical(
    known_requirement(remote), "bcpbio[formats] @ git+https://host.example/x@1f"
  )
})

test_that("what reticulate itself asks for under Positron leaves r-bcpbio", {
  withr::defer(state$declared <- NULL)
  history <- list(
    list(requested_from = "reticulate", packages = c("numpy", "ipykernel"))
  )
  py_require <- function(packages = NULL, ...) {
    request <- list(requested_from = "R_GlobalEnv", packages = packages)
    if (!is.null(packages)) history <<- c(history, list(request))
    asked <- unlist(lapply(history, `[[`, "packages"))
    list(packages = unique(asked), history = history)
  }
  declare_engine("bcpbio[formats] @ file:///checkout", py_require)
  expect_false(needs_shared_environment(py_require))
  before <- history
  for (package in c("ipykernel", "torch")) {
    history <- before
    py_require(package)
    expect_true(needs_shared_environment(py_require))
  }
})

test_that("citation() names the paper", {
  expect_match(format(utils::citation("bcpbio")[1]), "Bhaduri", all = FALSE)
})
