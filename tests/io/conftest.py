from pathlib import Path

import pytest


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in a scratch folder, and return its path."""

    def write(content, name="table.tsv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[3] / "shared"
    if not (folder / "formats").is_dir():
        pytest.skip("the public example files are not in ../shared")
    return folder


@pytest.fixture
def notes():
    """All of an AnnData's notes as one string."""
    return lambda data: " ".join(data.uns["bcpbio_notes"])
