"""What has been released stays. Each release adds a fixture, made by `interface.py`; none is ever rewritten."""

import json
from pathlib import Path

import pytest
from interface import command_line, library

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("interface_*.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def keeps_calls(released, now):
    """Whether every call with the `released` arguments still binds, and with the same defaults."""
    if released is None or now is None:
        return released is None
    positional = [argument for argument in released if not argument.startswith("*")]
    kept, offered = ({argument.lstrip("*") for argument in listed} for listed in (released, now))
    return now[: len(positional)] == positional and kept <= offered and all("=" in new for new in offered - kept)


def keeps_flag(released, now):
    return now[:-1] == released[:-1] and set(released[-1]) <= set(now[-1])


def test_the_first_release_is_pinned():
    pinned = json.loads(RELEASES[0].read_text(encoding="utf-8"))
    assert {"load", "sde.VP.transition", "MarketGenerator.sample_around", "generate --seed"} <= set(pinned)


@each_release
def test_released_names_arguments_and_flags_remain(release):
    names, flags = library(), command_line()
    broken = {
        name: (released, names.get(name) or flags.get(name))
        for name, released in json.loads(release.read_text(encoding="utf-8")).items()
        if not (name in names and keeps_calls(released, names[name]))
        and not (name in flags and keeps_flag(released, flags[name]))
    }
    assert broken == {}


@pytest.mark.parametrize(
    "now, kept",
    [
        (["x", "n=1", "*seed=0"], True),
        (["x", "n=1", "more=None", "seed=0"], True),
        (["x", "n=1"], False),
        (["x", "n=2", "*seed=0"], False),
        (["x", "*n=1", "*seed=0"], False),
        (["y", "n=1", "*seed=0"], False),
        (["x", "n=1", "*seed=0", "*needed"], False),
    ],
)
def test_a_broken_call_is_noticed(now, kept):
    assert keeps_calls(["x", "n=1", "*seed=0"], now) == kept
