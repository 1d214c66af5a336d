import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

import bcpbio as bcp

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell leaves Ctrl-C ignored in a background job, and the processes that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# For those processes, as pyproject.toml says it for this one.
os.environ["PYTHONWARNINGS"] = "error::RuntimeWarning"

COHORTS = Path(__file__).parents[2] / "shared" / "cohorts"


@pytest.fixture
def small():
    """A simulated cohort that is quick to analyse and has findings."""
    return bcp.simulate("cohort", n_samples=200, n_features=60, n_important=3, effect=1.5, seed=1)


@pytest.fixture
def read_cohort():
    def read(name):
        folder = COHORTS / name
        if not folder.is_dir():
            pytest.skip("the public cohorts are not in ../shared/cohorts")
        taxonomy = folder / "taxonomy.tsv"
        return bcp.read(
            folder / "abundance.tsv.gz",
            metadata=folder / "metadata.tsv",
            taxonomy=taxonomy if taxonomy.exists() else None,
        )

    return read
