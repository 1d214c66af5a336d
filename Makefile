# `make demo` and `make test` set up their own virtual environment on first use.
# For another Python, name another folder too: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
R_PACKAGES := callr ggplot2 jsonlite phyloseq reticulate SingleCellExperiment survival testthat withr
R_PROBE := if (all(commandArgs(TRUE) %in% .packages(TRUE))) cat("yes")
# With REQUIRE_R set, a missing R is a failure.
HAS_R := $(or $(REQUIRE_R),$(shell Rscript -e '$(R_PROBE)' $(R_PACKAGES) 2>/dev/null))

.PHONY: demo test test-python lint docs hooks

demo: $(VENV)/.installed
	$(BIN)/bcpbio select data/abundance.tsv --metadata data/metadata.tsv --taxonomy data/taxonomy.tsv \
		--outcome diagnosis --covariates age,sex --out out/demo

# The tests fill both cores with processes, so BLAS gets one thread in each.
test test-python: export OPENBLAS_NUM_THREADS = 1
test-python: $(VENV)/.testable $(if $(HAS_R),$(VENV)/.bridged)
	$(BIN)/python -m pytest -n 2 --dist loadfile $(TESTS)

test: test-python
ifeq ($(HAS_R),)
	@echo "The R package and the bridge were not tested: they need R, with $(R_PACKAGES)."
else
	RETICULATE_PYTHON=$(BIN)/python Rscript r_wrapper/tools/check.R
endif

lint: $(VENV)/.testable
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.documentable
	rm -rf out/site out/site-sources
	$(BIN)/python docs/site/sources.py out/site-sources
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site --doctree-dir out/site-sources/.doctrees \
		out/site-sources out/site
	@echo "Open out/site/index.html."

hooks: $(VENV)/.testable
	$(BIN)/python -m pip install --quiet --group hooks
	$(BIN)/pre-commit install

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.testable: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable ".[formats,dask]" --group test
	touch $@

$(VENV)/.documentable: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --group docs
	touch $@

$(VENV)/.bridged: $(VENV)/.testable
	$(BIN)/python -m pip install --quiet --group test-r
	touch $@
