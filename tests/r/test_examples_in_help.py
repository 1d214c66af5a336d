import pytest
from public_docstrings import run_examples

import bcpbio as bcp


@pytest.mark.filterwarnings("ignore::bcpbio.BCPWarning")
@pytest.mark.parametrize("name", bcp.r.__all__)
def test_examples(name, r):
    run_examples(f"r.{name}")
