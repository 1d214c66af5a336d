skip_if_not_installed("jsonlite")

python <- reticulate::py_run_string(local = TRUE, "
import inspect, json, bcpbio
def describe(module, leave_out=()):
    import inspect
    named = {name: getattr(module, name) for name in module.__all__}
    return {
        name: {
            p.name: 'required' if p.default is p.empty else p.default
            for p in inspect.signature(value).parameters.values()
        }
        for name, value in named.items()
        if callable(value) and name not in leave_out
    }
classes = 'BCPSelector BCPWarning Calibration InputError Result Results'.split()
top = json.dumps(describe(bcpbio, classes))
models = json.dumps(describe(bcpbio.models, ['Model']))
datasets = json.dumps(describe(bcpbio.datasets))
plots = json.dumps(describe(bcpbio.pl))
")

twins <- function(json, prefix = "bcp_") {
  functions <- jsonlite::fromJSON(json)
  snake <- tolower(gsub("([a-z])([A-Z])", "\\1_\\2", names(functions)))
  stats::setNames(functions, paste0(prefix, snake))
}
expected <- c(
  twins(python$top), twins(python$models), twins(python$plots, "bcp_plot_"),
  twins(python$datasets, "bcp_datasets_")
)

test_that("every Python function has a twin, and R adds only its own few", {
  own <- c("bcp_add", "bcp_install", "bcp_report", "bcp_save", "glance", "tidy")
  expect_setequal(getNamespaceExports("bcpbio"), c(names(expected), own))
})

# Newer arguments come last in R, where any can be given by position.
test_that("twins have the same arguments and defaults", {
  for (name in names(expected)) {
    theirs <- expected[[name]]
    if (!length(theirs)) {
      expect_null(formals(name))
      next
    }
    names(theirs)[names(theirs) == "options"] <- "..."
    theirs <- theirs[names(theirs) != "ax"] # a ggplot is returned instead
    ours <- lapply(formals(name), function(default) {
      if (is.name(default)) "required" else eval(default)
    })
    extra <- if (name != "bcp_read") c("altexp", "assay.type", "metadata")
    # These dots take nothing: they only make later arguments need full names.
    called <- all.names(body(get(name)))
    if ("refuse_unused" %in% called) extra <- c(extra, "...")
    expect_mapequal(ours[!names(ours) %in% extra], theirs)
  }
})
