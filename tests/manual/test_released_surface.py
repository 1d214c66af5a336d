"""A program written against a release keeps working: its surface may grow, but nothing in it may go or change."""

import json
from pathlib import Path

import pytest
from public_surface import surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("surface_*.json"))


def breaks(released, current, path=""):
    if isinstance(released, list):
        return [f"{path}/{item} is gone" for item in released if item not in current]
    if not isinstance(released, dict):
        relaxed = released == "required" or (path.endswith("/required") and not current)
        return [] if relaxed or released == current else [f"{path} was {released} and is {current}"]
    found = [f"{path}/{key} is gone" for key in released if key not in current]
    needed = [key for key, value in current.items() if value == "required" or _is_required_flag(value)]
    found += [f"{path}/{key} is new and required" for key in needed if key not in released]
    return found + [
        text for key in released if key in current for text in breaks(released[key], current[key], f"{path}/{key}")
    ]


def _is_required_flag(value):
    return isinstance(value, dict) and value.get("required") is True


def test_nothing_released_is_gone_or_changed():
    current = surface()
    assert RELEASES
    assert [text for release in RELEASES for text in breaks(json.loads(release.read_text()), current)] == []


@pytest.mark.parametrize(
    ("current", "allowed"),
    [
        ({"0:data": "required", "alpha": "0.1", "signals": "True"}, True),
        ({"0:data": "None", "alpha": "0.1"}, True),
        ({"0:data": "required", "alpha": "0.05"}, False),
        ({"0:data": "required"}, False),
        ({"1:data": "required", "alpha": "0.1"}, False),
        ({"0:data": "required", "alpha": "0.1", "more": "required"}, False),
    ],
)
def test_additions_are_told_from_breaks(current, allowed):
    assert (not breaks({"0:data": "required", "alpha": "0.1"}, current)) == allowed
