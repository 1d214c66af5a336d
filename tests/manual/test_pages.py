"""The parts of the manual that building the site does not check."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

import pytest
import vignette_pages
import yaml
from public_docstrings import PUBLIC

import bcpbio as bcp

ROOT = Path(__file__).parents[2]
VIGNETTE = """\
# %% [markdown]
# # Title
#
# Prose.

# %%
from matplotlib import pyplot

with open({log!r}, "a") as log:
    log.write("ran ")
print(6 * 7)

# %%
pyplot.plot([0, 1])
"""


@pytest.fixture
def script(tmp_path):
    path = tmp_path / "toy.py"
    path.write_text(VIGNETTE.format(log=str(tmp_path / "log")))
    return path


def page_of(script):
    return (vignette_pages.page(script, script.parent / "pages") / "toy.md").read_text()


def test_a_page_has_prose_code_output_and_figures_in_order(script):
    found = re.search(r"^# Title\n\nProse\..*print\(6 \* 7\).*\n42\n.*plot.*\{image\} (\S+)", page_of(script), re.S)
    assert (script.parent / "pages" / "toy" / found[1]).read_bytes().startswith(b"\x89PNG")


def test_a_vignette_runs_again_only_when_it_has_changed(script):
    vignette_pages.run(script, script.parent / "pages")
    assert "\n42\n" in page_of(script)
    assert (script.parent / "log").read_text() == "ran "
    script.write_text(script.read_text().replace("6 * 7", "6 * 8"))
    assert "\n48\n" in page_of(script)


def test_a_vignette_that_fails_leaves_no_page_to_reuse(script):
    script.write_text(script.read_text() + "1 / 0\n")
    for _ in range(2):
        with pytest.raises(ZeroDivisionError) as caught:
            page_of(script)
        assert caught.traceback[-1].lineno + 1 == len(script.read_text().splitlines())


def test_without_its_data_a_vignette_says_why_it_has_no_results(script, monkeypatch):
    source = replace(bcp.datasets._SOURCES["crc"], checksums={"counts": hashlib.sha256(b"1 2 3").hexdigest()})
    monkeypatch.setitem(bcp.datasets._SOURCES, "crc", source)
    monkeypatch.setattr(vignette_pages, "ORIGINALS", script.parent)
    shows_cache = "import os  # as datasets.crc() would\nprint(os.listdir(os.environ['BCPBIO_DATA'] + '/crc'))\n"
    script.write_text(script.read_text() + shows_cache)
    page = page_of(script)
    assert "was not run" in page and "without a network" in page and "print(6 * 7)" in page
    (folder := script.parent / "radEmu" / "data").mkdir(parents=True)
    (folder / "counts").write_bytes(b"1 2")  # it would be downloaded again
    assert "was not run" in page_of(script) and not (script.parent / "log").exists()
    (folder / "counts").write_bytes(b"1 2 3")
    page = page_of(script)
    assert "was not run" not in page and "['counts']" in page


def test_the_index_names_everything_public():
    index = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [name for name in PUBLIC if name.split(".")[0] in ("datasets", "pl", "tl", "r") or "." not in name]
    assert [name for name in names if f"`bcp.{name}`" not in index] == []


def test_the_citation_is_of_this_version_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == bcp.__version__
    assert citation["preferred-citation"]["title"] in bcp.select.__doc__
    assert citation["preferred-citation"]["url"] in bcp.select.__doc__


def test_the_hooks_run_the_tools_of_make_lint():
    [local] = yaml.safe_load((ROOT / ".pre-commit-config.yaml").read_text(encoding="utf-8"))["repos"]
    recipe = re.search(r"^lint:.*\n((?:\t.*\n)+)", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)[1]
    hooked = [hook["entry"].split()[0].removeprefix(".venv/bin/") for hook in local["hooks"]]
    assert sorted(hooked) == sorted(re.findall(r"\$\(BIN\)/(\S+)", recipe))
