# Finding and starting the Python engine.

# Raised together with PROTOCOL in the engine whenever the nodes change.
protocol <- "2"
environment_name <- "r-bcpbio"
state <- new.env(parent = emptyenv())

engine <- function() {
  if (is.null(state$engine)) {
    state$engine <- start_engine()
  }
  state$engine
}

start_engine <- function() {
  if (!reticulate::py_available()) {
    lent <- tempfile()
    previous <- set_variables(c(discovery_variables(), lend_imp(lent)))
    on.exit(set_variables(previous))
    on.exit(unlink(lent, recursive = TRUE), add = TRUE)
    require_engine_before_start()
  }
  imported <- function(name) {
    tryCatch(reticulate::import(name), error = function(error) {
      engine_missing(running_python(), conditionMessage(error), restart = TRUE)
    })
  }
  require_match(imported("bcpbio")[["__version__"]])
  server <- imported("bcpbio.r._server")
  require_match(utils::packageVersion("bcpbio"), server$PROTOCOL)
  server
}

# The user's own choice of Python wins. Ours gives way to reticulate's managed
# environment if the session has declared packages that only that would hold.
discovery_variables <- function(shared = needs_shared_environment()) {
  own <- own_python()
  variables <- c(
    RETICULATE_MINICONDA_ENABLED = "FALSE",
    RETICULATE_USE_MANAGED_VENV = if (shared && !is.null(own)) "yes",
    RETICULATE_PYTHON_FALLBACK = if (!shared) own
  )
  variables[!nzchar(Sys.getenv(names(variables)))]
}

# An old reticulate, such as Debian 12's, takes Python 3.12 for older than 3.4,
# and inspects it with the module imp, which is gone. This lends it the one
# function that it calls, and returns the variable that makes Python find it.
lend_imp <- function(folder) {
  script <- system.file("config", "config.py", package = "reticulate")
  if (nzchar(script) && "if sys.version < '3.4':" %in% readLines(script)) {
    dir.create(folder)
    writeLines(c(
      "from importlib.util import find_spec",
      "def find_module(name):",
      "    return None, find_spec(name).submodule_search_locations[0]"
    ), file.path(folder, "imp.py"))
    path <- setdiff(c(Sys.getenv("PYTHONPATH"), folder), "")
    c(PYTHONPATH = paste(path, collapse = .Platform$path.sep))
  }
}

own_python <- function() {
  python <- reticulate::virtualenv_python(environment_folder())
  if (file.exists(python)) python
}

environment_folder <- function() {
  path.expand(file.path(reticulate::virtualenv_root(), environment_name))
}

# Returns the values that were replaced. NA stands for an unset variable.
set_variables <- function(values) {
  previous <- vapply(names(values), Sys.getenv, character(1), unset = NA)
  Sys.unsetenv(as.character(names(values)))
  if (!all(is.na(values))) do.call(Sys.setenv, as.list(values[!is.na(values)]))
  previous
}

# R can bind to only one Python. Looking from outside first leaves it free to
# take the one that bcp_install() makes, without a restart.
require_engine_before_start <- function() {
  python <- tryCatch(
    reticulate::py_discover_config("bcpbio")$python,
    error = function(error) engine_missing(NULL, conditionMessage(error))
  )
  # No Python is found where reticulate is going to build one.
  usable <- if (is.null(python)) {
    engine_is_declared()
  } else {
    python_runs(python, "import bcpbio._common")
  }
  if (!usable) engine_missing(python)
}

# -P keeps a checkout in the working directory from passing for an installation.
python_runs <- function(python, code) {
  run_python(python, c("-P", "-c", code), output = FALSE)
}

# On Linux, R puts the system's libraries first on the search path. A Python
# from elsewhere would then load the system's libpython, and lose its ssl.
run_python <- function(python, arguments, output = "") {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  of_system <- grepl("^(/usr)?/lib(64|/[^/]*-linux-[^/]*)?/?$", folders)
  if (any(of_system)) {
    path <- paste(folders[!of_system], collapse = ":")
    previous <- set_variables(c(LD_LIBRARY_PATH = path))
    on.exit(set_variables(previous))
  }
  system2(python, shQuote(arguments), output, output) == 0
}

running_python <- function() {
  if (reticulate::py_available()) reticulate::py_config()$python
}

engine_missing <- function(python, cause = NULL, restart = FALSE) {
  fail(
    "bcp_engine_error",
    "The Python package bcpbio could not be loaded",
    if (!is.null(python)) paste0(" in '", python, "'"),
    if (!is.null(cause)) paste0(" (", trimws(cause), ")"),
    ". ", remedy(python, restart)
  )
}

require_match <- function(version, spoken = protocol) {
  ours <- as.character(utils::packageVersion("bcpbio"))
  if (as.character(version) != ours || !identical(spoken, protocol)) {
    fail(
      "bcp_engine_error",
      "The R package bcpbio ", ours, " does not match the Python package ",
      "bcpbio ", version, " in '", running_python(), "'; both must come from ",
      "the same source. ", remedy(running_python(), restart = TRUE)
    )
  }
}

remedy <- function(python, restart) {
  own <- own_python()
  folder <- function(path) normalizePath(dirname(path), mustWork = FALSE)
  if (is.null(own) || is.null(python) || folder(python) == folder(own)) {
    return(install_advice(restart))
  }
  paste0(
    "The environment '", environment_name, "' exists, but another Python ",
    if (restart) "has already started. Restart R, and" else "was chosen. First",
    if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
      " unset RETICULATE_PYTHON and"
    },
    " run reticulate::use_virtualenv(\"", environment_name,
    "\", required = TRUE)",
    if (restart) " before anything else uses Python", "."
  )
}

install_advice <- function(restart) {
  paste0(
    "Run bcp_install(source), where source is the checkout or git URL that ",
    "the R package came from",
    if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
      ", and unset RETICULATE_PYTHON or point it to a Python that has bcpbio"
    },
    if (restart) ". Then restart R",
    "."
  )
}
