"""The public data sets, from a server on loopback."""

import hashlib
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import bcpbio as bcp
from bcpbio import datasets

ORIGINALS = Path(__file__).resolve().parents[3] / "shared" / "originals"
INVENTED = {
    "genera.counts.tsv": "Sample\td__Bacteria;g__Blautia\td__Bacteria;g__Dorea\nH1\t5\t7\nH2\t9\t0\nH3\t2\t4\n",
    "metadata.tsv": "Sample\tStudy.Group\tAge\tGender\tRace\tChem ID / Smoking history\n"
    + "".join(f"H{n}\t{group}\t70+\tMale\tWhite\tSmoke\n" for n, group in ((3, "C"), (1, "A"), (2, "B"))),
    "mtb.tsv": "Sample\tcholate\nH2\t0.2\nH3\t-0.3\nH1\t0.1\n",
}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, and no network: the host is a port on which nothing listens."""
    monkeypatch.setenv("BCPBIO_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield tmp_path / "cache"


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Puts a data set's files on a server, and gives the list of what it is asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *status):
            asked.append(self.path)

    server = HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "host"))
    threading.Thread(target=server.serve_forever, args=[0.01]).start()

    def publish(name, files):
        source = datasets._SOURCES[name]
        folder = tmp_path / "host" / source.repository / source.commit / source.folder
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{server.server_port}")
        return asked

    yield publish
    server.shutdown()
    server.server_close()


@pytest.fixture
def invented(monkeypatch):
    files = {name: text.encode() for name, text in INVENTED.items()}
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    monkeypatch.setitem(datasets._SOURCES, "metabolome", replace(datasets._SOURCES["metabolome"], checksums=checksums))
    return files


def originals(name):
    source = datasets._SOURCES[name]
    if not (folder := ORIGINALS / source.repository.split("/")[1] / source.folder).is_dir():
        pytest.skip("the studies' files are not in ../shared/originals")
    return {file: (folder / file).read_bytes() for file in source.checksums}


def test_files_are_downloaded_once_and_matched_by_id(serve, invented, cache):
    asked = serve("metabolome", invented)
    for _ in range(2):
        genera, metabolites = bcp.datasets.metabolome()
        assert len(asked) == 3
    assert genera.X.tolist() == [[5, 7], [9, 0], [2, 4]] and genera.obs["group"].tolist() == ["A", "B", "C"]
    assert list(metabolites["cholate"].items()) == [("H1", 0.1), ("H2", 0.2), ("H3", -0.3)]
    assert "Kim et al." in genera.uns["bcpbio_notes"][0] and "MIT" in genera.uns["bcpbio_notes"][0]
    (cache / "metabolome" / "mtb.tsv").write_text("damaged")
    assert bcp.datasets.metabolome()[1].equals(metabolites) and len(asked) == 4


def test_a_file_that_differs_is_refused_and_not_kept(serve, invented, cache):
    serve("metabolome", invented | {"mtb.tsv": invented["mtb.tsv"].replace(b"0.2", b"0.9")})
    with pytest.raises(bcp.InputError, match=r"'mtb.tsv' arrived with a wrong checksum"):
        bcp.datasets.metabolome()
    assert sorted(path.name for path in (cache / "metabolome").iterdir()) == ["genera.counts.tsv", "metadata.tsv"]


def test_without_a_network_the_error_says_what_to_put_where(invented, cache):
    with pytest.raises(bcp.InputError, match="could not be downloaded") as caught:
        bcp.datasets.metabolome()
    advice, *addresses = str(caught.value).splitlines()
    assert f"'{cache / 'metabolome'}'" in advice and all("/89a519d8c8" in address for address in addresses)
    for name in (address.rpartition("/")[2] for address in addresses):
        (cache / "metabolome" / name).write_bytes(invented[name])
    assert bcp.datasets.metabolome()[0].shape == (3, 2)


def test_the_colorectal_studies(serve, read_cohort):
    pytest.importorskip("rdata")
    serve("crc", originals("crc"))
    data, exported = bcp.datasets.crc(), read_cohort("crc_wirbel2019")
    assert data.shape == (566, 845) and data.obs["study"].nunique() == 5
    assert data.to_df().equals(exported.to_df().loc[data.obs_names, data.var_names])
    expected = exported.obs.loc[data.obs_names]
    assert (data.obs["group"] == "cancer").equals(expected["group"] == "CRC")
    assert all(data.obs[name].tolist() == expected[name].tolist() for name in ("study", "age", "sex"))
    assert data.var["genus"].equals(exported.var["genus"][data.var_names])


def test_the_metabolome_study(serve):
    serve("metabolome", originals("metabolome"))
    genera, metabolites = bcp.datasets.metabolome()
    assert metabolites.shape == (240, 462) and metabolites.index.equals(genera.obs_names)
    assert metabolites.loc["H002", "(R)-salsolinol"] == -0.383 and "cholate" in metabolites
    assert genera.obs.loc["A001", ["group", "sex"]].tolist() == ["Adenoma", "Female"]


def test_importing_loads_no_downloader():
    code = "import sys, bcpbio; assert not {'pooch', 'requests', 'anndata'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
