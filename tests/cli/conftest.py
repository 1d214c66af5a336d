import pytest
from click.testing import CliRunner

from bcpbio._cli import main


@pytest.fixture(scope="session")
def run():
    """Run the command in this process. An exception that would be a traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="session")
def study(run, tmp_path_factory):
    """The folder of a small simulated cohort."""
    folder = tmp_path_factory.mktemp("cli") / "study"
    assert run("simulate", "--n-samples", 150, "--n-features", 24, "--n-important", 2, "--out", folder).exit_code == 0
    return folder


@pytest.fixture
def files(study):
    return [study / "abundance.tsv", "--metadata", study / "metadata.tsv", "--taxonomy", study / "taxonomy.tsv"]
