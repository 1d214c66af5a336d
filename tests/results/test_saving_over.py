"""Saving over an earlier output ends all old or all new."""

import errno
import itertools
import os
from pathlib import Path

import pytest

import bcpbio as bcp

FIXTURES = Path(__file__).parents[1] / "fixtures"


def contents(folder):
    return {str(entry.relative_to(folder)): entry.is_file() and entry.read_bytes() for entry in folder.rglob("*")}


@pytest.fixture(params=["result", "calibration"])
def save_new(request, tmp_path):
    """The folder holds another output, with a report or a plot, and the user's own files."""
    load, extra = (bcp.load, "report") if request.param == "result" else (bcp.Calibration.load, "plot")
    load(FIXTURES / f"{request.param}_format_1").save(tmp_path, **{extra: True})
    (tmp_path / "figures").mkdir()
    for name in ("thoughts.txt", "figures/results.tsv"):
        (tmp_path / name).write_text("mine")
    new = load(FIXTURES / f"{request.param}_format_2")
    return lambda folder=tmp_path: new.save(folder)


def before_each_move(monkeypatch, action):
    """Python's own function is patched, which every way of moving a file ends in."""

    def replace(source, target, real=os.replace):
        action(Path(source), Path(target))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_any_locked_file_leaves_all_old(save_new, tmp_path, monkeypatch):
    def as_windows_does(*ends):
        if locked in ends:
            raise PermissionError(errno.EACCES, "Access is denied", str(ends[0]))

    before = contents(tmp_path)
    before_each_move(monkeypatch, as_windows_does)
    for locked in (entry for entry in list(tmp_path.iterdir()) if entry.name not in ("thoughts.txt", "figures")):
        with pytest.raises(bcp.InputError, match=f"{locked.name}.*Nothing there was changed. Close"):
            save_new()
        assert contents(tmp_path) == before


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_no_step_shows_a_mixture_and_any_may_fail(save_new, tmp_path, tmp_path_factory, monkeypatch, failure):
    save_new(elsewhere := tmp_path_factory.mktemp("new"))
    old, new = contents(tmp_path), contents(elsewhere)
    new |= {name: old[name] for name in ("thoughts.txt", "figures", str(Path("figures/results.tsv")))}

    def fail_once(*_):
        shown = {name: data for name, data in contents(tmp_path).items() if "bcpbio" not in name}
        assert shown.items() <= old.items() or shown.items() <= new.items()
        if next(steps) == failing:
            raise failure

    before_each_move(monkeypatch, fail_once)
    for failing in itertools.count():  # noqa: B007
        steps = itertools.count()
        try:
            save_new()
            break
        except (bcp.InputError, KeyboardInterrupt):
            assert contents(tmp_path) == old
    assert failing > 10 and contents(tmp_path) == new


def test_old_files_that_cannot_be_put_back_are_kept(save_new, tmp_path, monkeypatch):
    def fail_from_the_third(*_):
        if next(steps) >= 2:
            raise OSError(errno.EIO, "Input/output error")

    before, steps = contents(tmp_path), itertools.count()
    before_each_move(monkeypatch, fail_from_the_third)
    with pytest.raises(bcp.InputError, match="move them back") as refusal:
        save_new()
    [aside] = tmp_path.glob(".bcpbio-*")
    assert str(aside) in str(refusal.value)
    assert set(before.values()) == set(contents(tmp_path).values())


def test_a_users_folder_with_the_name_of_our_file_is_kept(save_new, tmp_path):
    (tmp_path / "summary.txt").unlink()
    (tmp_path / "figures").rename(tmp_path / "summary.txt")
    before = contents(tmp_path)
    with pytest.raises(bcp.InputError, match=r"summary\.txt"):
        save_new()
    assert contents(tmp_path) == before


def test_a_disk_that_fills_under_the_report_leaves_all_old(tmp_path, monkeypatch):
    def write_text(path, *arguments, real=Path.write_text, **named):
        if path.name.startswith(".bcpbio-partial"):
            path.touch()
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, *arguments, **named)

    bcp.load(FIXTURES / "result_format_1").save(tmp_path, report=True)
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "write_text", write_text)
    with pytest.raises(bcp.InputError, match=r"No space left on device\. Nothing there was changed"):
        bcp.load(FIXTURES / "result_format_2").save(tmp_path, report=True)
    assert contents(tmp_path) == before


def test_a_report_beside_a_calibration_is_the_users(tmp_path):
    calibration = bcp.Calibration.load(FIXTURES / "calibration_format_2")
    calibration.save(tmp_path)
    (tmp_path / "report.html").write_text("mine")
    calibration.save(tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
