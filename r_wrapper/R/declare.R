# Declaring the engine to reticulate 1.41 and later, which can then build one
# environment for all the packages of a session.

.onLoad <- function(libname, pkgname) {
  file <- file.path(getNamespaceInfo(pkgname, "path"), "DESCRIPTION")
  declare_engine(known_requirement(as.list(read.dcf(file)[1, ])))
}

# An older reticulate has no py_require(), and so no requirements.
requirer <- function() {
  if ("py_require" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "py_require")
  } else {
    function(...) list()
  }
}

# Never by bare name: bcpbio is in no package index, where anyone could take it.
declare_engine <- function(requirement, py_require = requirer()) {
  if (!is.null(requirement) && !engine_is_declared(py_require)) {
    py_require(requirement, python_version = ">=3.11")
    state$declared <- requirement
  }
}

engine_is_declared <- function(py_require = requirer()) {
  any(grepl("bcpbio", py_require()$packages, fixed = TRUE))
}

# r-bcpbio holds the engine alone, and with it numpy.
needs_shared_environment <- function(py_require = requirer()) {
  requirements <- py_require()
  met <- c("numpy", state$declared, reticulate_defaults(requirements$history))
  !all(requirements$packages %in% met) && engine_is_declared(py_require)
}

# reticulate opens the history with wishes of its own, such as ipykernel under
# Positron. They count only if someone else has asked for them too.
reticulate_defaults <- function(history) {
  if (length(history) && identical(history[[1]]$requested_from, "reticulate")) {
    asked <- lapply(history, `[[`, "packages")
    setdiff(asked[[1]], unlist(asked[-1]))
  }
}

source_file <- function() {
  file.path(environment_folder(), "bcpbio-source.txt")
}

# From where remotes took the R package, or else bcp_install() the engine.
known_requirement <- function(description) {
  url <- description[["RemoteUrl"]]
  sources <- c(
    if (isTRUE(description[["RemoteType"]] %in% c("git", "git2r", "xgit"))) {
      paste(c(url, description[["RemoteSha"]]), collapse = "@")
    },
    if (identical(description[["RemoteType"]], "local")) dirname(url),
    if (file.exists(source_file())) readLines(source_file(), encoding = "UTF-8")
  )
  for (source in sources) {
    if (is_checkout(source)) {
      path <- sub("^/?", "/", normalizePath(source, winslash = "/"))
      return(paste0("bcpbio[formats] @ file://", utils::URLencode(path)))
    }
    requirement <- git_requirement(source)
    if (!is.null(requirement)) {
      return(requirement)
    }
  }
}
