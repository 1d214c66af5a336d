"""What the report and the notebook's display say."""

import base64
import re
import subprocess
import sys
from html import unescape
from xml.etree import ElementTree

import matplotlib
import pytest
from pl.kinds_of_result import HOSTILE, HOSTILE_LEVEL, HOSTILE_OUTCOME, KINDS, result_of

import bcpbio as bcp
from bcpbio._common.process import start_python
from bcpbio._results.report import helper
from bcpbio._results.report.methods import assumptions, methods, references


def written(result, folder):
    return result.report(folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error::UserWarning:bcpbio._results.report")
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_makes_a_whole_page(kind, tmp_path):
    result = result_of(kind)
    page = written(result, tmp_path)
    table = page[page.index('<table id="features">') :]
    assert table.count("<tr") == len(result.table) + 1
    assert table.count('<tr class="chosen">') == len(result.selected)
    assert all(note in unescape(page) for note in result.notes)
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    drawings = re.findall(r'svg\+xml;base64,([^"]*)', page)
    assert drawings and all(ElementTree.fromstring(base64.b64decode(svg)).tag.endswith("svg") for svg in drawings)
    assert not re.search(r"\b(nan|None)\b", re.sub(r'base64,[^"]*', "", page))
    assert len(page) < 3_000_000
    assert all(name in unescape(result._repr_html_()) for name in result.selected[:20])


@pytest.mark.parametrize(
    ("kind", "said", "unsaid"),
    [
        (
            "binary",
            ["score test", "approximate", "age and for log sequencing depth", "Focused BH", "largest"],
            ["dCRT", "Simes"],
        ),
        ("continuous", ["family-wise", "Holm's procedure", "~ age + sex"], ["Focused BH", "Benjamini"]),
        ("classes", ["summed by genus", "clades", "Benjamini-Yekutieli", "each class"], ["Positive dependence"]),
        ("ordered", ["user's list of 4", "scored 0, 1, 2"], ["chosen among"]),
        ("survival", ["martingale", "300 events"], ["baseline"]),
        ("within_subject", ["within each of 200 subjects", "subjects are independent"], ["averaged"]),
        ("averaged", ["averaged, leaving 200 subjects"], ["within each"]),
        ("own_groups", ["1 group (given by the user) was"], ["clusters", "depth"]),
        (
            "dcrt",
            ["Dirichlet model fitted", "300 resamples", "Simes", "fewer than 5"],
            ["score test", "extension", "Focused"],
        ),
        ("own_test", ["user-defined test", "only if they are valid"], ["score test", "dCRT"]),
        ("levels", ["permutation model (this model is an extension", "every other level", "no screening"], ["group"]),
        ("million_pairs", ["computed elsewhere", "1,001 features"], ["score test", "dCRT", "samples"]),
    ],
)
def test_the_methods_describe_only_what_was_run(kind, said, unsaid):
    result = result_of(kind)
    text = " ".join([methods(result), *assumptions(result), *references(result)])
    assert [phrase for phrase in [*said, f"bcpbio {bcp.__version__}", "arXiv:2501.00566"] if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


@pytest.mark.parametrize(
    ("kind", "phrase"),
    [
        ("binary", "higher in case"),
        ("groups", "1 single feature and 1 group"),
        ("levels", "higher gain than the typical other level"),
        ("million_pairs", "And 130 more"),
        ("nothing", "No feature was selected"),
    ],
)
def test_the_findings_are_in_plain_words(kind, phrase):
    assert phrase in result_of(kind)._repr_html_()


def test_users_text_is_never_markup(tmp_path):
    result = result_of("hostile")
    for page in (written(result, tmp_path), result._repr_html_()):
        assert [text for text in (*HOSTILE[:2], HOSTILE_OUTCOME, HOSTILE_LEVEL, "<u>") if text in page] == []
        assert all(text in unescape(page) for text in (*HOSTILE[:2], HOSTILE_OUTCOME, HOSTILE_LEVEL))


def test_the_page_depends_only_on_the_result(tmp_path):
    result = result_of("groups")
    result.save(tmp_path / "saved")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "axes.facecolor": "black"}):
        styled = written(bcp.load(tmp_path / "saved"), tmp_path)
        assert matplotlib.rcParams["font.size"] == 30 and matplotlib.rcParams["svg.fonttype"] == "path"
    assert styled == written(result, tmp_path)


def test_libraries_load_only_when_they_are_needed(tmp_path):
    result_of("binary").save(tmp_path)
    script = """
import sys
import bcpbio as bcp
def loaded():
    print(*sorted({"matplotlib", "matplotlib.pyplot", "sklearn", "jinja2", "numba"} & set(sys.modules)))
loaded()
result = bcp.load(".")
result._repr_html_()
loaded()
result.report()
loaded()
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["", "jinja2", "jinja2 matplotlib"]


def test_a_path_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(bcp.InputError, match="is a folder"):
        result_of("nothing").report(tmp_path)
    with pytest.raises(bcp.InputError, match="could not be written"):
        result_of("nothing").report(tmp_path / "file" / "report.html")


def test_a_full_disk_spares_the_earlier_report(small, tmp_path, monkeypatch):
    def fill_up(path, text, **options):
        path.write_bytes(text[:100].encode())
        raise OSError(28, "No space left on device")

    (tmp_path / "report.html").write_text("earlier")
    result = bcp.select(small, "diagnosis", signals=False)
    monkeypatch.setattr(type(tmp_path), "write_text", fill_up)
    with pytest.raises(bcp.InputError, match="No space left"):
        result.report(tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("module", ["bcpbio._results.report.figures", "no_such_module"])
def test_a_second_process_draws_the_same_page_and_may_fail(module, tmp_path, monkeypatch):
    result, here = result_of("binary"), []
    expected = result.report(tmp_path / "report.html").read_bytes()
    monkeypatch.setattr(helper, "start_python", lambda _, pipes: start_python(module, pipes))
    monkeypatch.setattr(helper, "_draw", lambda jobs, draw=helper._draw: here.append(jobs) or draw(jobs))
    with helper.drawing_ahead(True):
        assert result.report(tmp_path / "report.html").read_bytes() == expected
    assert len(here) == (module == "no_such_module")
